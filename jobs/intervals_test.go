package jobs_test

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

const twelveRows = `
data:
  table:
    x: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
    g: [p, q, p, q, p, q, p, q, p, q, p, q]
    y: [2.1, 3.9, 3.2, 6.4, 4.1, 8.9, 6.6, 9.1, 6.2, 13.5, 9.9, 12.0]
    k: [1, 0, 3, 2, 4, 9, 5, 8, 14, 11, 22, 31]
`

const byProfile = "\nintervals: {method: profile}"

// The values are from R: for a sandwich, B %*% crossprod(X*r) %*% B with Pearson's residuals,
// and for a profile, uniroot around glm with the coefficient as an offset.
func TestIntervalsAgreeWithR(t *testing.T) {
	const bySandwich, curve = "\nintervals: {method: sandwich}", " ~ exp(a + b*x)\nparameters: {a: 0, b: 0.1}\n"
	for job, want := range map[string]values{
		"y ~ a + b*x\nparameters: {a: {per: g}, b: }\nnoise: {weight: 1/x}\nderived: {gap: 'sum(a*if(g == \"p\", 1, -1))'}" + bySandwich: {
			"a[p].stderr": 0.34662660871, "a[q].stderr": 0.56473723477, "b.stderr": 0.07775561976, "gap.stderr": 0.4928666228,
		},
		"y ~ a + b*x\nparameters: [a, b]" + bySandwich:             {"a~b": -0.7550435292},
		"k" + curve + "noise: {family: poisson}" + bySandwich:      {"a.stderr": 0.29652796474, "b.stderr": 0.02735293545},
		"k" + curve + "noise: {variance: fitted}" + bySandwich:     {"a.stderr": 0.29652796474, "b.stderr": 0.02735293545},
		"k" + curve + "noise: {family: poisson}" + byProfile:       {"b.lower": 0.2291929526, "b.upper": 0.3716248720},
		"y" + curve + "noise: {family: gamma}" + byProfile:         {"b.lower": 0.08008974937, "b.upper": 0.19304070601},
		"y ~ m\nparameters: [m, s]\nnoise: {sigma: s}" + byProfile: {"s.lower": 2.408098170, "s.upper": 5.437340724},
	} {
		agree(t, estimates(run(t, twelveRows+"model: "+job, nil).Report), want, 1e-6)
	}
}

func TestProfilesOfALinearModelAreItsIntervals(t *testing.T) {
	const job = twelveRows + "model: y ~ a + b*x + c*x^2\nparameters: {a: {per: g}, b: , c: }\nderived: {mid: a + 6*b + 36*c, all: sum(a), twice: 2*b}\n"
	for _, more := range []string{"", "noise: {sigma: 0.3*x}", "constraints: [b + 10*c == 1]", "penalties: [5*c]", "fit: {separate: false}"} {
		r := run(t, job+more+"\nintervals: {method: profile, level: 0.9}", nil).Report
		agree(t, estimates(r), estimates(run(t, job+more+"\nintervals: {level: 0.9}", nil).Report), 1e-5)
		if len(r.Profiles) != 8 {
			t.Errorf("%s: %d profiles", more, len(r.Profiles))
		}
	}
}

// A profile does not depend on how the model is parametrised.
func TestProfileOfADerivedValueIsThatOfAParameter(t *testing.T) {
	for _, noise := range []string{"", "noise: {family: poisson}\n", "noise: {loss: huber, scale: 2}\n", "noise: {ar1: x}\n"} {
		for _, c := range []struct{ derived, model string }{
			{"log(2)/b", "a*2^(x/d)\nparameters: {a: , d: 3}"},
			{"a*exp(8*b)", "d*exp(b*(x - 8))\nparameters: {d: , b: 0.2}"},
			{"log(20/a)/b", "20*exp(b*(x - d))\nparameters: {d: 10, b: 0.2}"},
		} {
			derived := run(
				t,
				twelveRows+noise+"model: k ~ a*exp(b*x)\nparameters: {a: , b: 0.2}\nderived: {d: "+c.derived+"}"+byProfile,
				nil,
			).Report
			direct := estimates(run(t, twelveRows+noise+"model: k ~ "+c.model+byProfile, nil).Report)
			agree(t, estimates(derived), values{"d.lower": direct["d.lower"], "d.upper": direct["d.upper"]}, 1e-5)
		}
	}
}

func TestEndsOfProfilesAreNamed(t *testing.T) {
	// The mean of −1, 0 and 1.3 with sigma 1 is 0.1 ± 1/√3.
	const mean, half = "data: {table: {y: [-1, 0, 1.3]}}\nnoise: {sigma: 1}\n", 1.959963984540054 / 1.7320508075688772
	for _, c := range []struct {
		job  string
		want values
		code report.Code
	}{
		{"model: y ~ a\nparameters: {a: {min: 0}}\nderived: {d: 1/a}", values{"a.lower": 0, "a.upper": 0.1 + half, "d.lower": 1 / (0.1 + half), "d.upper": math.Inf(1)}, report.IntervalAtBound},
		{"model: y ~ a\nparameters: [a]\nconstraints: [2*a <= 1]", values{"a.lower": 0.1 - half, "a.upper": 0.5}, report.IntervalAtBound},
		{"model: y ~ sqrt(a)\nparameters: {a: 1}", values{"a.lower": 0, "a.upper": (0.1 + half) * (0.1 + half)}, report.IntervalAtBound},
		{"model: y ~ a\nparameters: {a: {start: 1, transform: log}}", values{"a.lower": 0, "a.upper": 0.1 + half}, report.IntervalAtBound},
		{"model: y ~ 1/a\nparameters: {a: 5}", values{"a.lower": 1 / (0.1 + half), "a.upper": math.Inf(1)}, report.OpenInterval},
		// From a bound at 1, the rise is 3(a − 0.1)² − 3·0.81.
		{"model: y ~ a\nparameters: {a: {min: 1}}", values{"a.lower": 1, "a.upper": 0.1 + math.Sqrt(half*half+0.81)}, report.AtBound},
		{"model: y ~ if(y > 1, a^2, y*(0.9 + 0.1*a))\nparameters: {a: -1}\nfit: {starts: 1}", nil, report.MultipleMinima},
	} {
		r := run(t, mean+c.job+byProfile, nil).Report
		if agree(t, estimates(r), c.want, 1e-5); warning(r, c.code) == "" {
			t.Errorf("%s: no %s among %v", c.job, c.code, r.Warnings)
		}
	}
}

const simulatedDecay = `
data: {grid: {t: {from: 0, to: 5, points: %d}}}
model: y ~ a*exp(-k*t)
parameters: {a: , k: 1}
derived: {late: a*exp(-4*k)}
simulate: {values: {a: 50, k: 0.6%s}
`

// With much data, a bootstrap's interval is the linear one, within its sampling error.
func TestBootstrapApproachesLinearIntervals(t *testing.T) {
	for noise, simulate := range map[string]string{
		"{}": "}, sigma: 1", "{weight: exp(t)}": "}, sigma: exp(-t/2)", "{family: poisson}": "}", "{family: gamma}": "}, sigma: fitted/20",
		"{variance: fitted}": "}, sigma: sqrt(fitted)/4", "{sigma: fitted/20}": "}", "{ar1: t}": ", phi: 1e-5}, sigma: 1", "{loss: huber}": "}, sigma: 1",
		"{sigma: {y: 0.5, t: 0.02}}": "}",
	} {
		job := fmt.Sprintf(simulatedDecay, 150, simulate) + "noise: " + noise
		r, linear := run(
			t,
			job+"\nintervals: {method: bootstrap, samples: 400, level: 0.8}",
			nil,
		).Report, estimates(
			run(t, job+"\nintervals: {level: 0.8}", nil).Report,
		)
		for _, name := range []string{"a", "k", "late"} {
			for _, end := range []string{".lower", ".upper"} {
				if off := (estimates(r)[name+end] - linear[name+end]) / linear[name+".stderr"]; !(math.Abs(off) < 0.35) ||
					r.Intervals.Failed > 0 {
					t.Errorf(
						"%s: %s%s is off by %.2f errors, and %d refits failed",
						noise,
						name,
						end,
						off,
						r.Intervals.Failed,
					)
				}
			}
		}
	}
}

// The mean of n rows, resampled, scatters by their standard deviation over √n.
func TestBootstrapResamplesRows(t *testing.T) {
	for _, job := range []string{
		"parameters: {m: 5}\nnoise: {loglik: -(y - m)^2}",
		"model: [y ~ m, k ~ n]\nparameters: [m, n]\nnoise: {responses: correlated}",
		"model: [y ~ m, k ~ n]\nparameters: [m, n]\nnoise: {responses: separate}",
	} {
		v := estimates(run(t, twelveRows+job+"\nintervals: {method: bootstrap, level: 0.6827}", nil).Report)
		agree(t, values{"half": (v["m.upper"] - v["m.lower"]) / 2}, values{"half": 3.6 / math.Sqrt(12)}, 0.12)
	}
}

func TestIntervalsDoNotDependOnThreads(t *testing.T) {
	for _, method := range []string{"profile", "bootstrap, samples: 100"} {
		var reports [2]bytes.Buffer
		for i := range reports {
			job, err := read(
				t,
				fmt.Sprintf(simulatedDecay, 20, "}")+"noise: {family: poisson}\nintervals: {method: "+method+"}",
				nil,
				1+3*i,
			)
			if err := finish(t, job, err).Report.WriteJSON(&reports[i]); err != nil {
				t.Fatal(err)
			}
		}
		if reports[0].String() != reports[1].String() {
			t.Errorf("%s differs between 1 and 4 threads", method)
		}
	}
}

func TestProfilesCover(t *testing.T) {
	replicates := 400
	if testing.Short() {
		replicates = 50
	}
	for noise, simulate := range map[string]string{"{}": "}, sigma: 6", "{family: poisson}": "}"} {
		job := fmt.Sprintf(
			simulatedDecay,
			8,
			fmt.Sprint(simulate, ", replicates: ", replicates),
		) + "noise: " + noise + byProfile + local
		for _, s := range run(t, job, nil).Report.Study {
			coverage := s.Spreads[0].Coverage
			if t.Log(noise, s.Name, coverage); !(math.Abs(coverage-0.95) < 3.5*math.Sqrt(0.95*0.05/float64(replicates))) {
				t.Errorf("%s: the intervals of %s cover %.3f", noise, s.Name, coverage)
			}
		}
	}
}

func TestIntervalRefusals(t *testing.T) {
	for job, want := range map[string]string{
		"intervals: {level: 95}":                                           `"level" cannot be 95`,
		"intervals: {samples: 100}":                                        "no effect without method: bootstrap",
		"intervals: {method: bootstrap, samples: 20}":                      "20 samples cannot give a 95% interval",
		"intervals: {method: profile, of: [c]}":                            "c is neither",
		"intervals: {method: sandwich}\nnoise: {ar1: x}":                   "cannot be had with this noise model",
		"intervals: {method: profile}\nfit: {method: successive, over: g}": "cannot be had with a successive fit",
	} {
		j, err := read(t, twelveRows+"model: y ~ a + b*x\nparameters: [a, b]\n"+job, nil, 1)
		if err == nil {
			err = j.Check(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", job, err, want)
		}
	}
}

// BenchmarkBootstrap makes 1000 refits of a curve of 50 points.
func BenchmarkBootstrap(b *testing.B) {
	text := fmt.Sprintf(simulatedDecay, 50, "}, sigma: 1") + "intervals: {method: bootstrap}"
	job, err := jobs.Read(b.Context(), strings.NewReader(text), "job.yaml", "", jobs.Options{})
	if err != nil {
		b.Fatal(err)
	}
	reportFitTime(b, job)
}
