package jobs_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/fitscript/fitscript/jobs/report"
)

// The data bend upwards and these models only downwards, so the best fit is their limit, a straight line.
// None can do better than linear regression does, except by fitting rounding error.
func TestRoundingErrorIsNotFitted(t *testing.T) {
	x := evenly(1, 8, 15)
	for _, c := range []string{
		"b + a - a/(1 + x/K)\nparameters: {a: , b: , K: {min: 0.001}}",
		"b + a*sqrt(K + x)\nparameters: {a: , b: , K: {min: 0.001}}",
		"b + a*log(K + x)\nparameters: {a: , b: , K: {start: 1, transform: log}}",
		"b - a*exp(-x/K)\nparameters: {a: , b: , K: {start: 1, transform: log}}\nnoise: {loss: huber, scale: 100}",
	} {
		for seed := range uint64(5) {
			data, y := sampled(seed, x, 0.05, func(x float64) float64 { return x + x*x/30 })
			offset, slope := stat.LinearRegression(x, y, nil, false)
			least := squaresAbout(x, y, func(x float64) float64 { return offset + slope*x })
			r := fitText(t, data+"model: y ~ "+c, "")
			if excess := r.Statistics.RSS/least - 1; excess < -1e-7 || excess > 1e-3 {
				t.Errorf("%s, seed %d: the RSS is %.9g, and that of the limit %.9g", c, seed, r.Statistics.RSS, least)
			}
			if !strings.Contains(warning(r, report.Diverging), "a straight line in x") {
				t.Errorf("%s, seed %d: the warnings are %v", c, seed, r.Warnings)
			}
		}
	}
}

func TestWallsAreExplained(t *testing.T) {
	for _, c := range []struct {
		x     []float64
		truth func(float64) float64
		job   string
		words string
	}{
		{evenly(1985, 2014, 30), func(x float64) float64 { return math.Pow(x/2000, 190) }, "a*x^b\nparameters: [a, b]", "too large"},
		{evenly(2010, 2024, 15), func(x float64) float64 { return math.Exp(-0.4 * (x - 2010)) }, "a*exp(-k*x)\nparameters: [a, k]", "too large"},
		{evenly(0, 10, 25), func(x float64) float64 { return math.Pow(x/10, 12) }, "a*asin(x/c)\nparameters: {a: , c: 12}", "is NaN in row 25"},
		{
			evenly(0, 10, 21), func(x float64) float64 { return math.Pow(max(x-5, 0), 1.5) },
			"a*(x - c)^1.5\nparameters: {a: , c: -1}" + local, "^(1.5) is NaN in row 1",
		},
	} {
		data, _ := sampled(1, c.x, 0.01, c.truth)
		r := fitText(t, data+"model: y ~ "+c.job, "")
		if message := warning(r, report.Overflow); r.Status != report.NotConverged ||
			!strings.Contains(message, c.words) {
			t.Errorf("%s: %s, with %v", c.job, r.Status, r.Warnings)
		}
	}
}

func TestDivergenceIsFoundFromStartsAndUnderNoiseModels(t *testing.T) {
	// The first grows faster than any logistic curve, and the second is the limit of two decays that merge.
	growth, _ := sampled(1, evenly(0, 10, 20), 0.01, func(x float64) float64 { return math.Exp(x/4 + x*x/500) })
	merged, _ := sampled(1, evenly(0, 10, 30), 0.001, func(x float64) float64 { return math.Sin(x/5) * math.Exp(-x/2) })
	const twoDecays = "model: y ~ a*exp(-k*x) + b*exp(-q*x)\nparameters: {a: , b: , k: 0.3, q: 1}\n"
	for _, job := range []string{
		growth + "model: y ~ a*logistic(k*(x - m))\nparameters: {a: , k: 0.3, m: 10}",
		merged + twoDecays,
		merged + twoDecays + "noise: {loss: huber}",
	} {
		if r := fitText(t, job, ""); warning(r, report.Diverging) == "" {
			t.Errorf("%s: %v", job, r.Warnings)
		}
	}
}

// Any t0 gives the same curve for some finite v and f, however far out on that ridge a fit may end.
func TestFarEndOfARidgeIsNoDivergence(t *testing.T) {
	for seed := range uint64(5) {
		data, _ := sampled(seed, evenly(0.3, 1.6, 8), 1e4, func(x float64) float64 { return 2e6*math.Exp(-5*x) - 2e4 })
		r := fitText(t, data+"model: y ~ v*(1 - f + f*exp(-c*(x - t0)))\nparameters: [v, f, c, t0]", "")
		if got := estimates(r); !math.IsNaN(got["t0.stderr"]) || !(got["c.stderr"] > 0) ||
			warning(r, report.Diverging) != "" {
			t.Errorf("seed %d: %v, with %v", seed, got, r.Warnings)
		}
	}
}

// x″ = −w²x with x(0) = A returns to −A after the time 2 if w = π/2, or if A = 0.
func TestAnExactSolutionIsNotLeftForTheTrivialOne(t *testing.T) {
	const job = `data: {table: {s: [2], z1: [0], z2: [0]}}
odes: {time: s, rates: {x: v, v: -w^2*x + v*(A^2 - 4)}, initial: {x: A}}
model: [z1 ~ x + A, z2 ~ v + A*(A - 2)]
parameters: {A: 2.1, w: 1.5}
`
	agree(t, estimates(run(t, job, nil).Report), values{"A": 2, "w": math.Pi / 2}, 1e-4)
}
