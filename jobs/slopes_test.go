package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

type uncertainPoint struct{ x, y, sx, sy float64 }

// leastOverSlopes scans the χ² of a line, with the intercept and the true predictors eliminated.
func leastOverSlopes(points []uncertainPoint) float64 {
	least := math.Inf(1)
	for angle := -1.57; angle < 1.57; angle += 1e-3 {
		slope := math.Tan(angle)
		var weights, sum, squares float64
		for _, p := range points {
			weight := 1 / (p.sy*p.sy + slope*slope*p.sx*p.sx)
			residual := p.y - slope*p.x
			weights += weight
			sum += weight * residual
			squares += weight * residual * residual
		}
		least = min(least, squares-sum*sum/weights)
	}
	return least
}

func TestLinesWithErrorsInXReachTheLowestMinimum(t *testing.T) {
	const job = "data: d.csv\nmodel: y ~ a + b*x\nparameters: [a, b]\nnoise: {sigma: {x: sx, y: sy}}"
	rng := rand.New(rand.NewPCG(15, 4))
	for range 40 {
		points := make([]uncertainPoint, 6)
		table := "x,y,sx,sy\n"
		for i := range points {
			p, truth := &points[i], 3*rng.Float64()
			p.sx = math.Exp(rng.NormFloat64())
			p.sy = 0.3 * math.Exp(rng.NormFloat64())
			p.x = truth + p.sx*rng.NormFloat64()
			p.y = 0.5*truth + p.sy*rng.NormFloat64()
			table += fmt.Sprintf("%v,%v,%v,%v\n", p.x, p.y, p.sx, p.sy)
		}
		got := *run(t, job, files{"d.csv": table}).Report.Statistics.Chi2
		if want := leastOverSlopes(points); got > want+1e-6 {
			t.Errorf("χ² is %g, but a scan finds %g for\n%s", got, want, table)
		}
	}
}

// SciPy finds the two minima of Σ(y − k·x)²/(sy² + k²·sx²).
func TestOneStartKeepsTheSignOfASlope(t *testing.T) {
	const job = "data: {table: {x: [2, 2.5, 4], y: [1, 1.5, -2.5], sx: [2, 2, 1], sy: [0.4, 0.5, 1.5]}}\n" +
		"model: y ~ k*x\nnoise: {sigma: {x: sx, y: sy}}\n"
	agree(t, estimates(run(t, job+"parameters: {k: 1}"+local, nil).Report), values{"k": 0.3246233}, 1e-5)
	agree(t, estimates(run(t, job+"parameters: {k: -1}"+local, nil).Report), values{"k": -1.0317169}, 1e-5)
	r := run(t, job+"parameters: [k]", nil).Report
	agree(t, estimates(r), values{"k": -1.0317169}, 1e-5)
	if warning(r, report.MultipleMinima) == "" {
		t.Errorf("the warnings are %v", r.Warnings)
	}
}

// The last point lies on the axis of the parabola, where the slope is 0, but each branch is 1 away. To
// first order in sy² it costs (1/sx)², and not (1/sy)².
func TestRowsFindTheNearestBranchOfACurve(t *testing.T) {
	r := run(t, "data: {table: {x: [-2, 2, 0], y: [4, 4, 1], sx: [1e-6, 1e-6, 1], sy: [1e-3, 1e-3, 0.1]}}\n"+
		"model: y ~ a*x^2\nparameters: [a]\nnoise: {sigma: {x: sx, y: sy}}", nil).Report
	agree(t, estimates(r), values{"a": 1, "chi2": 1 - 0.01/4}, 1e-4)
}
