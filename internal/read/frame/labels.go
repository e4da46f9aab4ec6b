package frame

import (
	"maps"
	"math"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/fitscript/fitscript/internal/read/data"
	"github.com/fitscript/fitscript/symbolic"
)

// Labels gives each text a number, the same in every dataset of a job.
type Labels struct {
	codes map[string]float64
	texts []string
}

// Code returns the number of a text.
func (l *Labels) Code(text string) float64 {
	code, ok := l.codes[text]
	if !ok {
		if l.codes == nil {
			l.codes = make(map[string]float64)
		}
		code = float64(len(l.texts))
		l.codes[text] = code
		l.texts = append(l.texts, text)
	}
	return code
}

// Texts returns the texts in order of their numbers.
func (l *Labels) Texts() []string { return slices.Clip(l.texts) }

// AsHeld returns a text of the job as the data spell it. Cells have their accents composed,
// but the names of datasets are held as they were typed.
func AsHeld(text string, held []string) string {
	if slices.Contains(held, text) {
		return text
	}
	return norm.NFC.String(text)
}

// encode returns a column as the numbers of its texts, and its distinct texts.
func (l *Labels) encode(c *data.Column) (*Values, []string) {
	codes, texts := c.Labels()
	if len(texts) > len(l.texts) {
		// Growing step by step would double the memory of a million labels.
		roomy := make(map[string]float64, len(l.texts)+len(texts))
		maps.Copy(roomy, l.codes)
		l.codes = roomy
		l.texts = slices.Grow(l.texts, len(texts))
	}
	numbers := make([]float64, 1+len(texts))
	numbers[0] = math.NaN()
	for i, text := range texts {
		numbers[1+i] = l.Code(text)
	}
	v := &Values{Domain: AlongRows, Data: make([]float64, len(codes)), MayLack: c.Missing > 0}
	for row, code := range codes {
		v.Data[row] = numbers[1+code]
	}
	return v, texts
}

// timeLabels returns a variable for dates or times as they are written, or nil
// if they are too many to serve as labels, as the time stamps of a log are.
func (f *Frame) timeLabels(name string, c *data.Column) *symbolic.Node {
	const most = 10_000
	variable := f.graph.Var(name + " as written")
	if f.Has(variable) {
		return variable
	}
	distinct := make(map[uint64]bool)
	for _, t := range c.Times {
		distinct[math.Float64bits(t)] = true
		if len(distinct) > most {
			return nil
		}
	}
	f.variables[variable], _ = f.labels.encode(c)
	f.texts = append(f.texts, variable)
	return variable
}
