package fit

import "context"

// run finds the minimum by the method that suits the model, and labels it.
func (f *Fit) run(ctx context.Context) error {
	nonlinear, _ := f.countNonlinear()
	find := f.runFormulas
	switch {
	case f.mayShoot():
		find = f.runEquations
	case f.glm != nil && nonlinear > 0:
		find = f.runGLM
	}
	if err := find(ctx); err != nil {
		return err
	}
	if err := f.searchSlopes(ctx); err != nil {
		return err
	}
	if err := f.returnAlongRidge(ctx); err != nil {
		return err
	}
	if err := f.relabel(ctx); err != nil {
		return err
	}
	if err := f.settle(ctx); err != nil {
		return err
	}
	return f.findSeparation(ctx)
}
