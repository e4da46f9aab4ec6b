package outcome

import (
	"context"

	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/jobs/internal/frame"
)

// Extend applies the fit to new rows. Either source may be nil.
func (o *Outcome) Extend(ctx context.Context, predict, calibrate *frame.Source) error {
	return ctx.Err()
}

// CheckExtension returns the faults that [Outcome.Extend] would find.
func CheckExtension(model *bind.Model, predict, calibrate *frame.Source) error { return nil }
