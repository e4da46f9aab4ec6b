package noise

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// Covariance errors have a given covariance matrix, but for a common factor.
var Covariance = (&part{
	key:    "covariance",
	name:   "covariance",
	aspect: ofCorrelation,
	traits: Serial | TakesSigma,
	lacks:  anyAspect,
	newLaw: func(b base) law { return newSerial(b) },
	wording: wording{
		cost:     always("the sum of squares of the residuals, whitened by that matrix"),
		residual: "whitened residual",
	},
}).likelihood()

// serial is generalised least squares: errors correlated within series, by a given matrix
// R or as AR1. The cost is RSS·|R|^(1/N) under AR1, whose minimum is that of −2 log L, or
// χ² + log|R| if the scale is known.
type serial struct {
	base
	builder *recast.Builder
	filters []*filter
	series  []filtered
	// panels has, for each of the builder's, its traces' series.
	panels [][]int
	// decay is nil under Covariance.
	decay *decay
	// sum is the RSS of the whitened residuals, and gain the surrogate's factor on them.
	sum, gain float64
}

// filter whitens the series of one pattern.
type filter struct {
	*Pattern
	// Under AR1, each place has its correlation with the one before, and the inverse
	// standard deviation of what is new.
	correlations, inverses []float64
}

// filtered is a series, with its observations' numbers in order.
type filtered struct {
	*filter
	observations  []int
	whitened, own []float64 // the residuals, and the surrogate's observations
}

func newSerial(b base) *serial {
	l := &serial{base: b, builder: recast.New(b.Mean.Problem)}
	filters := make(map[*Pattern]*filter)
	type key struct {
		panel int
		*filter
	}
	var blends []recast.Blend
	blendOf := make(map[key]int)
	for i, s := range b.Series {
		if filters[s.Pattern] == nil {
			n := len(s.Places)
			filters[s.Pattern] = &filter{
				Pattern:      s.Pattern,
				correlations: make([]float64, n),
				inverses:     make([]float64, n),
			}
			l.filters = append(l.filters, filters[s.Pattern])
		}
		f := filters[s.Pattern]
		n := len(s.Places)
		own := filtered{filter: f, observations: make([]int, n), whitened: make([]float64, n), own: make([]float64, n)}
		var blend recast.Blend
		places := s.Places
		for k, r := range s.Traces {
			from, to := b.Mean.Span(r)
			for j, place := range places[:to-from] {
				own.observations[place] = from + j
			}
			blend.Inputs = append(blend.Inputs, recast.Input{Panel: r.Panel, Map: l.mapOf(f, places[:to-from])})
			blend.Members = append(blend.Members, recast.Member{Input: k, Trace: r.Trace})
			places = places[to-from:]
		}
		l.series = append(l.series, own)
		blend.Y = [][]float64{own.own}
		if len(s.Traces) > 1 {
			blend.Shares = [][]float64{make([]float64, len(s.Traces))}
			kernel.Fill(blend.Shares[0], 1)
		} else if at, shared := blendOf[key{s.Traces[0].Panel, f}]; shared {
			blends[at].Members = append(blends[at].Members, blend.Members...)
			blends[at].Y = append(blends[at].Y, own.own)
			l.panels[at] = append(l.panels[at], i)
			continue
		} else {
			blendOf[key{s.Traces[0].Panel, f}] = len(blends)
		}
		blends = append(blends, blend)
		l.panels = append(l.panels, []int{i})
	}
	for _, blend := range blends {
		l.builder.AddBlend(b.Mean, blend)
	}
	return l
}

func (l *serial) mapOf(f *filter, places []int) recast.Map {
	return func(dst, column []float64) {
		clear(dst)
		for i, place := range places {
			dst[place] = l.gain * column[i]
		}
		f.whiten(dst)
	}
}

func (f *filter) whiten(v []float64) {
	if f.Factor != nil {
		blas64.Trsv(blas.Trans, f.Factor.RawTriangular(), blas64.Vector{N: len(v), Inc: 1, Data: v})
		return
	}
	for i := len(v) - 1; i > 0; i-- {
		v[i] = (v[i] - f.correlations[i]*v[i-1]) * f.inverses[i]
	}
}

func (l *serial) visit(ctx context.Context, values []float64) error {
	if err := l.base.visit(ctx, values); err != nil {
		return err
	}
	for _, s := range l.series {
		for place, i := range s.observations {
			s.whitened[place] = l.residual(i)
		}
	}
	if l.decay != nil {
		if phi := l.decay.estimate(); l.Phi != solver.None {
			values[l.Phi] = phi
		}
	}
	l.sum = 0
	for _, s := range l.series {
		s.whiten(s.whitened)
		l.sum += sumOfSquares(s.whitened)
	}
	return nil
}

func (l *serial) logDeterminant() (sum float64) {
	if l.decay != nil {
		return l.decay.logDeterminant
	}
	for _, s := range l.series {
		for i := range s.observations {
			sum += 2 * math.Log(s.Factor.At(i, i))
		}
	}
	return sum
}

// inflation is the factor on the RSS in the cost.
func (l *serial) inflation() float64 {
	if l.decay == nil || l.KnownScale {
		return 1
	}
	return math.Exp(l.logDeterminant() / l.count())
}

func (l *serial) cost() float64 {
	if l.KnownScale {
		return l.sum + l.logDeterminant()
	}
	return l.sum * l.inflation()
}

func (l *serial) variance() float64 {
	if l.KnownScale {
		return 1
	}
	return l.cost() / l.count()
}

func (l *serial) surrogate(context.Context, float64) (*solver.Problem, error) {
	l.gain = math.Sqrt(l.inflation())
	for _, s := range l.series {
		for place, i := range s.observations {
			s.own[place] = l.gain * l.multipliers[i] * l.y[i]
		}
		s.whiten(s.own)
	}
	// The solver applies the weight of a trace that stays apart.
	for i, series := range l.panels {
		for t, k := range series {
			if weight := l.builder.Panels[i].Traces[t].Weight; weight != 0 {
				kernel.DivScalar(l.series[k].own, l.series[k].own, weight)
			}
		}
	}
	return &l.builder.Problem, nil
}

func (l *serial) assess(ctx context.Context, a *assessor) error {
	a.Squares = l.sum
	a.LogLikelihood = l.logMultipliers() - l.logDeterminant()/2
	if l.KnownScale {
		a.LogLikelihood -= (l.count()*math.Log(2*math.Pi) + l.sum) / 2
	} else {
		a.LogLikelihood += normalLikelihood(l.sum, l.count())
		a.Nuisance = 1
	}
	p, _ := l.surrogate(ctx, 1)
	err := a.examine(ctx, p, func() {
		if !l.KnownScale {
			a.Variance = a.over(l.cost())
		}
	})
	if err == nil && l.decay != nil {
		err = l.decay.assess(ctx, a)
	}
	a.leverages = a.Estimate
	a.place = func(panel, trace, row int) int {
		if panel >= len(l.panels) {
			return -1
		}
		return l.series[l.panels[panel][trace]].observations[row]
	}
	return err
}

func (l *serial) describe(r *Residuals, a *Assessment) {
	sigma := math.Sqrt(a.Variance / l.inflation())
	l.describeNormal(r, 0, len(l.y), sigma)
	for _, s := range l.series {
		for place, i := range s.observations {
			r.Standardised[i] = s.whitened[place] / sigma
			if s.Factor != nil {
				column := s.Factor.RawTriangular()
				r.Sigmas[i] *= blas64.Nrm2(blas64.Vector{N: place + 1, Inc: column.Stride, Data: column.Data[place:]})
			}
		}
	}
}

// prepareResampling gives each error the scale that the given matrix multiplies.
func (l *serial) prepareResampling(_ context.Context, s *Resampler, _ []float64) error {
	if l.decay != nil {
		return nil
	}
	for i, multiplier := range l.multipliers {
		s.Sigmas[i] = math.Sqrt(s.of.Variance) / multiplier
	}
	return nil
}
