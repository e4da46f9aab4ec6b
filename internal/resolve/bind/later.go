package bind

import (
	"maps"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// reopen returns a binder for further expressions in the names of a finished model, which it leaves as it is.
func reopen(m *model.Model) *binder {
	b := &binder{Model: m.Copy()}
	b.Mentioned = maps.Clone(m.Mentioned)
	return b
}

// Where resolves the condition that picks among new rows. rows has a dataset's definitions.
func Where(m *model.Model, rows *model.Dataset, text diag.Text) (*symbolic.Node, diag.List) {
	b := reopen(m)
	scope, err := dsl.NewScope(m.Graph, b.datasetNames(rows), rows.Lets...)
	b.faults.Merge(text.Pos, err)
	if err != nil {
		return nil, b.faults
	}
	n := b.number(scope, b.parse(text))
	b.refuseMisspeltLabels()
	b.requireData(n, text, "where", "choose rows by their columns")
	return n, b.faults
}

// Series cuts new rows into the evenly spaced series along which a response convolves.
func Series(m *model.Model, r *model.Response) ([]model.Span, diag.List) {
	b := reopen(m)
	series := seriesBinder{b}.findSeries(r)
	return series, b.faults
}

// Sigma resolves an expression in which fitted stands for some means of a response.
func Sigma(m *model.Model, r *model.Response, text diag.Text, means []float64) (*symbolic.Node, error) {
	b := reopen(m)
	n := b.withFitted(r.Dataset, text, r.Frame.Hold(r.Frame.Cells(means)))
	return n, b.faults.Err()
}
