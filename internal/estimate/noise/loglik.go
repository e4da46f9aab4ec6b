package noise

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// Loglik takes the model's value to be each observation's log-likelihood.
var Loglik = (&part{
	key:    "loglik",
	name:   "loglik",
	aspect: ofDistribution,
	traits: NoResponse | NoScale | NoOrigin | DenseHessian | NoSandwich,
	lacks:  anyAspect,
	newLaw: func(b base) law { return &loglik{base: b} },
	wording: wording{
		cost:   always("-2 times its sum over the rows"),
		errors: "Standard errors come from the observed information.",
	},
}).likelihood()

// loglik is a log-likelihood ℓ written by the user. The cost is −2Σℓ, and the surrogate
// is Newton's, so that errors come from the observed information.
type loglik struct {
	base
	values []float64
}

func (l *loglik) visit(ctx context.Context, values []float64) error {
	l.values = slices.Clone(values)
	return l.base.visit(ctx, values)
}

func (l *loglik) cost() (sum float64) {
	for i, m := range l.multipliers {
		sum -= 2 * m * m * l.means[i]
	}
	return sum
}

func (l *loglik) curvature(ctx context.Context) (*curvature, error) {
	c := newCurvature(len(l.values))
	probe := l.Mean.NewProbe()
	c.resolution = 3e-8
	var factors []float64
	for r := range l.Mean.Traces {
		for b := range l.Mean.Blocks(r) {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			factors = factors[:0]
			for _, m := range l.Mean.Of(r, l.multipliers)[b.From:b.To] {
				factors = append(factors, -m*m)
			}
			derivatives := probe.Linearise(b, l.values)
			for slot, q := range l.Mean.At(r).Parameters {
				c.descent[q] -= kernel.Dot(derivatives[(1+slot)*len(factors):][:len(factors)], factors)
			}
			c.addBending(probe, l.Mean, b, factors, l.values)
		}
	}
	if !kernel.AllFinite(c.descent) {
		return nil, solver.ErrNotFinite
	}
	// Where the cost is straight, a step of about the parameter's own size is worth a try.
	for q, derivative := range c.descent {
		if c.matrix[q*c.n+q] == 0 {
			c.sizes[q] = math.Abs(derivative) / max(math.Abs(l.values[q]), 1e-3)
		}
	}
	return c, nil
}

func (l *loglik) surrogate(ctx context.Context, stiffness float64) (*solver.Problem, error) {
	c, err := l.curvature(ctx)
	if err != nil {
		return nil, err
	}
	return c.problem(l.Model, l.values, stiffness), nil
}

func (l *loglik) assess(ctx context.Context, a *assessor) error {
	c, err := l.curvature(ctx)
	if err != nil {
		return err
	}
	a.LogLikelihood = -l.cost() / 2
	return a.examine(ctx, c.problem(l.Model, a.values, 0), nil)
}

func (l *loglik) describe(r *Residuals, _ *Assessment) {
	r.Means = l.means
	kernel.Fill(r.Sigmas, math.NaN())
	kernel.Fill(r.Standardised, math.NaN())
}

// resample weights each row by the number of times that it is drawn.
func (*loglik) resample(rng *rand.Rand, s *Resampler, into *Model) {
	y, multipliers := s.Mean.Observed()
	b := recast.New(s.Mean.Problem)
	counts := make([]float64, len(y))
	// A row of weight w stands for w rows, so each is drawn about that often.
	for i, m := range multipliers {
		counts[i] = math.Sqrt(distuv.Poisson{Lambda: m * m, Src: rng}.Rand())
	}
	source := recast.Indexed{Problem: &b.Problem}
	for r := range s.Mean.Traces {
		b.AddTrace(s.Mean, r, s.Mean.Of(r, y), s.Mean.Of(r, counts))
		source.First = append(source.First, s.Mean.First[r.Panel][r.Trace:][:1])
	}
	into.Mean = source
}
