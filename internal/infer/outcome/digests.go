package outcome

import (
	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/present/digest"
)

// Digests identifies the observations that were fitted, and their weights; the
// second is empty if all are 1. Neither depends on how the data are laid out.
func (o *Outcome) Digests() (observations, weights string) {
	var observed, weighed digest.Sum
	anyWeighted := false
	allOne := true
	for _, one := range o.fitted {
		anyWeighted = anyWeighted || one.Response.Weighted()
	}
	for _, one := range o.fitted {
		rows := one.Frame.Rows
		data := one.Observed.Data
		if one.Noise.Has(noise.NoResponse) {
			data = columnSums(one.Response)
		}
		for _, segment := range one.Segments {
			line := data[segment.Line*rows:]
			for i := range segment.Rows.Len() {
				row := segment.Rows.At(i)
				observed.Add(line[row])
				if !anyWeighted {
					continue
				}
				multiplier := one.Response.Multiplier(row, segment.Line)
				allOne = allOne && multiplier == 1
				// The product ties each weight to its observation.
				weighed.Add(multiplier)
				weighed.Add(multiplier * line[row])
			}
		}
	}
	if allOne {
		return observed.String(), ""
	}
	return observed.String(), weighed.String()
}

// Rounding returns the rounding error of the sum of squares.
func (o *Outcome) Rounding() float64 { return o.fit.Minimum.Rounding }

// columnSums stands for the observations of a log-likelihood, which names none.
func columnSums(r *bind.Response) []float64 {
	sums := make([]float64, r.Frame.Rows*r.Frame.Lines)
	for _, v := range r.Columns() {
		column := r.Frame.Eval(v)
		for at := range sums {
			sums[at] += column.At(at%r.Frame.Rows, at/r.Frame.Rows)
		}
	}
	return sums
}
