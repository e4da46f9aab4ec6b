package jobs_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

// The means are 3 and 6.
const twoMeans = "datasets: {one: {table: {y: [2, 4]}}, two: {table: {y: [5, 7]}}}\n"

func TestWhatHintsAdviseWorks(t *testing.T) {
	for job, want := range map[string]values{
		twoMeans + `let: {u: 'if(dataset == "two", 2, 1)'}
model: y ~ a*u
parameters: {a: {per: dataset}}
derived: {b: a*u, c: sum(b*(dataset == "two"))}`: {"a[two]": 3, "b[one]": 3, "b[two]": 6, "c": 6},
		twoMeans + `model: y ~ m*if(dataset == "one", 1, scale)
parameters: {m: 1, scale: {per: dataset}}`: {"m": 3, "scale[one]": math.NaN(), "scale[two]": 2},
	} {
		agree(t, estimates(run(t, job, nil).Report), want, 1e-7)
	}
}

func TestDerivedValueAtBoundHasNoError(t *testing.T) {
	r := run(t, twoMeans+`model: y ~ a
parameters: {a: {per: dataset, max: 5}}
derived: {double: 2*a, total: sum(a), last: sum(a*(dataset == "two")), flat: (last - 5)^2}`, nil).Report
	// The residuals are ±1, 0 and 2, with 3 degrees of freedom, so a[one] is 3 ± 1.
	nan := math.NaN()
	agree(t, estimates(r), values{
		"double[one].stderr": 2, "double[two]": 10, "double[two].stderr": nan, "total.stderr": 1, "last.stderr": nan, "flat.stderr": nan,
	}, 1e-9)
	if note := r.Derived[0].Estimates[1].Note; note != report.NoteAtBound {
		t.Errorf("the note is %q", note)
	}
}

func TestConvolveAlongRoundedTimes(t *testing.T) {
	const step, tau = 0.0274, 0.3
	for _, format := range []string{"%.2f", "%.3g"} {
		var b strings.Builder
		b.WriteString("t,g,y\n")
		for i := range 300 {
			// The response is one pulse, in the first row.
			fmt.Fprintf(&b, format+",%d,%g\n", step*float64(i), max(0, 1-i), math.Exp(-step*float64(i)/tau))
		}
		r := run(
			t,
			"data: d.csv\nmodel: y ~ convolve(a*exp(-t/tau), g, t)\nparameters: {a: {}, tau: 1}",
			files{"d.csv": b.String()},
		).Report
		// The rounded times themselves would leave residuals of 1%.
		agree(t, estimates(r), values{"a": 1, "sigma": 0}, 1e-9)
		agree(t, estimates(r), values{"tau": tau}, 1e-4)
	}
}
