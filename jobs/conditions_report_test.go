package jobs_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

// threeMeans has the means −1, 2 and 5, each of two observations 1 away.
const threeMeans = "data: {table: {g: [1, 1, 2, 2, 3, 3], y: [-2, 0, 1, 3, 4, 6]}}\nmodel: y ~ m\nparameters: {m: {per: g}}\n"

func summaryHas(t *testing.T, r *report.Report, wanted ...string) {
	t.Helper()
	var b strings.Builder
	if err := r.WriteSummary(&b); err != nil {
		t.Fatal(err)
	}
	for _, want := range wanted {
		if !strings.Contains(b.String(), want) {
			t.Errorf("no %q in\n%s", want, b.String())
		}
	}
}

func TestReportCountsActiveConstraints(t *testing.T) {
	r := run(t, threeMeans+"constraints: [0 <= m <= 4 and sum(m) < 100]", nil).Report
	want := []report.Constraint{
		{Text: "0 <= m <= 4", Instances: 6, Active: 2, Met: true},
		{Text: "sum(m) < 100", Instances: 1, Met: true},
	}
	if !slices.Equal(r.Constraints, want) || r.Penalties != nil {
		t.Errorf("got %v and %v", r.Constraints, r.Penalties)
	}
	summaryHas(t, r, "0 <= m <= 4: met, active in 2 of 6", "sum(m) < 100: met, not active")
}

// The two penalties together weigh as much as the data, and so halve each mean.
func TestReportSizesPenalties(t *testing.T) {
	r := run(t, threeMeans+"penalties: [sqrt(0.5)*m, sqrt(1.5)*m]", nil).Report
	const squares, objective = 0.25 + 1 + 6.25, 6 + 4*7.5
	for i, factor := range []float64{0.5, 1.5} {
		p := r.Penalties[i]
		agree(
			t,
			values{"squares": p.Squares, "share": p.Share},
			values{"squares": factor * squares, "share": factor * squares / objective},
			1e-10,
		)
	}
	summaryHas(t, r, "Objective 36,", "sqrt(0.5)*m: adds 3.75, 10.4% of the objective")
}

func TestInfeasibleFitNamesConstraintsAndHasNoErrors(t *testing.T) {
	job, err := read(
		t,
		threeMeans+"derived: {total: sum(m)}\nconstraints:\n- m <= 100\n- total >= 2\n- total <= 1",
		nil,
		0,
	)
	r := finish(t, job, err).Report
	if got := warning(r, report.Infeasible); !strings.Contains(
		got,
		"meet total >= 2 (line 7) and total <= 1 (line 8),",
	) ||
		len(r.Warnings) != 1 {
		t.Errorf("got %v", r.Warnings)
	}
	for _, q := range slices.Concat(r.Parameters, r.Derived) {
		if e := q.Estimates[0]; !math.IsNaN(e.Stderr) || !math.IsNaN(e.Interval[0]) {
			t.Errorf("%s is %v", q.Name, e)
		}
	}
	summaryHas(t, r, "total >= 2: NOT MET", "m <= 100: met")
}

func TestTiedParametersAreNotHighlyCorrelated(t *testing.T) {
	data := curve(1, noisy(0.01, func(x, _ float64) float64 { return 2*math.Exp(-x) + 4 }))
	const job = "model: y ~ a*exp(-k*x) + b\nparameters: {a: , b: , k: 1}\n"
	if got := warning(run(t, dataLine(data)+job+"constraints: [a*k == 2, b == 2*a]", data).Report, report.HighCorrelation); got != "" {
		t.Error(got)
	}
	slack := "model: y ~ a + b*(x + 1000)\nparameters: [a, b]\nconstraints: [a + b < 1e6]"
	if warning(run(t, dataLine(data)+slack, data).Report, report.HighCorrelation) == "" {
		t.Error("a constraint that is not active hides a correlation")
	}
}

func TestPinnedValuesAreRounded(t *testing.T) {
	r := run(t, threeMeans+"constraints: ['m == if(g == 1, 1/10.5, 1234.5678)']", nil).Report
	summaryHas(t, r, " 0.0952381 ± 0", " 1234.5678 ± 0")
}
