package noise

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// law is how a likelihood is fitted. All but visit concern the point visited last.
type law interface {
	// visit evaluates the model. It may set parameters of the noise to their best values.
	visit(ctx context.Context, values []float64) error
	// cost is not finite where the law is not defined. outside then lists the
	// observations to blame, if any, and fault explains.
	cost() float64
	outside() []int
	fault() error
	// variance is about the rise in cost over one standard error.
	variance() float64

	// adapt sets what the cost takes from the residuals, given the length of the last
	// step in standard errors, which is infinite at first.
	adapt(distance float64) adaptation
	// surrogate returns the one at the iterate, its curvature multiplied by stiffness. It lasts
	// until the next call.
	surrogate(ctx context.Context, stiffness float64) (*solver.Problem, error)
	// retreat stiffens the observations that have left the domain, and reports whether
	// that is all that went wrong.
	retreat() bool

	exact() bool
	spread() float64
	assess(ctx context.Context, a *assessor) error
	describe(r *Residuals, a *Assessment)

	// prepareResampling adjusts what a resampler has taken from the residuals at values. resample
	// then gives a copy of the model new data, and must be safe for concurrent use.
	prepareResampling(ctx context.Context, s *Resampler, values []float64) error
	resample(rng *rand.Rand, s *Resampler, into *Model)
}

type adaptation struct {
	// drifted says that earlier costs no longer compare, and pending that more is to come.
	drifted, pending bool
	// historic says that the surrogate depends on earlier iterates too.
	historic bool
}

// base is what all laws keep, and what most do.
type base struct {
	*Model
	threads   int
	predictor *recast.Predictor
	// These have a value for each observation.
	y, multipliers, means []float64
	// knownSpread is 0 until it is asked for at a point, and sizes is its space.
	knownSpread float64
	sizes       []float64
}

func newLaw(m *Model, threads int) law {
	b := base{Model: m, threads: threads, predictor: m.Mean.NewPredictor(threads)}
	b.y, b.multipliers = m.Mean.Observed()
	b.means = make([]float64, len(b.y))
	return m.Likelihood.newLaw(b)
}

func (b *base) visit(ctx context.Context, values []float64) error {
	b.knownSpread = 0
	return b.predictor.Predict(ctx, b.means, values)
}

func (*base) outside() []int           { return nil }
func (*base) fault() error             { return solver.ErrNotFinite }
func (*base) variance() float64        { return 1 }
func (*base) adapt(float64) adaptation { return adaptation{} }
func (*base) retreat() bool            { return false }

func (b *base) count() float64 { return float64(len(b.y)) }

func (b *base) residual(i int) float64 { return b.multipliers[i] * (b.y[i] - b.means[i]) }

// squares sums the weighted residuals of some observations.
func (b *base) squares(from, to int) (sum float64) {
	for i := from; i < to; i++ {
		sum += b.residual(i) * b.residual(i)
	}
	return sum
}

// resolution returns the least weighted residual that rounding lets one tell from 0.
func (b *base) resolution(from, to int) float64 {
	largest := 1e-130
	for i := from; i < to; i++ {
		if size := math.Abs(b.multipliers[i] * b.y[i]); size > largest {
			largest = size
		}
	}
	return max(1e-14, b.Mean.ValueError) * largest
}

func (b *base) exact() bool {
	return math.Sqrt(b.squares(0, len(b.y))/b.count()) <= 100*b.resolution(0, len(b.y))
}

func (b *base) logMultipliers() (sum float64) {
	for _, m := range b.multipliers {
		if m != 1 {
			sum += math.Log(m)
		}
	}
	return sum
}

// reweighted returns the mean's problem with a factor on the weights of each trace.
// Traces still share their columns.
func (b *base) reweighted(factor func(first int) float64) *solver.Problem {
	p := *b.Mean.Problem
	p.Panels = slices.Clone(p.Panels)
	for i := range p.Panels {
		p.Panels[i].Traces = slices.Clone(p.Panels[i].Traces)
		for t := range p.Panels[i].Traces {
			trace := &p.Panels[i].Traces[t]
			if trace.Weight == 0 {
				trace.Weight = 1
			}
			trace.Weight *= factor(b.Mean.First[i][t])
		}
	}
	return &p
}

// split is a surrogate with a target and a multiplier of its own for each observation.
type split struct {
	base
	builder        *recast.Builder
	targets, roots []float64
	// first numbers the observations of the builder's panels.
	first [][]int
}

func newSplit(b base) split {
	s := split{
		base:    b,
		builder: recast.New(b.Mean.Problem),
		targets: make([]float64, len(b.y)),
		roots:   make([]float64, len(b.y)),
	}
	for r := range b.Mean.Traces {
		s.builder.AddTrace(b.Mean, r, b.Mean.Of(r, s.targets), b.Mean.Of(r, s.roots))
		s.first = append(s.first, b.Mean.First[r.Panel][r.Trace:][:1])
	}
	return s
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// normalLikelihood is that of n independent residuals of unit weight, with their variance estimated.
func normalLikelihood(squares, n float64) float64 {
	return -n * (math.Log(2*math.Pi*squares/n) + 1) / 2
}

func sumOfSquares(v []float64) float64 { return kernel.Dot(v, v) }
