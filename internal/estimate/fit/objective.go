package fit

import (
	"context"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/solver"
)

// objective is what a fit minimises, and how it measures the result. Plain least squares is
// the one that is its own surrogate, so that the solver takes it directly.
type objective interface {
	// descend iterates from a start, by whatever route suits the objective, and judges the result.
	descend(ctx context.Context, start []float64) (Solution, error)
	// minimise iterates straight from values.
	minimise(ctx context.Context, values []float64, settings solver.Settings) (solver.Minimum, error)
	// minimiseVariant does that for a variant of the model, as [Fit.refit] describes.
	minimiseVariant(ctx context.Context, v variant, start []float64, settings solver.Settings) (solver.Minimum, error)
	// assess finds the errors at a minimum, and examine those at any point.
	assess(ctx context.Context, m solver.Minimum) (Solution, error)
	examine(ctx context.Context, m solver.Minimum) (Solution, error)
	// explain turns an error into one that speaks of the job.
	explain(err error) error

	// whole returns the model with its noise, and means the problem that has the model's values.
	whole() (*noise.Model, error)
	means() *bind.Problem

	// cost returns the value at a solution, with which frozen refits compare.
	cost(s Solution) float64
	// variance returns by how much that rises over a standard error, judging by the residuals.
	variance(s Solution) float64
	dof(s Solution) int
	basin(s Solution) search.Basin

	// The rest concern the fit's present solution.

	observations() int
	// parameters counts the directions that the residuals lack. Random effects are drawn anew for them.
	parameters() int
	exact() bool
	// describe fills in the fit to each response, and reports whether it did so only roughly.
	describe(ctx context.Context, all []*Fitted, rough bool) (bool, error)
	// residualScale is the standard deviation of a residual as it is shown, and squareCost what the
	// square of one adds to the cost.
	residualScale() float64
	squareCost() float64
	// studentised divides such a residual by its standard error, free being 1 less its leverage.
	studentised(residual, free float64) float64
	// weightedSquares returns the sum of the squared residuals, under the weights that the job gives.
	weightedSquares(all []*Fitted) float64
	// weightedDataNorm returns the norm of the observations, in the units of the estimate's sizes.
	weightedDataNorm(ctx context.Context) (float64, error)
}

// variant is a model with other data, or with some values held.
type variant struct {
	model *noise.Model
	// frozen asks for a cost that compares with the fit's.
	frozen  bool
	threads int
}

func (f *Fit) objective() objective {
	if f.NoiseModel == nil {
		return leastSquares{f}
	}
	return likelihood{f}
}
