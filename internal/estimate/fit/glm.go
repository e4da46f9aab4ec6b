package fit

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/solver"
)

// runGLM fits a generalised linear model. Under the usual links its cost has one minimum, so it searches
// only if the job asks for that, or if no start converges.
func (f *Fit) runGLM(ctx context.Context) error {
	if _, lacking := f.countNonlinear(); lacking == 0 {
		s, err := f.descend(ctx, f.Model.Start)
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
		if err := f.descendFromLinks(ctx, flat); err != nil {
			return err
		}
	}
	switch {
	case f.Estimate == nil:
		return f.runFormulas(ctx)
	case !f.maySearch():
		return nil
	case f.Model.Job.Fit.Starts != nil || !f.Minimum.Status.Converged() && !f.ranOut():
		return f.search(ctx)
	}
	return nil
}

// ranOut reports whether the job's own limit on iterations ended the fit.
func (f *Fit) ranOut() bool {
	return f.Minimum.Status == solver.IterationLimit && f.Model.Job.Fit.MaxIterations != nil
}

// descendFromLinks iterates from a linear fit to the links of the observations, unless the solution in
// hand makes that needless, and keeps the better of the two.
func (f *Fit) descendFromLinks(ctx context.Context, flat bool) error {
	linear, err := f.glm.OnLinks(flat)
	if err != nil {
		return err
	}
	start, err := solveLinks(ctx, linear, nil, f.options.Threads)
	if start == nil {
		return err
	}
	// Only the job's own variance function can give the cost a second minimum.
	if f.sound && !f.Model.Noise.Has(noise.VarianceFormula) {
		cost, err := f.minimiser.Cost(ctx, start)
		if err != nil || cost >= f.Noise.Cost {
			return err
		}
	}
	next, err := f.reweight(ctx, solver.Minimum{Values: start})
	switch {
	case isUndefined(err):
		return nil
	case err != nil:
		return err
	case f.Estimate == nil || f.improvesGLM(next):
		f.Solution = next
	}
	return nil
}

// improvesGLM goes by the cost alone. A descent that has strayed has a variance that is no yardstick.
func (f *Fit) improvesGLM(next Solution) bool {
	gain := f.Estimate.RSS - next.Estimate.RSS
	if math.Abs(gain) > f.blur(next, f.Solution) {
		return gain > 0
	}
	return next.Minimum.Status.Converged() && !f.sound
}

// solveLinks returns the start of R's glm, or nil if that is not finite. The unknowns in held keep the
// values given there. Several goroutines may call it.
func solveLinks(ctx context.Context, linear *bind.LinkProblem, held map[int]float64, threads int) ([]float64, error) {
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
