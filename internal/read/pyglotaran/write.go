package pyglotaran

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/fitscript/fitscript/internal/diag"
)

// width is the length beyond which a line is folded, where it can be.
const width = 96

// longTerm is the length beyond which a term may not fit beside its key, and is cut too.
const longTerm = width * 3 / 4

type writer struct {
	strings.Builder
	// written holds the comments so far. Each is given once, where it first applies.
	written []string
}

func (w *writer) line(depth int, text string) {
	w.WriteString(strings.Repeat("  ", depth) + text + "\n")
}

// folded writes pieces after first, going on to further lines that begin with next.
func (w *writer) folded(depth int, first, next string, pieces []string) {
	text := first
	for i, piece := range pieces {
		if i > 0 && 2*depth+len(text)+1+len(piece) > width {
			w.line(depth, text)
			text = next
		}
		text += " " + piece
	}
	w.line(depth, text)
}

func (w *writer) comment(depth int, text string) {
	if text != "" && !slices.Contains(w.written, text) {
		w.written = append(w.written, text)
		w.folded(depth, "#", "#", strings.Fields(diag.Printable(text)))
	}
}

func (w *writer) entries(depth int, entries ...entry) {
	for _, e := range entries {
		w.comment(depth, e.comment)
		w.folded(depth, e.key+":", " ", pieces(e.value))
	}
}

// pieces cuts an expression into its terms, and a very long term at each sum within it.
func pieces(expression string) (all []string) {
	for _, term := range cutTerms(expression) {
		if len(term) > longTerm {
			term = strings.ReplaceAll(term, " + ", "\n+ ")
		}
		all = append(all, strings.Split(term, "\n")...)
	}
	return all
}

// block writes a mapping, unless it is empty.
func (w *writer) block(depth int, key, comment string, entries []entry) {
	if len(entries) == 0 {
		return
	}
	w.open(depth, key, comment)
	w.entries(depth+1, entries...)
}

func (w *writer) open(depth int, key, comment string) {
	if depth == 0 {
		w.line(0, "")
	}
	w.comment(depth, comment)
	w.line(depth, key+":")
}

// quote returns a label or a path as YAML.
func quote(s string) string {
	isSpecial := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-./", r)
	}
	if strings.EqualFold(s, "null") || strings.HasPrefix(s, "-") || strings.ContainsFunc(s, isSpecial) {
		return strconv.Quote(s)
	}
	return s
}

func (j *job) text(modelFile, parametersFile string) string {
	w := new(writer)
	w.comment(0, fmt.Sprintf("Imported from pyglotaran: %s and %s.", modelFile, parametersFile))
	for _, note := range j.notes {
		w.comment(0, note)
	}
	first := j.datasets[0]
	oneFormula := !slices.ContainsFunc(j.datasets, func(d *jobDataset) bool { return d.formula != first.formula })
	oneWeight := !slices.ContainsFunc(j.datasets, func(d *jobDataset) bool { return d.weight != first.weight })
	if len(j.datasets) == 1 {
		w.open(0, "data", "")
		w.source(1, first)
	} else {
		w.open(0, "datasets", "")
		for _, d := range j.datasets {
			w.open(1, quote(d.label), "")
			w.source(2, d)
			w.block(2, "let", "", d.lets)
			if !oneFormula {
				w.entries(2, d.model())
			}
			if !oneWeight {
				w.noise(2, d)
			}
		}
	}
	w.block(0, "let", "", j.lets)
	w.kinetics(j)
	if oneFormula {
		w.line(0, "")
		w.entries(0, first.model())
	}
	if oneWeight {
		w.noise(0, first)
	}
	w.block(0, "parameters", "", slices.Concat(j.parameters, j.coefficients))
	if len(j.penalties) > 0 {
		w.open(0, "penalties", "Equal areas: plain sums, each interval's ends moved to the nearest point. "+
			"Here the spectra too give way to a penalty; in pyglotaran only the nonlinear parameters do.")
		for _, p := range j.penalties {
			w.folded(1, "-", " ", pieces(p))
		}
	}
	var derived []entry
	for _, name := range j.derived {
		derived = append(derived, entry{key: name, value: name})
	}
	w.block(0, "derived", "Report these definitions, with their errors.", derived)
	return w.String()
}

func (w *writer) source(depth int, d *jobDataset) {
	w.line(depth, "file: "+quote(d.file))
	w.line(depth, fmt.Sprintf("axes: [%s, %s]", timeAxis, spectralAxis))
	w.line(depth, "value: "+response)
}

func (d *jobDataset) model() entry { return entry{key: "model", value: response + " ~ " + d.formula} }

func (w *writer) noise(depth int, d *jobDataset) {
	if d.weight != "1" {
		w.block(depth, "noise", "", []entry{{"weight", d.weight,
			"pyglotaran's weights multiply residuals, so they are squared; " +
				"an interval's ends move to the nearest point."}})
	}
}

func (w *writer) kinetics(j *job) {
	if len(j.steps) == 0 {
		return
	}
	w.open(0, "kinetics", "")
	w.entries(1, entry{key: "time", value: string(timeAxis)})
	w.block(1, "steps", "", j.steps)
	w.block(1, "initial", "pyglotaran divides the inputs by their sum, apart from any that it excludes.", j.initial)
	const comment = "pyglotaran's width is a standard deviation."
	if len(j.pulses) == 1 {
		w.block(1, "irf", comment, j.pulses[0])
		return
	}
	for i, pulse := range j.pulses {
		if i == 0 {
			w.open(1, "irf", comment)
		}
		w.line(2, "- "+pulse[0].key+": "+pulse[0].value)
		w.entries(3, pulse[1:]...)
	}
}
