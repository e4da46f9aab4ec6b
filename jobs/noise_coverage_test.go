package jobs_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

var noiseReplicates = flag.Int("replicates", 100, "data sets in each test of coverage under a noise model")

func coverageReplicates(t *testing.T) int {
	t.Helper()
	if testing.Short() {
		t.Skip("fits thousands of data sets")
	}
	return *noiseReplicates
}

// checkCoverage allows three standard errors of the count, and 0.015 as the intervals are asymptotic.
func checkCoverage(t *testing.T, name string, coverage float64, replicates int) {
	t.Helper()
	t.Logf("%s: %.3f", name, coverage)
	if !(math.Abs(coverage-0.95) <= 0.015+3*math.Sqrt(0.95*0.05/float64(replicates))) {
		t.Errorf("the intervals of %s cover %.3f", name, coverage)
	}
}

func TestCoverageOfSimulatedNoise(t *testing.T) {
	const (
		grid  = "data: {grid: {t: {from: 0, to: 5, points: 100}}}\n"
		decay = grid + "model: y ~ a*exp(-k*t)\nparameters: {a: 50, k: 0.6}\n"
	)
	replicates := coverageReplicates(t)
	var covariance, totals strings.Builder
	totals.WriteString("t,p,q,r\n")
	for i := range 100 {
		for j := range 100 {
			fmt.Fprint(&covariance, 1/(1+math.Abs(float64(i-j))), " ")
		}
		covariance.WriteString("\n")
		fmt.Fprintf(&totals, "%g,5,5,5\n", float64(i)/20)
	}
	for _, c := range []struct{ name, job, simulate string }{
		{"poisson", decay + "noise: {family: poisson}", ""},
		{"gamma", decay + "noise: {family: gamma}", "sigma: 0.3*fitted"},
		{"binomial", grid + "model: y ~ a*exp(-k*t)\nparameters: {a: 0.8, k: 0.6}\nnoise: {family: binomial, trials: 12}", ""},
		{"multinomial", "data: d.csv\nmodel: [p ~ 0.9*exp(-k*t), q ~ a*(1 - 0.9*exp(-k*t)), r ~ (1 - a)*(1 - 0.9*exp(-k*t))]\nparameters: {a: 0.3, k: 0.6}\nnoise: {family: multinomial}", ""},
		{"quasi", decay + "noise: {variance: fitted}", "sigma: 0.4*sqrt(fitted)"},
		{"fitted sigma", grid + "model: y ~ a*exp(-k*t)\nparameters: {a: 50, k: 0.6, s: 0.1}\nnoise: {sigma: s*fitted}", ""},
		{"covariance", decay + "noise: {covariance: v.csv}", ""},
		{"ar1", "data: {grid: {t: {from: 0, to: 299, points: 300}}}\nmodel: y ~ a*exp(-k*t)\nparameters: {a: 50, k: 0.01, phi: 0.6}\nnoise: {ar1: t}", "sigma: 1"},
		{"errors in variables", decay + "noise: {sigma: {y: 0.5, t: 0.03}}", ""},
		{"absolute", decay + "noise: {loss: absolute}", "sigma: 1"},
		{"huber", decay + "noise: {loss: huber}", "sigma: 1"},
		{"cauchy", decay + "noise: {loss: cauchy}", "sigma: 1"},
		{"successive", "data: {grid: {t: {from: 0, to: 5, points: 20}, g: [1, 2, 3, 4, 5]}}\nmodel: y ~ a*exp(-k*t)\nparameters: {a: {per: g, start: 50}, k: 0.6}\n" +
			"fit: {method: successive, over: g, first: 1}", "sigma: 1"},
	} {
		t.Run(c.name, func(t *testing.T) {
			job, err := read(
				t,
				fmt.Sprintf("%s\nsimulate: {seed: 1, replicates: %d, %s}", c.job, replicates, c.simulate),
				files{"v.csv": covariance.String(), "d.csv": totals.String()},
				0,
			)
			if err != nil {
				t.Fatal(err)
			}
			result, err := job.Simulate(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			r := result.Report
			if r.Simulation.Failed > 0 || len(r.Study) < 2 {
				t.Errorf("%d fits failed, and %d parameters were studied", r.Simulation.Failed, len(r.Study))
			}
			for _, s := range r.Study {
				checkCoverage(t, s.Name, s.Spreads[0].Coverage, replicates)
			}
		})
	}
}

func TestCoverageOfOtherNoise(t *testing.T) {
	const (
		one = "model: y ~ a*exp(-k*t)\nnoise: "
		two = "model: [y ~ a*exp(-k*t), z ~ a*(1 - exp(-k*t))]\nnoise: "
	)
	replicates := coverageReplicates(t)
	// Student's t with 2 degrees of freedom has no variance.
	heavy := func(rng *rand.Rand) (y, z float64) { return rng.NormFloat64() / math.Sqrt(rng.ExpFloat64()), 0 }
	unequal := func(rng *rand.Rand) (y, z float64) { return rng.NormFloat64(), 0.2 * rng.NormFloat64() }
	joint := func(rng *rand.Rand) (y, z float64) {
		y, z = unequal(rng)
		return y, z + 0.4*y
	}
	for _, c := range []struct {
		name, job string
		errors    func(*rand.Rand) (y, z float64)
	}{
		{"absolute", one + "{loss: absolute}", heavy},
		{"huber", one + "{loss: huber}", heavy},
		{"cauchy", one + "{loss: cauchy}", heavy},
		{"separate", two + "{responses: separate}", unequal},
		{"correlated", two + "{responses: correlated}", joint},
		{"loglik", "noise: {loglik: -1.5*log(2 + (y - a*exp(-k*t))^2)}", heavy},
	} {
		t.Run(c.name, func(t *testing.T) {
			rng, covered := rand.New(rand.NewPCG(1, 5)), values{}
			for range replicates {
				var ts, ys, zs strings.Builder
				for i := range 60 {
					x := float64(i) / 12
					y, z := c.errors(rng)
					fmt.Fprint(&ts, x, ", ")
					fmt.Fprint(&ys, 50*math.Exp(-0.6*x)+y, ", ")
					fmt.Fprint(&zs, 50-50*math.Exp(-0.6*x)+z, ", ")
				}
				got := estimates(
					run(
						t,
						fmt.Sprintf(
							"data: {table: {t: [%s], y: [%s], z: [%s]}}\nparameters: {a: 50, k: 0.6}\n%s",
							&ts,
							&ys,
							&zs,
							c.job+local,
						),
						nil,
					).Report,
				)
				for name, truth := range (values{"a": 50, "k": 0.6}) {
					if got[name+".lower"] <= truth && truth <= got[name+".upper"] {
						covered[name]++
					}
				}
			}
			for _, name := range []string{"a", "k"} {
				checkCoverage(t, name, covered[name]/float64(replicates), replicates)
			}
		})
	}
}
