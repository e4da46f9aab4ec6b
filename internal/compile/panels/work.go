package panels

// schemeTime is the nominal nanoseconds that it takes to solve a small first-order scheme.
const schemeTime = 8000

// ModelTime returns the nominal seconds that it takes to evaluate the model at all the problem's
// observations, with its derivatives or without.
func (p *Problem) ModelTime(derivatives bool) float64 {
	nanoseconds := 0.0
	for _, own := range p.panels {
		first := own.segments[0]
		rows := first.Rows.Len()
		if own.form.Whole {
			rows = first.Series.To - first.Series.From
		}
		if own.response.Kinetics != nil {
			nanoseconds += schemeTime
		}
		runs := 1
		if derivatives {
			runs += 2 * len(own.form.differences)
		}
		nanoseconds += float64(runs) * own.form.columns.Time(rows, derivatives)
	}
	return nanoseconds * 1e-9
}
