package outcome

import (
	"context"

	"github.com/fitscript/fitscript/internal/kernel"
	"github.com/fitscript/fitscript/internal/lanczos"
	"github.com/fitscript/fitscript/jobs/internal/fit"
	"github.com/fitscript/fitscript/jobs/report"
)

func (o *Outcome) addSingularValues(ctx context.Context, one *fit.Fitted) (err error) {
	const leading = 5
	if one.Frame.Source().Matrix == nil {
		return nil
	}
	values, cells := report.SingularValues{Dataset: o.label(one.Response)}, o.space(len(one.Values))
	data := one.Observed.Data
	if one.Weighted() || !kernel.AllFinite(one.Values) {
		data = cells
		copy(data, one.Observed.Data)
		one.Weigh(data, 0)
	}
	if values.Data, err = lanczos.SingularValues(ctx, lines(data, one.Frame.Rows), leading, o.threads); err != nil {
		return err
	}
	one.Residuals(cells)
	one.Weigh(cells, 0)
	values.Residual, err = lanczos.SingularValues(ctx, lines(cells, one.Frame.Rows), leading, o.threads)
	o.Report.SingularValues = append(o.Report.SingularValues, values)
	return err
}
