package noise

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Quasi errors have a variance that is a given function of the mean, but for a common factor.
var Quasi = (&part{
	key:    "variance",
	name:   "quasi-likelihood",
	aspect: ofScale,
	traits: MeanVariance | VarianceFormula | Dispersed | Exponential | NoOrigin,
	lacks:  anyAspect,
	newLaw: newScoring,
	wording: wording{
		cost:   always("the quasi-deviance, by Fisher scoring"),
		errors: scaledInformation,
		need:   "such that the variance is positive",
		noAIC:  withoutAIC,
	},
}).likelihood()

// quasi is a family known only by its variance V. Its deviance, 2∫(t − y)/V(t) dt from y
// to the mean (Wedderburn, Biometrika 61, 1974), is found by quadrature.
type quasi struct {
	of    Variance
	first int
	// origins has where each integral begins. That is y unless it would diverge there, in
	// which case the deviance is partial: it lacks a constant.
	origins        []float64
	partial        bool
	nodes, heights []float64
	// wide lists the integrals that are taken over the logarithm of t.
	wide []wideIntegral
}

// wideIntegral is one whose ends are so many times apart that even nodes would miss the lower decades.
type wideIntegral struct {
	at       int
	logRatio float64
}

// findWide lists the wide integrals.
func (q *quasi) findWide(means []float64) {
	// Up to this ratio, either rule is exact to about ten digits for powers of the mean.
	const widest = 16
	q.wide = q.wide[:0]
	for i, mean := range means {
		origin := q.origins[i]
		if origin > 0 && mean > 0 && (mean > widest*origin || origin > widest*mean) {
			q.wide = append(q.wide, wideIntegral{i, math.Log(mean) - math.Log(origin)})
		}
	}
}

func newQuasi(of Variance, y []float64, first int) *quasi {
	n := len(y)
	q := &quasi{
		of:      of,
		first:   first,
		origins: make([]float64, n),
		nodes:   make([]float64, n),
		heights: make([]float64, n),
	}
	copy(q.origins, y)
	size := kernel.Norm(y) / math.Sqrt(float64(n))
	if size == 0 {
		size = 1
	}
	at := func(dst []float64, point func(y float64) float64) []float64 {
		for i := range y {
			q.nodes[i] = point(y[i])
		}
		of(dst, q.nodes, first)
		return dst
	}
	usable := func(v float64) bool { return v > 0 && finite(v) }
	shifted := func(by float64) []float64 {
		return at(make([]float64, n), func(y float64) float64 { return y + by*size })
	}
	own := shifted(0)
	near := shifted(1e-6)
	far := shifted(2e-6)
	below := shifted(-1e-6)
	inside := at(q.heights, func(float64) float64 { return size })
	for i := range y {
		// At a simple root of V the integrand stays finite.
		simple := own[i] == 0 && (usable(near[i]) && far[i] < 3.5*near[i] || !usable(near[i]) && usable(below[i]))
		if !simple && (!usable(own[i]) || y[i] < 0 && q.vanishesAtZero(i)) && usable(inside[i]) {
			q.origins[i] = size
			q.partial = true
		}
	}
	return q
}

func (q *quasi) vanishesAtZero(i int) bool {
	var v [1]float64
	q.of(v[:], []float64{0}, q.first+i)
	return !(v[0] > 0)
}

func (q *quasi) variance(dst, _, means []float64) { q.of(dst, means, q.first) }

// deviance uses the tanh-sinh rule, which allows for V vanishing near either end.
func (q *quasi) deviance(dst, y, means []float64) {
	const step, count = 0.15, 20
	clear(dst)
	q.findWide(means)
	for k := -count; k <= count; k++ {
		u := math.Pi / 2 * math.Sinh(float64(k)*step)
		// The distance from the nearer end keeps its digits.
		nearness := 1 / (1 + math.Exp(2*math.Abs(u)))
		weight := step * math.Pi / 2 * math.Cosh(float64(k)*step) / (math.Cosh(u) * math.Cosh(u))
		from, to := q.origins, means
		share := nearness
		if k > 0 {
			from, to = to, from
			share = -nearness
		}
		kernel.Sub(q.nodes, to, from)
		kernel.MulScalar(q.nodes, q.nodes, nearness)
		kernel.Add(q.nodes, q.nodes, from)
		for _, w := range q.wide {
			q.nodes[w.at] = from[w.at] * math.Exp(share*w.logRatio)
		}
		q.of(q.heights, q.nodes, q.first)
		for _, w := range q.wide {
			q.heights[w.at] /= q.nodes[w.at] // dt = t·d(log t)
		}
		for i, v := range q.heights {
			if gap := q.nodes[i] - y[i]; v > 0 {
				dst[i] += weight * gap / v
			} else if gap != 0 {
				dst[i] = math.NaN()
			}
		}
	}
	lengths := q.nodes
	kernel.Sub(lengths, means, q.origins)
	for _, w := range q.wide {
		lengths[w.at] = w.logRatio
	}
	kernel.Mul(dst, dst, lengths)
	q.variance(q.heights, y, means)
	for i, v := range q.heights {
		if !finite(v) || v <= 0 && means[i] != y[i] {
			dst[i] = math.NaN()
		}
	}
}
