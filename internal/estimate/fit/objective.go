package fit

import (
	"context"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/solver"
)

// objective is what a fit minimises, and how it measures the result. Plain least squares is
// the one that is its own surrogate, so that the solver takes it directly.
type objective interface {
	minimisation
	measures
	residualMeasures

	// whole returns the model with its noise, and means the problem that has the model's values.
	whole() (*noise.Model, error)
	means() *panels.Problem
	// check finds faults of the job that show only at a solution.
	check(ctx context.Context, s Solution) error
	// explain turns an error into one that speaks of the job.
	explain(err error) error
}

// minimisation is the ways to a minimum of an objective.
type minimisation interface {
	// descend iterates from a start, by whatever route suits the objective, and judges the result.
	descend(ctx context.Context, start []float64) (Solution, error)
	// resume does so without a pilot, from where some iterations have led.
	resume(ctx context.Context, from solver.Minimum) (Solution, error)
	// minimise only iterates, straight from values.
	minimise(ctx context.Context, values []float64, settings solver.Settings) (solver.Minimum, error)
	// minimiseBeside does that for a variant of a solution's model.
	minimiseBeside(
		ctx context.Context, s *Solution, v variant, start []float64, settings solver.Settings,
	) (solver.Minimum, error)
	// refineProjection takes the pilot's projection, in a model that holds all else, to the objective's own.
	refineProjection(ctx context.Context, held *noise.Model, values []float64) ([]float64, error)
	// hasPilot reports whether the task's least-squares problem only approximates the objective.
	hasPilot() bool
	// guesses reports whether the start of an unknown is the objective's guess, and not the job's.
	guesses(unknown int) bool
}

// measures are what an objective says of any solution.
type measures interface {
	// errorsAt finds the errors at a minimum, and examine those at any point.
	errorsAt(ctx context.Context, m solver.Minimum) (Solution, error)
	examine(ctx context.Context, m solver.Minimum) (Solution, error)
	// cost returns the value, with which frozen refits compare.
	cost(s Solution) float64
	// variance returns by how much that rises over a standard error, judging by the residuals.
	variance(s Solution) float64
	observations(s Solution) int
	dof(s Solution) int
	// rank counts the directions that the residuals lack. Random effects are drawn anew for them.
	rank(s Solution) int
	exact(s Solution) bool
	basin(s Solution) search.Basin
	// aic takes from terms what a sum of squares lacks of a likelihood.
	aic(s Solution, terms normalTerms) float64
	// isRestricted reports whether the likelihood has had some parameters integrated out.
	isRestricted(s Solution) bool
}

// residualMeasures are what an objective says of a fit's residuals.
type residualMeasures interface {
	// describe fills in the fit to each response.
	describe(ctx context.Context, f *Fit, all []*Fitted) error
	// residualScale is the standard deviation of a residual as it is shown, and squareCost what the
	// square of one adds to the cost.
	residualScale(f *Fit) float64
	squareCost(f *Fit) float64
	// studentised divides such a residual by its standard error, free being 1 less its leverage.
	studentised(f *Fit, residual, free float64) float64
	// weightedSquares returns the sum of the squared residuals, under the weights that the job gives.
	weightedSquares(f *Fit, all []*Fitted) float64
	// weightedDataNorm returns the norm of the observations, in the units of the estimate's sizes.
	weightedDataNorm(ctx context.Context, f *Fit) (float64, error)
	// omittedLogWeights returns the weights' part in the log-likelihood, if the objective leaves that out.
	omittedLogWeights(ctx context.Context, f *Fit) (float64, error)
}

// newObjective returns the objective of a task's model, and compiles into the task what that needs.
func newObjective(t *task) (objective, error) {
	switch {
	case t.Model.IsPlain():
		return newLeastSquares(t)
	case t.Model.Noise.Has(noise.Filtered):
		return newDiffusion(t)
	}
	return newLikelihood(t)
}

// variant is a model with other data, or with some values held.
type variant struct {
	model *noise.Model
	// frozen asks for a cost that compares with the fit's.
	frozen  bool
	threads int
}

// fittedObjective is an objective with the solution that refits are compared with.
type fittedObjective struct {
	objective
	at *Solution
}

func (f *Fit) objective() fittedObjective { return fittedObjective{f.criterion, &f.Solution} }

func (o fittedObjective) parameters() int { return o.rank(*o.at) }

func (o fittedObjective) minimiseVariant(
	ctx context.Context, v variant, start []float64, settings solver.Settings,
) (solver.Minimum, error) {
	return o.minimiseBeside(ctx, o.at, v, start, settings)
}
