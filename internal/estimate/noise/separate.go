package noise

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/solver"
)

// Separate responses each have a variance of their own.
var Separate = (&part{
	key:    "responses: separate",
	name:   "separate",
	aspect: ofScale,
	traits: PerResponse | Unbounded | NoOrigin,
	lacks:  anyAspect,
	newLaw: func(b base) law { return &separate{pooled{base: b}} },
	wording: wording{
		cost:   func(m *Model) string { return "the sum of n*log(RSS) over " + m.countResponses() },
		errors: "A variance is estimated for each response; together they set the standard errors.",
	},
}).likelihood()

// separate is independent normal errors with a variance for each response. The cost is Σ nⱼ·log RSSⱼ.
type separate struct{ pooled }

func (l *separate) cost() (cost float64) {
	for j, sum := range l.sums {
		cost += l.Responses[j].count() * math.Log(sum)
	}
	return cost
}

func (*separate) variance() float64 { return 1 }

func (l *separate) surrogate(context.Context, float64) (*solver.Problem, error) {
	return l.levelled(), nil
}

// levelled returns the problem in which the residuals of every response have a mean square of 1.
func (l *separate) levelled() *solver.Problem {
	return l.reweighted(func(first int) float64 {
		j := l.responseAt(first)
		return math.Sqrt(l.Responses[j].count() / l.sums[j])
	})
}

func (l *separate) assess(ctx context.Context, a *assessor) error {
	a.Squares = l.squares(0, len(l.y))
	err := a.examine(ctx, l.levelled(), func() { a.Variance = a.over(l.count()) })
	a.leverFrom(l.Mean.First)
	a.LogLikelihood = l.logMultipliers()
	a.Nuisance = len(l.Responses)
	for j, r := range l.Responses {
		a.LogLikelihood += normalLikelihood(l.sums[j], r.count())
		a.Sigmas = append(a.Sigmas, math.Sqrt(a.Variance*l.sums[j]/r.count()))
	}
	return err
}

func (l *separate) describe(r *Residuals, a *Assessment) {
	for j, response := range l.Responses {
		l.describeNormal(r, response.From, response.To, a.Sigmas[j])
	}
}

// Variances returns the number of variances, estimated independently, that share the degrees of freedom.
func (m *Model) Variances() int {
	if m.Likelihood.Has(PerResponse) && !m.Likelihood.Has(Covarying) {
		return len(m.Responses)
	}
	return 1
}
