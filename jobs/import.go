package jobs

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/pyglotaran"
)

// ImportPyglotaran returns the text of the job that is equivalent to a model file
// and a parameter file of pyglotaran 0.7. The data files go to the model's datasets
// in order, and the job names them as they are given. Whatever cannot be translated
// is an error that names the item. The job's names and levels are checked against the
// data; whether the model can be evaluated at its starts is left to [Job.Check].
func ImportPyglotaran(ctx context.Context, model, parameters string, data []string, options Options) (string, error) {
	if x := options.LinkTolerance; x != nil && (!(*x >= 0) || math.IsInf(*x, 1)) {
		return "", diag.New(diag.Pos{File: model}, fmt.Sprintf("the link tolerance cannot be %g", *x),
			"give the scheme's clp_link_tolerance, a finite number from 0 up")
	}
	options.note("translating " + model)
	text, err := pyglotaran.Translate(ctx, model, parameters, data,
		pyglotaran.Options{LinkTolerance: options.LinkTolerance, Threads: options.Threads})
	if err != nil {
		return "", err
	}
	job, err := Read(ctx, strings.NewReader(text), "<imported job>", ".", options)
	if err == nil {
		_, err = job.bind()
	}
	if err != nil {
		return "", fmt.Errorf("%s: the equivalent job cannot be fitted\n%w", model, err)
	}
	return text, nil
}
