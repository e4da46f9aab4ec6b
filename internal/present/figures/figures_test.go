package figures

import (
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/internal/present/page"
)

func plot(t *testing.T, job, data string) (*page.Curves, *page.Scatter) {
	t.Helper()
	const points = 100
	f := infertest.Fit(t, job, data)
	in := &Input{Fit: f, Linear: wald.New(f, true)}
	return in.newTablePlot(infertest.Fitted(t, f)[0], nil, points).draw()
}

func TestSecondPredictorDividesTheCurves(t *testing.T) {
	const job = "model: y ~ a*x + b*z\nparameters: {a: 0, b: 0}"
	curves, _ := plot(t, job, "x,z,y\n1,0,1\n2,0,2\n3,0,3\n4,0,5\n1,1,2\n2,1,3\n3,1,5\n4,1,5\n")
	if curves == nil || curves.X.Label != "x" || len(curves.Series) != 2 {
		t.Fatalf("got %+v, want two curves against x", curves)
	}
	infertest.Near(t, "x", curves.Series[1].X, 1, 2, 3, 4)

	curves, scatter := plot(t, job, "x,z,y\n1,7,1\n2,3,2\n3,5,3\n4,1,5\n5,2,2\n")
	if curves != nil || scatter == nil {
		t.Error("rows that share no predictor should be a scatter")
	}
}

func TestReversibleStepIsListedOnce(t *testing.T) {
	job := strings.Replace(infertest.DecayJob, "A -> B: k1, B ->: k2", "A <-> B: [k1, k2]", 1)
	sections := describeJob(infertest.Fit(t, job, infertest.DecayData()).Model.Job)
	at := slices.IndexFunc(sections, func(s page.Statement) bool { return s.Heading == "steps" })
	if got := sections[at].Lines; !slices.Equal(got, []string{"A <-> B: [k1, k2]"}) {
		t.Errorf("got %q", got)
	}
}
