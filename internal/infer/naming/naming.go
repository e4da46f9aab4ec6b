// Package naming gives the parts of a model the names that reports and messages use.
//
// The solver knows only unknowns, numbered from 0. A user knows parameters, each of which has one
// unknown or, under per, one for each level. So an unknown is written k or k[treated], and a set of them
// by parameter, as in "a and k at 5 of its 9 levels".
package naming

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
)

// A list in a message is cut short beyond so many items, so that it can be read.
const (
	MostListed  = 12 // names
	MostPhrases = 8  // longer items
)

// Unknown writes an unknown as k, or as k[treated].
func Unknown(m *model.Model, unknown int) string {
	p := m.ParameterAt(unknown)
	if p.Grouping == nil {
		return p.Name.Value
	}
	return p.Name.Value + "[" + m.LevelName(p.Grouping, unknown-p.First) + "]"
}

// Unknowns returns the parameters to which some unknowns belong, and a phrase for the unknowns.
func Unknowns(m *model.Model, unknowns []int) (names []string, words string) {
	var phrases []string
	for _, p := range m.Parameters {
		var levels []int
		for _, q := range unknowns {
			if !p.Fixed && q >= p.First && q < p.First+p.Count() {
				levels = append(levels, q-p.First)
			}
		}
		if levels != nil {
			names = append(names, p.Name.Value)
			phrases = append(phrases, p.Name.Value+AtLevels(m, p, levels))
		}
	}
	return names, diag.Enumerate(phrases, MostListed)
}

// AtLevels words where among its levels something holds of a parameter.
func AtLevels(m *model.Model, p *model.Parameter, levels []int) string {
	const listed = 4
	switch {
	case p.Grouping == nil, levels == nil:
		return ""
	case len(levels) == p.Count() && len(levels) > 1:
		return " at every level"
	case len(levels) > listed:
		return fmt.Sprintf(" at %d of its %d levels", len(levels), p.Count())
	}
	names := make([]string, len(levels))
	for i, level := range levels {
		names[i] = m.LevelName(p.Grouping, level)
	}
	return " at " + strings.Join(p.Grouping.Columns, ", ") + " = " + strings.Join(names, "; ")
}

// Point writes the values of some unknowns, with enough digits to show how they differ from the estimates.
func Point(f *fit.Fit, unknowns []int, values []float64) string {
	const fewestDigits, mostDigits = 4, 12
	parts := make([]string, len(unknowns))
	for i, q := range unknowns {
		digits := fewestDigits
		if change := math.Abs(values[q] - f.Estimate.Values[q]); change > 0 && values[q] != 0 {
			digits = min(max(digits, 2+int(math.Log10(math.Abs(values[q])/change))), mostDigits)
		}
		parts[i] = Unknown(f.Model, q) + " = " + strconv.FormatFloat(values[q], 'g', digits, 64)
	}
	return diag.Enumerate(parts, MostPhrases)
}

// Quantity returns a labelled quantity with a blank estimate for each level of a grouping, which may be nil.
func Quantity(m *model.Model, name string, g *model.Grouping) report.Quantity {
	q := report.Quantity{Name: name, Estimates: make([]report.Estimate, g.Len())}
	if g == nil {
		return q
	}
	q.Per = g.Columns
	q.Levels = make([]report.Labels, len(g.Columns))
	for i, column := range g.Columns {
		labels := &q.Levels[i]
		isText := m.IsText(column)
		for _, level := range g.Levels {
			if isText {
				labels.Texts = append(labels.Texts, m.Labels.Texts()[int(level[i])])
			} else {
				labels.Numbers = append(labels.Numbers, level[i])
			}
		}
	}
	return q
}

// Dataset returns what the report calls a dataset.
func Dataset(s *frame.Source) string { return cmp.Or(s.Dataset, "data") }

// Response returns the name of a response's dataset and, if that has several, its own.
func Response(m *model.Model, r *model.Response) string {
	sharesFrame := func(other *model.Response) bool { return other != r && other.Frame == r.Frame }
	if slices.ContainsFunc(m.Responses, sharesFrame) {
		return Dataset(r.Frame.Source()) + " " + r.Name
	}
	return Dataset(r.Frame.Source())
}

// Plural is [diag.Count] for a phrase whose Plural is not made by a final s.
func Plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
