// Package explain describes what the engine has understood of a job, without
// fitting it: the data, the parameters' roles, the structure and the derivatives.
//
// The text is for reading, not for parsing. Its length is bounded whatever the
// size of the model or the data.
package explain

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/fitscript/fitscript/internal/compile/noisemodel"
	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// Limits on the text.
const (
	mostDatasets = 12
	mostModels   = 4
	mostItems    = 40  // columns, parameters, formulas or named parts, in one list
	longestLine  = 600 // in characters
)

// Text explains a model.
func Text(m *model.Model) (string, error) {
	problem, err := panels.Compile(m, m.Job.Fit.Separate.Or(true))
	if err != nil {
		return "", err
	}
	p := &page{Model: m}
	if !m.Noise.IsPlain() {
		p.compiled, err = noisemodel.Compile(m, problem)
		if err != nil {
			return "", err
		}
	}
	if m.Job.Title != "" {
		p.heading(m.Job.Title)
	}
	p.data()
	p.schemes()
	p.models()
	p.parameters()
	p.noise()
	p.conditions(problem)
	if err := p.succession(problem); err != nil {
		return "", err
	}
	p.selection()
	p.structure(problem)
	p.derivatives()
	return p.text.String(), nil
}

// page is an explanation being written.
type page struct {
	*model.Model
	// compiled is nil for independent normal errors.
	compiled *noisemodel.Model
	text     strings.Builder
}

func (p *page) heading(text string) {
	if p.text.Len() > 0 {
		p.text.WriteByte('\n')
	}
	p.text.WriteString(clip(diag.Printable(text), longestLine) + "\n")
}

func (p *page) line(text string) {
	p.text.WriteString("  " + clip(strings.TrimRight(diag.Printable(text), " "), longestLine) + "\n")
}

// table writes rows of equal length with their cells aligned, up to mostItems.
func (p *page) table(rows [][]string) {
	const widest = 48 // a longer cell does not push the others aside
	shown := rows[:min(len(rows), mostItems)]
	widths := make(map[int]int)
	for _, row := range shown {
		for j, cell := range row {
			if width := utf8.RuneCountInString(cell); width <= widest {
				widths[j] = max(widths[j], width)
			}
		}
	}
	for _, row := range shown {
		var b strings.Builder
		for j, cell := range row {
			if cell != "" || widths[j] > 0 {
				fmt.Fprintf(&b, "%-*s  ", widths[j], cell)
			}
		}
		p.line(b.String())
	}
	p.more(len(rows) - len(shown))
}

// more notes how many items of a list were left off, if any.
func (p *page) more(n int) {
	if n > 0 {
		p.line(fmt.Sprintf("… and %d more", n))
	}
}

func clip(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return text
}

// oneLine undoes the line breaks of an expression in the job.
func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// between writes a range, or its one value.
func between[T int | float64](least, most T) string {
	if least == most {
		return number(float64(least))
	}
	return number(float64(least)) + " to " + number(float64(most))
}

func number(x float64) string { return fmt.Sprintf("%.10g", x) }

// grouped collects items under keys, in order of first appearance.
func grouped[T comparable, K comparable](items []T, key func(T) K) (groups [][]T) {
	places := make(map[K]int)
	for _, item := range items {
		k := key(item)
		if _, ok := places[k]; !ok {
			places[k] = len(groups)
			groups = append(groups, nil)
		}
		groups[places[k]] = append(groups[places[k]], item)
	}
	return groups
}
