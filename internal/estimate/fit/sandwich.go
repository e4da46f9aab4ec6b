package fit

import (
	"context"
)

// sandwich makes the errors those that hold whatever the variances are.
func (f *Fit) sandwich(ctx context.Context) error {
	scale := f.Scale()
	if !(scale > 0) {
		return nil
	}
	// Other solutions may have used the solver since.
	if err := f.assess(ctx, &f.Solution); err != nil {
		return err
	}
	return f.Estimate.Sandwich(ctx, scale*scale)
}
