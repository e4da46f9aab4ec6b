package wald

import (
	"math"
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
	"github.com/fitscript/fitscript/jobs/report"
)

// The values are R's, from summary, confint and vcov of lm(y ~ x).
func TestLine(t *testing.T) {
	w := New(infertest.Fit(t, infertest.LineJob+"derived: {ratio: a/b}", infertest.LineData), true)
	parameters := w.Parameters()
	w.AddPValues(parameters)
	a := parameters[0].Estimates[0]
	infertest.Near(t, "a", []float64{a.Value, a.Stderr, a.T, 1000 * a.P}, 1, 0.15583874, 6.41688948, 0.67610546)
	infertest.Near(t, "interval of a", a.Interval[:], 0.61867633, 1.38132367)
	infertest.Near(t, "correlation", w.Correlation().Matrix[0], 1, -0.89113279)

	derived, err := w.Derived(t.Context())
	infertest.Must(t, err)
	ratio := derived[0].Estimates[0]
	infertest.Near(t, "ratio", []float64{ratio.Value, ratio.Stderr}, 0.5, 0.08486684)
}

func TestNotesSayWhyThereIsNoError(t *testing.T) {
	for _, c := range []struct {
		a        string
		feasible bool
		want     report.Note
	}{
		{"{start: 3, min: 2}", true, report.NoteAtBound},
		{"0", false, report.NoteInfeasible},
	} {
		f := infertest.Fit(t, "model: y ~ a + b*x\nparameters: {a: "+c.a+", b: 1}", infertest.LineData)
		a := New(f, c.feasible).Parameters()[0].Estimates[0]
		if a.Note != c.want || !math.IsNaN(a.Stderr) {
			t.Errorf("got the note %q and the error %g, want %q and none", a.Note, a.Stderr, c.want)
		}
	}
}
