package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/present/decimal"
)

func (r *Report) summariseFits(b *strings.Builder) {
	writeLine(b, r.tally())
	r.summariseSources(b)
	var made []Named
	var predictions, readings int
	for _, f := range r.Fits {
		if f.Report != nil {
			made = append(made, Named{f.Name, f.Report})
			predictions += len(f.Report.Predictions)
			readings += len(f.Report.Calibration)
		}
	}
	if len(made) <= mostRows {
		r.listFits(b, made)
	} else {
		summariseSpread(b, made)
	}
	b.WriteString("\n")
	for _, line := range r.Assumptions() {
		writeLine(b, line)
	}
	writeLine(b, "Every estimate is in each.csv, with its "+r.Intervals.heading()+".")
	if predictions > 0 {
		writeLine(b, "predictions.csv has "+count(predictions, "prediction")+".")
	}
	if readings > 0 {
		writeLine(b, "calibration.csv has "+count(readings, "reading")+".")
	}
	r.summariseTrouble(b)
}

func (r *Report) tally() string {
	var converged, warned, failed int
	for _, f := range r.Fits {
		switch {
		case f.Report == nil:
			failed++
		case f.Report.Status == Converged:
			converged++
			warned += min(len(f.Report.Warnings), 1)
		}
	}
	line := fmt.Sprintf("%s, one for each %s: %d converged", count(len(r.Fits), "fit"), r.Each, converged)
	if warned > 0 {
		line += fmt.Sprintf(" (%d with warnings)", warned)
	}
	if n := len(r.Fits) - converged - failed; n > 0 {
		line += fmt.Sprintf(", %d NOT CONVERGED", n)
	}
	if failed > 0 {
		line += fmt.Sprintf(", %d FAILED", failed)
	}
	return line + "."
}

// listFits gives each fit a row, in as many tables as keep the lines short.
func (r *Report) listFits(b *strings.Builder, fits []Named) {
	const across = 4
	var entries []entry
	var unlisted []string
	for _, q := range align(fits, (*Report).quantities) {
		if len(q.entries) > mostLevels {
			unlisted = append(unlisted, q.name)
		} else {
			entries = append(entries, q.entries...)
		}
	}
	for part := range slices.Chunk(entries, across) {
		rows := [][]string{{r.Each}}
		for _, f := range fits {
			rows = append(rows, []string{"  " + f.Name})
		}
		for _, e := range part {
			rows[0] = append(rows[0], e.name)
			for i := range fits {
				rows[1+i] = append(rows[1+i], e.text(i))
			}
		}
		writeListing(b, rows, 0, "")
	}
	if unlisted != nil {
		writeLine(b, "Too many levels to list: "+diag.Enumerate(unlisted, mostLevels)+", in each-levels.csv.")
	}
}

// summariseSpread pools the levels of a quantity.
func summariseSpread(b *strings.Builder, fits []Named) {
	type pool struct{ values, stderrs []float64 }
	var names []string
	pools := map[string]*pool{}
	for _, f := range fits {
		if f.Report.Status != Converged {
			continue
		}
		for _, q := range f.Report.quantities() {
			name := q.Name
			if len(q.Per) > 0 {
				name += " (all levels)"
			}
			if pools[name] == nil {
				names = append(names, name)
				pools[name] = new(pool)
			}
			for _, e := range q.Estimates {
				pools[name].values = append(pools[name].values, e.Value)
				pools[name].stderrs = append(pools[name].stderrs, e.Stderr)
			}
		}
	}
	rows := [][]string{{"Converged fits", "Median", "Least", "Greatest", "Median error", "Values"}}
	for _, name := range names {
		values, stderrs := sortedFinite(pools[name].values), sortedFinite(pools[name].stderrs)
		if len(values) == 0 {
			continue
		}
		typical := "none"
		spell := func(x float64) string { return decimal.Significant(x, 6) }
		if len(stderrs) > 0 && middle(stderrs) > 0 {
			typical = decimal.Significant(middle(stderrs), 2)
			spell = func(x float64) string { return decimal.ToError(x, middle(stderrs)) }
		}
		rows = append(rows, []string{
			"  " + name,
			spell(middle(values)),
			spell(values[0]),
			spell(values[len(values)-1]),
			typical,
			strconv.Itoa(len(values)),
		})
	}
	if len(rows) > 1 {
		writeListing(b, rows, 0, "")
	}
}

func sortedFinite(values []float64) []float64 {
	return slices.DeleteFunc(slices.Sorted(slices.Values(values)), func(x float64) bool { return !finite(x) })
}

// middle returns the median of a sorted list that is not empty.
func middle(sorted []float64) float64 { return sorted[(len(sorted)-1)/2]/2 + sorted[len(sorted)/2]/2 }

// summariseTrouble names the fits that need a look, the worst first.
func (r *Report) summariseTrouble(b *strings.Builder) {
	var bad, doubtful, routine [][]string
	for _, f := range r.Fits {
		if fault := f.fault(); fault != "" {
			bad = append(bad, []string{"  " + f.Name, fault})
		} else if codes := f.Report.codes(); codes != nil {
			row := []string{"  " + f.Name, "warnings: " + strings.Join(codes, ", ")}
			if slices.ContainsFunc(f.Report.Warnings, func(w Warning) bool { return !w.Code.IsRoutine() }) {
				doubtful = append(doubtful, row)
			} else {
				routine = append(routine, row)
			}
		}
	}
	if rows := slices.Concat(bad, doubtful, routine); len(rows) > 0 {
		listed := rows[:toList(len(rows), mostRows)]
		writeListing(b, slices.Concat([][]string{{"In trouble", ""}}, listed), len(rows)-len(listed), "each.csv")
	}
}

func (f Fit) fault() string {
	switch {
	case f.Report == nil:
		cause, _, _ := strings.Cut(f.Error, "\n")
		return "failed: " + cause
	case f.Report.Status != Converged:
		return "not converged: " + cmp.Or(f.Report.Solver.Reason, "the values are the best reached")
	}
	for _, e := range f.Report.Expectations {
		if !e.Holds {
			return "expectation failed: " + e.Condition
		}
	}
	return ""
}

// IsRoutine reports whether some among many good fits are bound to have the warning.
func (c Code) IsRoutine() bool { return c == Outlier || c == DroppedObservations || c == Shrunk }

// codes leaves out Shrunk, which every fit of a lasso has.
func (r *Report) codes() (codes []string) {
	for _, w := range r.Warnings {
		if w.Code != Shrunk && !slices.Contains(codes, string(w.Code)) {
			codes = append(codes, string(w.Code))
		}
	}
	return codes
}

func (r *Report) quantities() []Quantity { return slices.Concat(r.Parameters, r.Derived) }
