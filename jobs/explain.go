package jobs

import (
	"context"
	"io"

	"github.com/fitscript/fitscript/internal/present/explain"
)

// Explain writes, for a person to read, what the job is taken to mean: how the
// data were read, which parameters are linear and why the others are not, the
// structure found, and the derivatives. It neither fits nor evaluates the model,
// and writes nothing if the job has a fault.
func (j *Job) Explain(ctx context.Context, w io.Writer) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	model, err := j.bind()
	if err != nil {
		return err
	}
	text, err := explain.Text(model)
	if err == nil {
		err = ctx.Err()
	}
	if err == nil {
		_, err = io.WriteString(w, text)
	}
	return err
}
