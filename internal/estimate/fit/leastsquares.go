package fit

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/fitscript/fitscript/internal/compile/noisemodel"
	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// leastSquares is the objective of independent normal errors whose weights are known beforehand.
type leastSquares struct{ task *task }

// exactFit is the sum of squares, in units of its own rounding error, up to which a fit counts as exact.
const exactFit = 1e3

func newLeastSquares(t *task) (_ leastSquares, err error) {
	if !t.Model.Job.Fit.Separate.Or(true) {
		t.Problem, err = panels.Compile(t.Model, false)
	}
	return leastSquares{t}, err
}

func (o leastSquares) descend(ctx context.Context, start []float64) (s Solution, err error) {
	start, err = o.task.completed(ctx, start)
	if err != nil {
		return s, err
	}
	s.Minimum, err = o.minimise(ctx, start, o.task.settings)
	if err != nil {
		return s, err
	}
	return s, o.task.judge(ctx, &s)
}

func (o leastSquares) resume(ctx context.Context, from solver.Minimum) (Solution, error) {
	s, err := o.descend(ctx, from.Values)
	s.Minimum.Iterations += from.Iterations
	s.Minimum.Evaluations += from.Evaluations
	return s, err
}

func (o leastSquares) minimise(ctx context.Context, values []float64, s solver.Settings) (solver.Minimum, error) {
	return o.task.solver.Minimise(ctx, values, s)
}

func (leastSquares) minimiseBeside(
	ctx context.Context, _ *Solution, v variant, start []float64, settings solver.Settings,
) (solver.Minimum, error) {
	s, err := solver.New(v.model.Mean.Problem, v.threads)
	if err != nil {
		return solver.Minimum{}, err
	}
	return s.Minimise(ctx, start, settings)
}

func (leastSquares) refineProjection(_ context.Context, _ *noise.Model, values []float64) ([]float64, error) {
	return values, nil
}

func (o leastSquares) errorsAt(ctx context.Context, m solver.Minimum) (Solution, error) {
	e, err := o.task.solver.Estimate(ctx, m.Values)
	return Solution{Minimum: m, Estimate: e}, err
}

func (o leastSquares) examine(ctx context.Context, m solver.Minimum) (Solution, error) {
	e, err := o.task.solver.Examine(ctx, m.Values)
	return Solution{Minimum: m, Estimate: e}, err
}

// whole compiles the noise model when it is first asked for, as most fits never need it.
func (o leastSquares) whole() (*noise.Model, error) {
	t := o.task
	if t.plainModel == nil {
		n, err := noisemodel.Compile(t.Model, t.projected)
		if err != nil {
			return nil, err
		}
		t.plainModel = n.Model
	}
	return t.plainModel, nil
}

func (leastSquares) check(context.Context, Solution) error { return nil }
func (leastSquares) explain(err error) error               { return err }
func (leastSquares) hasPilot() bool                        { return false }
func (leastSquares) guesses(int) bool                      { return false }
func (o leastSquares) means() *panels.Problem              { return o.task.Problem }
func (leastSquares) cost(s Solution) float64               { return s.Estimate.RSS }
func (o leastSquares) observations(Solution) int           { return o.task.Model.Observations }
func (o leastSquares) dof(s Solution) int                  { return o.observations(s) - s.Estimate.Rank }
func (leastSquares) rank(s Solution) int                   { return s.Estimate.Rank }
func (leastSquares) exact(s Solution) bool                 { return s.Squares() <= exactFit*s.Minimum.Rounding }
func (leastSquares) isRestricted(Solution) bool            { return false }
func (leastSquares) residualScale(f *Fit) float64          { return f.Scale() }
func (leastSquares) squareCost(*Fit) float64               { return 1 }

func (o leastSquares) variance(s Solution) float64 {
	squares := s.Squares()
	if s.successive {
		squares = max(0, s.Minimum.RSS-s.Estimate.Penalty)
	}
	return squares / float64(max(1, o.dof(s)))
}

func (o leastSquares) basin(s Solution) search.Basin {
	return search.BasinOf(o.task.Model, o.task.solver, s.Minimum, s.Estimate)
}

func (leastSquares) aic(s Solution, terms normalTerms) float64 {
	return terms.aic(s.Squares(), s.Estimate.Rank)
}

func (leastSquares) describe(ctx context.Context, f *Fit, all []*Fitted) error {
	byResponse := make(map[*model.Response]*Fitted)
	estimate := f.Estimate
	for _, one := range all {
		byResponse[one.Response] = one
	}
	if f.Succession != nil {
		estimate = f.Succession.Refit
	}
	n := float64(f.Model.Observations)
	dof := float64(f.DOF() - 1)
	critical := distribution.Critical(significance/n, dof)
	// The bound on r²/(1 − leverage) that the bound on the Studentised residual means.
	limit := f.Squares() * critical * critical / (dof + critical*critical)
	var outliers sync.Mutex
	// Where many parameters are coupled, a matrix makes do with the mean leverage.
	const affordable = 1e9
	hasLeverage := func(one *Fitted) bool { return one.Leverage != nil }
	exact := f.solver.Cost() < affordable || slices.ContainsFunc(all, hasLeverage)
	usual := float64(f.Estimate.Rank) / n
	return estimate.Fitted(ctx, exact, func(span solver.Span) {
		r, segment := f.Problem.Segment(span.Panel, span.Trace)
		one := byResponse[r]
		line := one.Values[segment.Line*r.Frame.Rows:]
		observed := r.Observed.Line(segment.Line)
		for i, v := range span.Fitted {
			row := segment.Rows.At(span.From + i)
			leverage := usual
			if exact {
				leverage = min(span.Leverage[i], 1)
			}
			line[row] = v
			if one.Leverage != nil {
				one.Leverage[row] = leverage
			}
			residual := observed[row] - v
			if r.Weighted() {
				residual *= r.Multiplier(row, segment.Line)
			}
			if !(residual*residual > limit*(1-leverage)) {
				continue
			}
			if t := f.studentised(residual, leverage); math.Abs(t) > critical {
				outliers.Lock()
				one.Outliers = append(one.Outliers, Outlier{row, segment.Line, t, n * distribution.TwoSided(t, dof)})
				outliers.Unlock()
			}
		}
	})
}

func (leastSquares) studentised(f *Fit, residual, free float64) float64 {
	// Away from a minimum a residual can seem to exceed the whole sum, and at one only by rounding.
	const allowance = 1.001
	dof := float64(f.Model.Observations - f.Estimate.Rank - 1)
	squares := f.Squares()
	own := residual * residual / free
	if dof < 1 || own > allowance*squares {
		return math.NaN()
	}
	return residual / math.Sqrt(free*max(squares-own, f.Minimum.Rounding)/dof)
}

func (leastSquares) weightedSquares(f *Fit, _ []*Fitted) float64 { return f.Squares() }

func (leastSquares) weightedDataNorm(_ context.Context, f *Fit) (float64, error) {
	return f.dataNorm(), nil
}

func (leastSquares) omittedLogWeights(ctx context.Context, f *Fit) (sum float64, err error) {
	fitted, err := f.Fitted(ctx)
	if err != nil {
		return 0, err
	}
	for _, one := range fitted {
		own, _ := one.Spread()
		sum += own
	}
	return sum, nil
}
