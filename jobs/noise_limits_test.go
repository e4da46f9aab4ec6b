package jobs_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

func TestPenaltyLeavesTheScaleOfASuccessiveFit(t *testing.T) {
	data, _ := randomLevels(rand.New(rand.NewPCG(0, 7)))
	const job = "data: d.csv\nmodel: y ~ a + b*x + c*x^2\nparameters: {a: {per: g}, b: , c: }\npenalties: [3*(b - c)]"
	agree(
		t,
		noiseEstimates(run(t, job+"\nfit: {method: successive, over: g}", data).Report),
		noiseEstimates(run(t, job, data).Report).only("b", "c"),
		1e-6,
	)
}

func TestConstraintFreesADegreeOfFreedomOfCorrelatedResponses(t *testing.T) {
	j := decayJob{
		noise: "{responses: correlated}",
		data:  decayMatrix,
		curve: "exp(-k*t)",
		per:   "g",
		k:     "0.5",
		c:     "20",
		more:  "constraints: [k^2 == 0.25]",
	}
	held := j.with(func(j *decayJob) { j.k, j.more = "{start: 0.5, fixed: true}", "" })
	agree(
		t,
		noiseEstimates(run(t, j.String(), decayCounts()).Report),
		noiseEstimates(run(t, held.String(), decayCounts()).Report).only("c"),
		1e-5,
	)
}

// Twenty counts of 0 have the likelihood exp(−20a), which falls by e at a = 1/20.
func TestCountsOfZeroDoNotPinTheirMean(t *testing.T) {
	r := run(t, "data: {table: {g: ["+strings.Repeat("p, ", 20)+"q, q], y: ["+strings.Repeat("0, ", 20)+"3, 5]}}\n"+
		"model: y ~ a\nparameters: {a: {per: g}}\nnoise: {family: poisson}", nil).Report
	agree(t, estimates(r), values{"a[p].stderr": 1.0 / 20, "a[q]": 4, "a[q].stderr": math.Sqrt2}, 1e-6)
	if !strings.Contains(warning(r, report.AtEdge), "a at g = p") {
		t.Errorf("the warnings are %v", r.Warnings)
	}
}

func TestSlipsInTheNoiseAreNamed(t *testing.T) {
	const data = "data: {table: {x: [1, 2, 3, 4, 5, 6, 7, 8], y: [1.1, 1.9, 3.2, 3.9, 5.3, 5.8, 7.1, 7.8], z: [0, 0, 0, 0, 1, 1, 1, 1]}}\n"
	for job, code := range map[string]report.Code{
		"model: y ~ a*x\nparameters: [a]\nnoise: {loss: huber, scale: 1e-5}":                   report.SmallScale,
		"model: y ~ a*x\nparameters: {a: {prior: {mean: 1.1, sd: 0.01}}}\nnoise: {sigma: 0.2}": report.PriorConflict,
		"model: z ~ logistic(a + b*x)\nparameters: {a: 0, b: 0}\nnoise: {family: binomial}":    report.Diverging,
	} {
		if r := run(t, data+job, nil).Report; warning(r, code) == "" {
			t.Errorf("%s: no %s among %v", job, code, r.Warnings)
		}
	}
	if r := run(t, data+"model: y ~ a*x\nparameters: {a: {prior: {mean: 1.01, sd: 0.01}}}\nnoise: {sigma: 0.2}", nil).Report; len(
		r.Warnings,
	) > 0 {
		t.Errorf("a prior that agrees gives %v", r.Warnings)
	}
}

// With a sigma, the matrix is known: (1ᵀC⁻¹1)^(−1/2) = √1.5 for C = [2 1; 1 2].
func TestCovarianceWithSigmaIsNotRescaled(t *testing.T) {
	r := run(
		t,
		"data: {table: {y: [1, 2]}}\nmodel: y ~ a\nparameters: [a]\nnoise: {covariance: c.csv, sigma: 1}",
		files{"c.csv": "2,1\n1,2\n"},
	).Report
	agree(t, estimates(r), values{"a": 1.5, "a.stderr": math.Sqrt(1.5), "chi2": 0.5}, 1e-9)
}
