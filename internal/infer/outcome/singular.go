package outcome

import (
	"context"
	"fmt"
	"io"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/numeric/lanczos"
	"github.com/fitscript/fitscript/internal/present/tables"
	"github.com/fitscript/fitscript/jobs/report"
)

// Singular is the leading singular values and vectors of a weighted matrix and of
// its residuals. Left vectors run along the First axis, and right ones along the Second.
type Singular struct {
	Dataset        string
	First, Second  tables.Column
	Data, Residual lanczos.Decomposition
}

func (o *Outcome) addSingularValues(ctx context.Context, one *fit.Fitted) (err error) {
	matrix := one.Frame.Source().Matrix
	names := one.Frame.Source().Names()
	if matrix == nil || one.Noise.Has(noise.NoResponse) {
		return nil
	}
	s := Singular{
		Dataset: o.label(one.Response),
		First:   tables.Column{Name: names[0], Values: matrix.First},
		Second:  tables.Column{Name: names[1], Values: matrix.Second},
	}
	data := one.Observed.Data
	cells := o.space(len(one.Values))
	if one.Weighted() || !kernel.AllFinite(one.Values) {
		data = cells
		copy(data, one.Observed.Data)
		one.Weigh(data, 0)
	}
	s.Data, err = o.fit.Decompose(ctx, one, data)
	if err != nil {
		return err
	}
	residual, err := o.fit.Singular(ctx, one)
	if err != nil {
		return err
	}
	if o.residualSingular == nil {
		o.residualSingular = make(map[*fit.Fitted]*fit.Singular)
	}
	o.residualSingular[one] = residual
	s.Residual = residual.Decomposition
	if one.Frame.Transposed {
		s.Data = s.Data.Transposed()
		s.Residual = s.Residual.Transposed()
	}
	o.Singular = append(o.Singular, s)
	o.Report.SingularValues = append(o.Report.SingularValues,
		report.SingularValues{Dataset: s.Dataset, Data: s.Data.Values, Residual: s.Residual.Values})
	return nil
}

func (o *Outcome) writeVectors(w io.Writer, axis tables.Column, data, residual [][]float64) error {
	columns := []tables.Column{axis}
	for i, vector := range data {
		columns = append(columns, tables.Column{Name: fmt.Sprint("data", i+1), Values: vector})
	}
	for i, vector := range residual {
		columns = append(columns, tables.Column{Name: fmt.Sprint("residual", i+1), Values: vector})
	}
	return tables.WriteColumns(w, o.threads, columns)
}
