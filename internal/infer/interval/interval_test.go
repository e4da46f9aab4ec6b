package interval

import (
	"math"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/jobs/report"
)

// In a linear model the profile of a parameter gives Student's interval, and that of a ratio Fieller's.
// Both are from R.
func TestProfilesOfALine(t *testing.T) {
	job := infertest.LineJob + "derived: {ratio: a/b}\nintervals: {method: profile}"
	linear := wald.New(infertest.Fit(t, job, infertest.LineData), true)
	derived, err := linear.Derived(t.Context())
	infertest.Must(t, err)
	r := &report.Report{Status: report.Converged, Parameters: linear.Parameters(), Derived: derived}
	warnings, err := Replace(t.Context(), linear, r, nil)
	if err != nil || warnings != nil || len(r.Profiles) != 3 {
		t.Fatalf("got %d profiles, with %v and %v", len(r.Profiles), warnings, err)
	}
	infertest.Near(t, "b", r.Parameters[1].Estimates[0].Interval[:], 1.92448666, 2.07551334)
	infertest.Near(t, "ratio", r.Derived[0].Estimates[0].Interval[:], 0.29920559, 0.71507042)
}

// The values are those of R's quantile(type = 6).
func TestPercentiles(t *testing.T) {
	values := []float64{256, 1, 2, 4, 8, 16, 32, 64, 128}
	ends := percentiles(values, 0.25)
	infertest.Near(t, "75%", ends[:], 1.25, 224)
	if ends := percentiles(values, 0.05); !math.IsNaN(ends[0]) || !math.IsNaN(ends[1]) {
		t.Errorf("nine values give the 95%% interval %v", ends)
	}
}

func TestSamplesDoNotDependOnEachOther(t *testing.T) {
	f := infertest.Fit(t, infertest.LineJob+"intervals: {method: bootstrap}", infertest.LineData)
	all, err := Resample(t.Context(), f, []int{0, 1, 2})
	infertest.Must(t, err)
	last, err := Resample(t.Context(), f, []int{2})
	infertest.Must(t, err)
	if !slices.Equal(all.Estimates[2], last.Estimates[0]) || slices.Equal(all.Estimates[1], last.Estimates[0]) {
		t.Errorf("got %v together, and %v alone", all.Estimates, last.Estimates)
	}
}
