package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/present/decimal"
)

// mostLevels is the number of levels up to which the summary lists each.
const mostLevels = 8

// WriteSummary writes the verdict, the estimates and the statistics for a
// person to read. Estimates are rounded to the second digit of their errors.
func (r *Report) WriteSummary(w io.Writer) error {
	var b strings.Builder
	if r.Title != "" {
		writeLine(&b, r.Title)
	}
	if r.Each != "" {
		r.summariseFits(&b)
	} else {
		r.summariseFit(&b)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (r *Report) summariseFit(b *strings.Builder) {
	writeLine(b, r.verdict())
	r.summariseSources(b)
	for _, l := range r.Links {
		writeLine(b, l.String())
	}
	if r.Integration != nil {
		writeLine(b, r.Integration.String())
	}
	b.WriteString(layOut(slices.Concat(
		r.section("Parameter", r.Parameters),
		r.section("Random effect", r.Deviations()),
		r.section("Derived", r.Derived),
		r.section("Oscillation", r.AmplitudesAndPhases()),
		r.lifetimeRows(),
	)))
	for _, note := range r.kineticsNotes() {
		b.WriteString("\n")
		writeLine(b, note)
	}
	b.WriteString("\n")
	for _, line := range append(r.Assumptions(), r.statisticsLines()...) {
		writeLine(b, line)
	}
	r.Selection.summarise(b)
	r.summariseConditions(b)
	r.summariseChecks(b)
	r.summarisePredictions(b)
	r.summariseCalibration(b)
}

func (r *Report) summariseSources(b *strings.Builder) {
	const mostFiles = 3
	for i, s := range r.Provenance.Data {
		if r.Each != "" && i == toList(len(r.Provenance.Data), mostFiles) {
			writeLine(b, fmt.Sprintf("  and %d more, in report.json", len(r.Provenance.Data)-i))
			return
		}
		writeLine(b, s.describe())
	}
}

// WriteWarnings writes one line for each warning.
func (r *Report) WriteWarnings(w io.Writer) error {
	var b strings.Builder
	for _, warning := range r.Warnings {
		writeLine(&b, "warning: "+warning.Message)
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (r *Report) verdict() string {
	effort := count(r.Solver.Iterations, "iteration")
	if r.Solver.Starts > 1 {
		effort += fmt.Sprintf(" (%d starts tried)", r.Solver.Starts)
	}
	verdict := "Converged in " + effort
	switch {
	case r.Status != Converged:
		verdict = "NOT CONVERGED after " + effort
		if r.Solver.Reason != "" {
			verdict += ": " + r.Solver.Reason
		}
		return verdict + ". The values below are the best reached."
	case r.Solver.Iterations == 0:
		verdict = "Solved without iterating"
	}
	if n := len(r.Warnings); n > 0 {
		verdict += ", with " + count(n, "warning")
	}
	return verdict + "."
}

func (s Source) describe() string {
	line := "Data: "
	if s.Dataset != "data" {
		line = "Data " + s.Dataset + ": "
	}
	if s.File != "" && s.Read != "" {
		return line + s.File + " (" + s.Read + ")"
	}
	return line + cmp.Or(s.File, s.Read, "a table in the job")
}

func (r *Report) section(heading string, quantities []Quantity) []row {
	if len(quantities) == 0 {
		return nil
	}
	rows := []row{{}, {name: heading, value: "Value", stderr: "± Std. error", interval: r.Intervals.heading()}}
	for _, q := range quantities {
		if q.Unit != "" {
			rows[1].unit = "Unit"
		}
		if len(q.Estimates) > mostLevels {
			rows = append(rows, row{
				name:   "  " + q.Name,
				remark: strings.TrimSuffix(q.overview()+"; "+q.Prior.describe(), "; "),
			})
			continue
		}
		for i, e := range q.Estimates {
			line := e.row()
			line.name = "  " + q.NameAt(i)
			line.unit = q.Unit
			line.prior = q.Prior.describe()
			rows = append(rows, line)
		}
	}
	return rows
}

func (p *Prior) describe() string {
	if p == nil {
		return ""
	}
	return "prior " + decimal.Significant(p.Mean, 6) + " ± " + decimal.Significant(p.SD, 6)
}

func (e Estimate) row() row {
	if !finite(e.Value) || !finite(e.Stderr) {
		digits := 6
		if e.Note == NoteFixed || e.Note == NoteAtBound {
			digits = decimal.MaxDigits // The user chose this number.
		}
		return row{
			value:    decimal.Significant(e.Value, digits),
			stderr:   "  " + string(cmp.Or(e.Note, NoteUndetermined)),
			interval: decimal.Interval(e.Value, math.NaN(), e.Interval),
		}
	}
	value, stderr, interval := decimal.Estimate(e.Value, e.Stderr, e.Interval)
	return row{value: value, stderr: "± " + stderr, interval: interval}
}

// NameAt names the quantity at one of its levels, as in "k", "k[treated]" or "k[wl=400]".
func (q Quantity) NameAt(level int) string { return q.Name + q.subscript(level) }

// subscript names level i, as in "[treated]" or "[wl=400]".
func (q Quantity) subscript(i int) string {
	if len(q.Per) == 0 {
		return ""
	}
	parts := make([]string, len(q.Levels))
	for column, l := range q.Levels {
		if l.Texts != nil {
			parts[column] = l.Texts[i]
		} else {
			parts[column] = q.Per[column] + "=" + string(decimal.Append(nil, l.Numbers[i]))
		}
	}
	return "[" + strings.Join(parts, ", ") + "]"
}

// overview sums up a quantity with too many levels to list.
func (q Quantity) overview() string {
	low := math.Inf(1)
	high := math.Inf(-1)
	var stderrs []float64
	notes := map[Note]int{}
	for _, e := range q.Estimates {
		if finite(e.Value) {
			low = min(low, e.Value)
			high = max(high, e.Value)
		}
		if finite(e.Stderr) {
			stderrs = append(stderrs, e.Stderr)
		} else {
			notes[cmp.Or(e.Note, NoteUndetermined)]++
		}
	}
	line := fmt.Sprintf("%d values per %s", len(q.Estimates), strings.Join(q.Per, ", "))
	if low <= high {
		from := decimal.Significant(low, 6)
		to := decimal.Significant(high, 6)
		typical := ""
		slices.Sort(stderrs)
		if n := len(stderrs); n > 0 && stderrs[n/2] > 0 {
			median := stderrs[n/2]
			from = decimal.ToError(low, median)
			to = decimal.ToError(high, median)
			typical = ", typically ± " + Estimate{Stderr: median}.row().stderr[len("± "):]
		}
		line += strings.TrimRight(": "+from+" to "+to+" "+q.Unit, " ") + typical
	}
	reasons := []Note{
		NoteFixed, NoteAtBound, NoteUndetermined, NoteUnused, NoteInfeasible, NoteNoDecay, NoteDropped, NoteShrunk,
	}
	for _, note := range reasons {
		if n := notes[note]; n > 0 {
			line += fmt.Sprintf("; %s: %d", note, n)
		}
	}
	return line
}

func (r *Report) statisticsLines() []string {
	s := r.Statistics
	lines := []string{count(s.Observations, "observation") + ", " + count(s.Parameters, "parameter") + ", " +
		count(s.DOF, "degree") + " of freedom"}
	if measures, values := r.Measures(); measures != nil {
		for i, value := range values {
			measures[i] += " " + value
		}
		lines = append(lines, strings.Join(measures, ", "))
	}
	if finite(s.LogLikelihood) {
		name := "Log-likelihood"
		if r.Noise != nil && r.Noise.Criterion == "reml" {
			name = "Restricted log-likelihood"
		}
		lines = append(lines, fmt.Sprintf("%s %.2f, AIC %.2f, BIC %.2f", name, s.LogLikelihood, s.AIC, s.BIC))
	}
	return lines
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
