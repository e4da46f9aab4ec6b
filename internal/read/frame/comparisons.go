package frame

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"golang.org/x/text/unicode/norm"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/symbolic"
)

// mostLabelsListed keeps a message to a line or two.
const mostLabelsListed = 12

// Comparisons collects the tests of columns for a label, to find those that no cell can meet.
type Comparisons []dsl.Comparison

// Add notes a comparison. It serves as [dsl.Names.Compared].
func (c *Comparisons) Add(comparison dsl.Comparison) { *c = append(*c, comparison) }

// Unmatched is a label that a column has in none of the job's data.
type Unmatched struct {
	dsl.Comparison
	// Labels are those that the column has.
	Labels []string
	// Meant is the one of them that was evidently meant, or "".
	Meant string
}

// Unmatched returns the labels that no cell has, given the frames of one fit. A label that is
// written once but compared with several columns, as by datasets, need be in only one of them.
func (c Comparisons) Unmatched(frames ...*Frame) (found []Unmatched) {
	matched := make(map[diag.Pos]bool)
	for _, comparison := range c {
		labels := labelsWithout(comparison, frames)
		if labels == nil {
			matched[comparison.Literal.Pos] = true
			continue
		}
		found = append(found, Unmatched{Comparison: comparison, Labels: labels, Meant: c.meant(comparison, labels)})
	}
	found = slices.DeleteFunc(found, func(u Unmatched) bool { return matched[u.Literal.Pos] })
	var distinct []Unmatched
	for _, u := range found {
		if !slices.ContainsFunc(distinct, func(other Unmatched) bool { return other.Absence() == u.Absence() }) {
			distinct = append(distinct, u)
		}
	}
	return distinct
}

// labelsWithout returns the labels of the column in a comparison if the one asked for is not among
// them. Otherwise, or if the subject is no column of labels, it returns nil.
func labelsWithout(c dsl.Comparison, frames []*Frame) []string {
	if c.Subject.Op() != symbolic.Var {
		return nil
	}
	name := c.Subject.Name()
	if !c.IsText {
		return codesWithout(c, frames[0].source)
	}
	text := norm.NFC.String(c.Literal.Value)
	// What the fit has decoded already spares a pass over the data.
	if slices.ContainsFunc(frames, func(f *Frame) bool { return slices.Contains(f.Texts(name), text) }) {
		return nil
	}
	if set := frames[0].source.labelsOf(name); !set.has[text] {
		return set.texts
	}
	return nil
}

// codesWithout is labelsWithout for a number. It passes over != and 0, which guard against a value
// more often than they choose a group.
func codesWithout(c dsl.Comparison, s *Source) (labels []string) {
	if c.Negated || c.Number == 0 || c.Number != math.Trunc(c.Number) {
		return nil
	}
	codes := s.labelsOf(c.Subject.Name()).codes
	if slices.Contains(codes, c.Number) {
		return nil
	}
	for _, code := range codes {
		labels = append(labels, strconv.FormatFloat(code, 'f', -1, 64))
	}
	return labels
}

// HasCode reports whether a column of a few whole numbers has one, in any of the job's data.
func (s *Source) HasCode(column string, x float64) bool {
	return slices.Contains(s.labelsOf(column).codes, x)
}

// meant returns the label for which an unmatched one is evidently a slip, or "". A job that tests
// for both spellings knows that they differ.
func (c Comparisons) meant(unmatched dsl.Comparison, labels []string) string {
	label := Misspelt(norm.NFC.String(unmatched.Literal.Value), labels)
	isAlternative := func(other dsl.Comparison) bool {
		here := unmatched.Literal.Pos
		there := other.Literal.Pos
		return other.Literal.Value == label && other.Subject == unmatched.Subject &&
			here.File == there.File && here.Line == there.Line
	}
	if !unmatched.IsText || slices.ContainsFunc(c, isAlternative) {
		return ""
	}
	return label
}

// Absence says what is missing from which column.
func (u Unmatched) Absence() string {
	return fmt.Sprintf("cell of %s holds %s", u.Subject.Name(), u.spell(u.Literal.Value))
}

// Offer lists the labels that there are.
func (u Unmatched) Offer() string {
	spelt := slices.Clone(u.Labels)
	for i := range min(len(spelt), mostLabelsListed) {
		spelt[i] = u.spell(spelt[i])
	}
	return "holds only " + diag.Enumerate(spelt, mostLabelsListed)
}

// Fault returns the error for a label that is misspelt, or that leaves nothing to fit.
func (u Unmatched) Fault() *diag.Error {
	hint := u.Subject.Name() + " " + u.Offer()
	if u.Meant != "" {
		hint = diag.DidYouMean(u.Meant)
	}
	return diag.New(u.Literal.Pos, "no "+u.Absence(), hint)
}

func (u Unmatched) spell(label string) string {
	if u.IsText {
		return strconv.Quote(label)
	}
	return label
}
