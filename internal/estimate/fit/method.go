package fit

import (
	"context"

	"github.com/fitscript/fitscript/internal/read/spec"
)

// method is a way to estimate a task's parameters. Its working state is its own, so a value serves one run.
// The fit has another task if the method changed the model.
type method interface {
	run(ctx context.Context, t *task) (*Fit, error)
}

// methodFor returns the method that the job asks for.
func methodFor(t *task) method {
	switch selection := t.Model.Job.Select; {
	case t.StaysAtStart():
		return atStart{}
	case t.Model.Over != nil:
		return levelByLevel{}
	case selection.IsLasso():
		return lasso{}
	case selection != nil:
		return new(stepwise)
	}
	return allAtOnce{}
}

// minimiserFor returns the method that suits the model for finding its least minimum.
func minimiserFor(t *task) method {
	switch nonlinear, lacking := t.countNonlinear(); {
	case mayShoot(t.Model):
		return new(multipleShooting)
	case t.mayAlternate():
		return new(alternating)
	case t.glm != nil && nonlinear > 0:
		return new(linkStart)
	case lacking > 0 || t.mayDraw():
		return new(globalSearch)
	}
	return local{}
}

// minimise finds the least minimum, and the form in which it is reported. Other methods build on it.
func minimise(ctx context.Context, t *task) (*Fit, error) {
	f, err := minimiserFor(t).run(ctx, t)
	if err != nil {
		return nil, t.criterion.explain(err)
	}
	refinements := []func(context.Context) error{
		f.searchSlopes, f.returnAlongRidge, f.relabel, f.settle, f.findSeparation,
	}
	for _, refine := range refinements {
		if err := refine(ctx); err != nil {
			return nil, f.criterion.explain(err)
		}
	}
	return f, nil
}

// allAtOnce fits the model as it stands to all the data, with the errors that the job asks for.
type allAtOnce struct{}

func (allAtOnce) run(ctx context.Context, t *task) (*Fit, error) {
	f, err := minimise(ctx, t)
	if err != nil {
		return nil, err
	}
	err = f.criterion.check(ctx, f.Solution)
	if err == nil && f.Model.Job.Intervals.Method == spec.Sandwich {
		err = f.sandwich(ctx)
	}
	return f, f.criterion.explain(err)
}

// local iterates from the job's start, and looks no further.
type local struct{}

func (local) run(ctx context.Context, t *task) (*Fit, error) {
	f := newFit(t)
	start, err := t.start(ctx)
	if err == nil {
		f.Solution, err = t.criterion.descend(ctx, start)
	}
	return f, t.whyUndefined(err, t.Model.Start)
}
