// Package provenance records which data a report came from, so that it can be verified and compared.
//
// A file's hash changes with its layout. The digests do not: they are sums over the observations and their weights,
// so two reports with equal digests were fitted to the same numbers, and their likelihoods compare.
package provenance

import (
	"fmt"
	"strings"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/present/digest"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
)

// Sources records the data of each dataset.
func Sources(sources []*frame.Source) []report.Source {
	records := make([]report.Source, len(sources))
	for i, s := range sources {
		records[i] = report.Source{Dataset: naming.Dataset(s), File: s.File, SHA256: s.SHA256, Read: s.Reading}
	}
	for _, s := range sources {
		if c := s.Covariance; c != nil {
			records = append(records, report.Source{
				Dataset: strings.TrimSpace(s.Dataset + " covariance"),
				File:    c.File,
				SHA256:  c.SHA256,
				Read:    fmt.Sprintf("%d×%[1]d matrix", c.SymmetricDim()),
			})
		}
	}
	return records
}

// Digests identifies the observations that were fitted, and their weights; the
// second is empty if all are 1. Neither depends on how the data are laid out.
func Digests(fitted []*fit.Fitted) (observations, weights string) {
	var observed, weighed digest.Sum
	anyWeighted := false
	allOne := true
	for _, one := range fitted {
		anyWeighted = anyWeighted || one.Response.Weighted()
	}
	for _, one := range fitted {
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

// columnSums stands for the observations of a log-likelihood, which names none.
func columnSums(r *model.Response) []float64 {
	sums := make([]float64, r.Frame.Rows*r.Frame.Lines)
	for _, v := range r.Columns() {
		column := r.Frame.Eval(v)
		for at := range sums {
			sums[at] += column.At(at%r.Frame.Rows, at/r.Frame.Rows)
		}
	}
	return sums
}
