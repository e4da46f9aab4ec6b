package fit

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/glm"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/solver"
)

// linkStart fits a generalised linear model. Under the usual links its cost has one minimum, so it searches
// only if the job asks for that, or if no start converges.
type linkStart struct{ global globalSearch }

func (l *linkStart) run(ctx context.Context, t *task) (*Fit, error) {
	l.global.fit = newFit(t)
	return l.global.fit, l.minimise(ctx)
}

func (l *linkStart) minimise(ctx context.Context) error {
	f := l.global.fit
	if _, lacking := f.countNonlinear(); lacking == 0 {
		s, err := f.criterion.descend(ctx, f.Model.Start)
		if err != nil && !isUndefined(err) {
			return err
		}
		if err == nil {
			f.Solution = s
		}
	}
	for _, flat := range []bool{false, true} {
		if f.ranOut() || flat && f.Minimum.Status.Converged() {
			break
		}
		if err := l.descendFromLinks(ctx, flat); err != nil {
			return err
		}
	}
	switch {
	case f.Estimate == nil:
		return l.global.descendAndSearch(ctx)
	case !f.maySearch():
		return nil
	case f.Model.Job.Fit.Starts != nil || !f.Minimum.Status.Converged() && !f.ranOut():
		return l.global.search(ctx)
	}
	return nil
}

// descendFromLinks iterates from a linear fit to the links of the observations, unless the solution in
// hand makes that needless, and keeps the better of the two.
func (l *linkStart) descendFromLinks(ctx context.Context, flat bool) error {
	f := l.global.fit
	linear, err := f.glm.OnLinks(flat)
	if err != nil {
		return err
	}
	start, err := solveLinks(ctx, linear, nil, f.options.Threads)
	if start == nil {
		return err
	}
	// Only the job's own variance function can give the cost a second minimum.
	if f.determined && !f.Model.Noise.Has(noise.VarianceFormula) {
		cost, err := f.minimiser.Cost(ctx, start)
		if err != nil || cost >= f.Noise.Cost {
			return err
		}
	}
	next, err := f.criterion.resume(ctx, solver.Minimum{Values: start})
	switch {
	case isUndefined(err):
		return nil
	case err != nil:
		return err
	case f.Estimate == nil || l.improves(next):
		f.Solution = next
	}
	return nil
}

// improves goes by the cost alone. A descent that has diverged has a variance that is no yardstick.
func (l *linkStart) improves(next Solution) bool {
	f := l.global.fit
	gain := f.Estimate.RSS - next.Estimate.RSS
	if math.Abs(gain) > f.blur(next, f.Solution) {
		return gain > 0
	}
	return next.Minimum.Status.Converged() && !f.determined
}

// solveLinks returns the start of R's glm, or nil if that is not finite. The unknowns in held keep the
// values given there. Several goroutines may call it.
func solveLinks(ctx context.Context, linear *glm.LinkProblem, held map[int]float64, threads int) ([]float64, error) {
	p := *linear.Problem
	p.Parameters = slices.Clone(p.Parameters)
	for q, v := range held {
		p.Parameters[q].Min = v
		p.Parameters[q].Max = v
	}
	s, err := solver.New(&p, threads)
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(p.Parameters))
	_, err = s.Project(ctx, values)
	switch {
	case errors.Is(err, solver.ErrNotFinite):
		return nil, nil
	case err != nil:
		return nil, err
	}
	linear.Natural(values)
	return values, nil
}
