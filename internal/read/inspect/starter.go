package inspect

import (
	"bytes"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/data"
)

// fewestForLine is the number of points at which a straight line leaves a degree of freedom.
const fewestForLine = 3

// Job returns a first job for the file. Its model is a straight line, which any
// data can be fitted to, and its comments show the way on.
func (f *File) Job() ([]byte, error) {
	var job bytes.Buffer
	fmt.Fprintf(&job, "# Read as: %s.\ndata:\n  file: %s  # relative to this job\n",
		diag.Printable(f.Reading.String()), scalar(filepath.ToSlash(f.Path)))
	o := f.Options
	if o.Sheet == "" && len(f.Reading.Sheets) > 1 {
		o.Sheet = f.Reading.Sheet
	}
	for _, key := range [][2]string{{"sheet", o.Sheet}, {"encoding", o.Encoding},
		{"delimiter", o.Delimiter}, {"decimal", o.Decimal}} {
		if key[1] != "" {
			fmt.Fprintf(&job, "  %s: %s\n", key[0], scalar(key[1]))
		}
	}
	if o.HasSkip {
		fmt.Fprintf(&job, "  skip: %d\n", o.Skip)
	}
	if f.Matrix != nil {
		f.writeMatrixJob(&job)
		return job.Bytes(), nil
	}
	if err := f.writeTableJob(&job); err != nil {
		return nil, err
	}
	return job.Bytes(), nil
}

func (f *File) writeMatrixJob(job *bytes.Buffer) {
	m := f.Matrix
	places := f.axisPlaces()
	names := [2]string{"t", "wl"}
	time := m.First
	if f.Reading.Format == data.TextMatrix && timeRunsAcross(m) {
		names = [2]string{"wl", "t"}
		time = m.Second
	}
	for i, axis := range [][]float64{m.First, m.Second} {
		first, last := ends(axis)
		fmt.Fprintf(job, "  # %s: %s, %v to %v\n", names[i], places[i], first, last)
	}
	fmt.Fprintf(job, "  axes: [%s, %s]\n  value: psi\n  # where: t > %v\n",
		names[0], names[1], cell{number: slices.Min(time)})
	model := "a + b*t"
	parameters := "a, b"
	if len(time) < fewestForLine {
		model = "a"
		parameters = "a"
	}
	fmt.Fprintf(job, `
# Replace this with your model. A decay with a spectrum of its own is
#   model: psi ~ a + b*decay(t, k)
# with k: {min: 0} added to the parameters. The likely rank that fitscript inspect
# gives is a guide to the number of terms.
model: psi ~ %s

parameters:
  %s: {per: wl}  # a value for each wl; linear parameters need no start
`, model, parameters)
}

// timeRunsAcross guesses from the axes: time starts at or before zero, and a
// singularValues does not.
func timeRunsAcross(m *data.Matrix) bool {
	return slices.Min(m.Second) <= 0 && slices.Min(m.First) > 0
}

func (f *File) writeTableJob(job *bytes.Buffer) error {
	t := f.Table
	chosen, err := f.chooseColumns()
	if err != nil {
		return err
	}
	names, byPosition := nameColumns(t.Columns, chosen)
	var renamed []string
	for i, c := range t.Columns {
		if names[i] != c.Header && c.Header != "" {
			renamed = append(renamed, fmt.Sprintf("    %s: %s\n", scalar(names[i]), strconv.Quote(c.Header)))
		}
	}
	if byPosition {
		fmt.Fprintf(job, "  columns: [%s]  # by position\n", strings.Join(names, ", "))
	} else if renamed != nil {
		job.WriteString("  columns:  # names for the headers\n" + strings.Join(renamed, ""))
	}

	taken := setOf(names)
	a := uniqueName("a", taken)
	b := uniqueName("b", taken)
	k := uniqueName("k", taken)
	y := names[chosen[len(chosen)-1]]
	if i := slices.IndexFunc(t.Columns, isFaultyNumeric); i >= 0 {
		err := f.textError(t.Columns[i])
		fmt.Fprintf(job, "  # The model cannot use %s. On line %d, %s:\n  # %s\n",
			names[i], err.Pos.Line, diag.Printable(err.Message), diag.Printable(err.Hint))
	}
	if len(chosen) == 1 {
		fmt.Fprintf(job, "\n# Replace this mean with your model.\nmodel: %s ~ %s\n\nparameters:\n  %[2]s:\n", y, a)
		return nil
	}
	x := names[chosen[0]]
	first := t.Columns[chosen[0]]
	if first.Times == nil {
		fmt.Fprintf(job, "  # where: %s > 0\n", x)
	} else {
		elapsed := uniqueName("elapsed", taken)
		start := first.Times[slices.IndexFunc(first.Times, func(t float64) bool { return !math.IsNaN(t) })]
		fmt.Fprintf(job, "\nlet:\n  %s: %s - %v  # %[2]s is in %[4]s\n", elapsed, x, cell{number: start}, first.Unit)
		x = elapsed
	}
	fmt.Fprintf(job, `
# Replace this straight line with your model, such as
#   model: %[1]s ~ %[3]s + %[4]s*exp(-%[5]s*%[2]s)
# The columns are %[6]s.
model: %[1]s ~ %[3]s + %[4]s*%[2]s

parameters:
  %[3]s, %[4]s:  # linear, so they need no start
  # %[5]s: {start: 1, min: 0}
`, y, x, a, b, k, diag.Enumerate(names, mostNamesListed))
	return nil
}

// scalar writes text for YAML, in quotes unless it is plain.
func scalar(text string) string {
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-./", r)
	}
	if strings.ContainsFunc(text, special) || strings.Trim(text, "-.") == "" || strings.EqualFold(text, "null") {
		return strconv.Quote(text)
	}
	return text
}
