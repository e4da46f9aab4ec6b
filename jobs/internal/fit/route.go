package fit

import "context"

func (f *Fit) run(ctx context.Context) error {
	find := f.runFormulas
	if f.mayShoot() {
		find = f.runEquations
	}
	if err := find(ctx); err != nil {
		return err
	}
	if err := f.relabel(ctx); err != nil {
		return err
	}
	return f.settle(ctx)
}
