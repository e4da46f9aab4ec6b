package noise

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/solver"
)

// Assessment is the errors and statistics at a point. What does not apply is NaN.
type Assessment struct {
	// Estimate has errors that are to be multiplied by the root of Variance. Its RSS
	// is what [Minimiser.Minimise] minimises.
	Estimate *solver.Estimate
	Variance float64
	// Observations counts those that are independent. Nuisance counts what the likelihood
	// is maximised over besides the Estimate's rank.
	Observations, DOF, Nuisance int

	// Cost has the penalties and priors, as [NewFrozen] counts them. Squares has not.
	Cost, Squares, Objective, LogLikelihood float64
	Deviance, Dispersion, Determinant       float64
	// AtEdge lists the parameters whose errors depend on means that have reached 0, or
	// probabilities 1. Inside counts the residuals within the scale of a loss.
	AtEdge []int
	Inside int
	// Exact says that the residuals are only rounding error.
	Exact bool
	// LossScale is 0 unless the loss is Tunable.
	LossScale float64
	// Length is the distance over which AR1 errors forget, and Series counts theirs.
	Length float64
	Series int
	// Sigmas has one for each response under Separate, and Covariances one for each
	// table under Correlated.
	Sigmas      []float64
	Covariances []*mat.SymDense
	// Components is nil without random effects. Latent is the part of the Estimate's rank that they take
	// up, and Integrated counts the parameters that a restricted likelihood has integrated out.
	Components         *Components
	Latent, Integrated int

	priorWeight float64
	// leverages is an estimate whose traces are the observations that place finds.
	leverages *solver.Estimate
	place     func(panel, trace, row int) int
}

// assessor helps a law to fill in an assessment.
type assessor struct {
	Assessment
	*Minimiser
	values []float64
}

// Assess finds the errors and statistics at values, usually those of a minimum.
func (z *Minimiser) Assess(ctx context.Context, values []float64) (*Assessment, error) {
	cost, err := z.Cost(ctx, values)
	if err != nil {
		return nil, err
	}
	if !finite(cost) {
		return nil, z.law.fault()
	}
	if !z.model.Likelihood.Has(annealed) {
		z.adapt(0)
	}
	none := math.NaN()
	a := &assessor{Minimiser: z, values: values, Assessment: Assessment{
		Variance:      1,
		Observations:  z.model.Mean.Observations(),
		Cost:          z.total(),
		Objective:     z.objective(),
		priorWeight:   z.priorWeight,
		Squares:       none,
		LogLikelihood: none,
		Deviance:      none,
		Dispersion:    none,
		Determinant:   none,
		Length:        none,
	}}
	a.Exact = z.law.exact()
	objective := a.Objective
	if err := z.law.assess(ctx, a); err != nil {
		return nil, blameThePoint(err)
	}
	a.Estimate.RSS = objective
	return &a.Assessment, nil
}

// examine takes the estimate from a problem whose JᵀJ is half the cost's curvature. The
// law's scale then sets the variance, and whatever else follows from the degrees of freedom.
func (a *assessor) examine(ctx context.Context, p *solver.Problem, scale func()) error {
	weight := a.Minimiser.priorWeight
	for range 2 {
		s, err := a.solverOf(p, weight)
		if err != nil {
			return err
		}
		if a.Estimate, err = s.Examine(ctx, a.values); err != nil {
			return err
		}
		a.DOF = a.Observations - a.Estimate.Rank
		if scale != nil {
			scale()
		}
		// A prior's sd is known, so it must not be scaled with the errors of the data.
		if !a.model.hasPriors() || !(a.Variance > 0) || a.Variance == weight {
			break
		}
		weight = a.Variance
	}
	return nil
}

// over returns a sum over the degrees of freedom, which is NaN if there are none.
func (a *Assessment) over(sum float64) float64 {
	if a.DOF <= 0 {
		return math.NaN()
	}
	return sum / float64(a.DOF)
}

// leverFrom takes the leverages from the estimate in hand, whose leading panels'
// observations are numbered by first.
func (a *Assessment) leverFrom(first [][]int) {
	a.leverages = a.Estimate
	a.place = func(panel, trace, row int) int {
		if panel >= len(first) {
			return -1
		}
		return first[panel][trace] + row
	}
}

// Residuals has a value for each observation.
type Residuals struct {
	Means []float64
	// Sigmas are the observations' standard deviations.
	Sigmas []float64
	// Standardised residuals are about independent with unit variance: whitened, or
	// deviance residuals. Normalised ones are also normal where counts are few.
	Standardised, Normalised []float64
	// Leverages is nil unless it was asked for.
	Leverages []float64
	// Predictors has the estimate of each one that has errors.
	Predictors [][]float64

	of *Assessment
}

// Residuals describes the fit at values. The result lasts until the minimiser is used again.
func (z *Minimiser) Residuals(ctx context.Context, values []float64, leverages bool) (*Residuals, error) {
	a, err := z.Assess(ctx, values)
	if err != nil {
		return nil, err
	}
	n := z.model.Mean.Observations()
	r := &Residuals{of: a, Sigmas: make([]float64, n), Standardised: make([]float64, n)}
	r.Normalised = r.Standardised
	z.law.describe(r, a)
	if r.Means == nil {
		r.Means = make([]float64, n)
		err = z.model.Mean.NewPredictor(z.threads).Predict(ctx, r.Means, values)
	}
	if err != nil || !leverages {
		return r, err
	}
	r.Leverages = make([]float64, n)
	if a.leverages == nil {
		return r, nil
	}
	return r, a.leverages.Fitted(ctx, true, func(span solver.Span) {
		for i, h := range span.Leverage {
			if at := a.place(span.Panel, span.Trace, span.From+i); at >= 0 {
				r.Leverages[at] = min(h, 1)
			}
		}
	})
}

// describeNormal describes observations whose weighted residuals have that standard deviation.
func (b *base) describeNormal(r *Residuals, from, to int, sigma float64) {
	r.Means = b.means
	for i := from; i < to; i++ {
		r.Sigmas[i] = sigma / b.multipliers[i]
		r.Standardised[i] = b.residual(i) / sigma
	}
}
