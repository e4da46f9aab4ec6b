package noise

import (
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Poisson observations are counts of independent events.
var Poisson = newFamily("poisson", poisson{}, Support{
	Domain:        Positive,
	Whole:         true,
	Need:          NeedCount,
	Remedy:        "fit the raw counts, with any background in the model; for scaled counts use variance: fitted",
	ReadingRemedy: "give the raw count",
}, Counts|NoScale|Exponential, wording{overdispersed: "variance: fitted"})

type poisson struct{}

func (poisson) Variance(mean float64) float64        { return mean }
func (poisson) WorkingVariance(mean float64) float64 { return max(mean, faintest) }
func (poisson) Deviation(mean, _ float64) float64    { return math.Sqrt(mean) }
func (poisson) ceiling() float64                     { return math.Inf(1) }
func (poisson) fromDeviance(l *scoring) float64      { return -l.total / 2 }
func (poisson) atMost(k, _, mean float64) float64    { return mathext.GammaIncRegComp(k+1, mean) }

func (poisson) deviance(dst, y, means []float64) {
	for i, mean := range means {
		dst[i] = 1
		if y[i] > 0 {
			dst[i] = y[i] / mean
		}
	}
	kernel.Log(dst, dst)
	for i, mean := range means {
		dst[i] = countDeviance(y[i], mean, dst[i])
	}
}

func (poisson) variance(dst, y, means []float64) {
	for i, mean := range means {
		dst[i] = countVariance(y[i], mean)
	}
}

func (poisson) draw(rng *rand.Rand, _ *Model, r Response, y, means, _ []float64) {
	for i := r.From; i < r.To; i++ {
		y[i] = distuv.Poisson{Lambda: max(means[i], 0), Src: rng}.Rand()
	}
}

func (poisson) addSaturated(sum float64, l *scoring, r Response, best *saturated) float64 {
	for i := r.From; i < r.To; i++ {
		_, weight := l.trialsOf(i)
		sum += weight * best.of(l.y[i])
	}
	return sum
}

// Predict returns quantiles of the negative binomial distribution.
func (poisson) Predict(f Forecast) [2]float64 {
	if f.Mean == 0 || f.Mean > nearlyNormal {
		return [2]float64{math.Floor(f.Normal[0]), math.Ceil(f.Normal[1])}
	}
	below := func(k float64) float64 { return mathext.GammaIncRegComp(k+1, f.Mean) }
	if size := f.Mean / f.Stderr * (f.Mean / f.Stderr); size < nearlyNormal*max(1, f.Mean) {
		size = max(size, 1e-10)
		below = func(k float64) float64 { return mathext.RegIncBeta(size, k+1, size/(size+f.Mean)) }
	}
	quantile := func(p float64) float64 {
		const most = 1 << 30
		top := int(f.Mean) + 1
		for ; below(float64(top)) < p; top *= 2 {
			if top >= most {
				return math.Inf(1)
			}
		}
		return float64(sort.Search(top, func(k int) bool { return below(float64(k)) >= p }))
	}
	return [2]float64{quantile(f.Tail), quantile(1 - f.Tail)}
}
