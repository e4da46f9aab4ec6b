package timecourse

import (
	"slices"
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/jobs/report"
)

// By Bateman's equations, B is k1/(k1 − k2) times the slow exponential less the fast one.
func TestChainOfTwo(t *testing.T) {
	f := infertest.Fit(t, infertest.DecayJob, infertest.DecayData())
	all, err := Analyse(t.Context(), wald.New(f, true))
	infertest.Must(t, err)
	column := func(table report.Table, name string) (values []float64) {
		at := slices.IndexFunc(table.Columns, func(c report.Column) bool { return c.Name == name })
		for _, e := range table.Columns[at].Estimates {
			values = append(values, e.Value)
		}
		return values
	}
	infertest.Near(t, "lifetimes", column(all[0].Lifetimes, report.LifetimeColumn), 0.5, 2)
	infertest.Near(t, "amplitudes in A", column(all[0].Amplitudes, "A"), 1, 0)
	infertest.Near(t, "amplitudes in B", column(all[0].Amplitudes, "B"), -4.0/3, 4.0/3)
	if got := TimeColumn(f.Model, f.Model.Responses[0]); got != "t" {
		t.Errorf("the time is %q", got)
	}
}
