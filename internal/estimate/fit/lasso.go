package fit

import (
	"context"
	"errors"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/selection"
	"github.com/fitscript/fitscript/internal/resolve/bind"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// lasso follows the lasso's path, and returns the fit at the job's bound.
type lasso struct{}

func (l lasso) run(ctx context.Context, t *task) (*Fit, error) {
	full := t.Model
	design, err := selection.Reduce(ctx, t.projected.Source())
	if err != nil {
		return nil, t.whyUndefined(err, full.Start)
	}
	how := &Selection{Full: full}
	penalised := unknownsOf(full, full.Candidates())
	how.Path, err = design.Lasso(ctx, penalised)
	if errors.Is(err, selection.ErrLost) {
		return nil, diag.New(full.Job.Select.Pos, "rounding error keeps the lasso's path from its end",
			"give the columns similar sizes, and remove those that almost repeat others")
	}
	if err != nil {
		return nil, err
	}
	values, lambda := how.Path.At(full.Job.Select.Bound.Value)
	how.Substitutes = design.Substitutes(penalised, values, lambda)
	dropped := slices.DeleteFunc(full.Candidates(), func(p *model.Parameter) bool {
		return slices.ContainsFunc(values[p.First:][:p.Count()], func(v float64) bool { return v != 0 })
	})
	chosen, err := bind.Without(full, dropped, nil, nil)
	if err == nil {
		t, err = prepare(chosen, t.options)
	}
	if err != nil {
		return nil, err
	}
	f := newFit(t)
	f.Selection = how
	return f, l.standAt(ctx, f, values, penalised)
}

// standAt takes values of the full model's unknowns as the solution. Levels that the
// lasso has left at 0 are held there, so as not to count as parameters.
func (lasso) standAt(ctx context.Context, f *Fit, values []float64, penalised []bool) (err error) {
	own := make([]float64, len(f.Model.Start))
	for i, p := range f.Model.Parameters {
		for level := 0; level < p.Count() && !p.Fixed; level++ {
			q := p.First + level
			from := f.Selection.Full.Parameters[i].First + level
			own[q] = values[from]
			if penalised[from] && own[q] == 0 {
				f.Problem.Parameters[q].Min = 0
				f.Problem.Parameters[q].Max = 0
			}
		}
	}
	f.solver, err = solver.New(&f.Problem.Problem, f.options.Threads)
	if err != nil {
		return err
	}
	// Least squares on the chosen terms supplies only the size of the rounding error.
	f.Minimum, err = f.solver.Minimise(ctx, own, solver.Settings{})
	if err != nil {
		return err
	}
	f.Estimate, err = f.solver.Examine(ctx, own)
	if err == nil {
		f.Minimum.Values = own
		f.Minimum.RSS = f.Estimate.RSS
	}
	return err
}
