package jobs_test

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

// scattered returns noisy values y of f, at times t up to 10 that are unsorted and repeat, for two subjects.
func scattered(f func(t, dose float64) float64) files {
	rng := rand.New(rand.NewPCG(3, 4))
	var b strings.Builder
	b.WriteString("who,dose,t,y\n")
	for i := range 60 {
		time, dose := float64(rng.IntN(41))/4, float64(1+i%2)
		fmt.Fprintf(
			&b,
			"%s,%g,%g,%g\n",
			[]string{"ann", "bo"}[i%2],
			dose,
			time,
			f(time, dose)*(1+0.01*rng.NormFloat64())+0.002*rng.NormFloat64(),
		)
	}
	return files{"d.csv": b.String()}
}

func secondOrderDecay(t, dose float64) float64 { return 2 * dose / (1 + 1.4*dose*t) }

// foreseen adds a report's predictions and calibrations to its estimates.
func foreseen(r *report.Report) values {
	v := estimates(r)
	add := func(key string, value, stderr float64, interval [2]float64) {
		v[key], v[key+".stderr"], v[key+".lower"], v[key+".upper"] = value, stderr, interval[0], interval[1]
	}
	for i, p := range r.Predictions {
		add(fmt.Sprint("prediction ", i+1), p.Value, p.Stderr, p.Interval)
	}
	for i, c := range r.Calibration {
		add(fmt.Sprint("reading ", i+1), c.Unknowns[0].Number, c.Unknowns[0].Stderr, c.Unknowns[0].Interval)
	}
	return v
}

// Each system is fitted beside its solution, written as a formula.
func TestEquationsAgreeWithTheirSolutions(t *testing.T) {
	const (
		decay  = "odes: {time: t, rates: {x: -k*x^2}, initial: {x: a*dose}}"
		solved = "let: {x: a*dose/(1 + k*a*dose*t)}"
		usual  = "model: y ~ x\nparameters: {k: 0.5, a: 1.5}\n"
	)
	switched := func(t, _ float64) float64 { return 2 / (1 + 2*(0.1*min(t, 4.1)+0.9*max(t-4.1, 0))) }
	for name, c := range map[string]struct {
		equations, solution, rest string
		truth                     func(t, dose float64) float64
	}{
		"doses":    {rest: usual},
		"subjects": {rest: "model: y ~ x\nparameters: {k: {start: 0.5, per: who}, a: 1.5}"},
		"text in the rates": {
			equations: `odes: {time: t, rates: {x: "-if(who == 'bo', k, q)*x^2"}, initial: {x: a*dose}}`,
			solution:  `let: {x: "a*dose/(1 + if(who == 'bo', k, q)*a*dose*t)"}`, rest: "model: y ~ x\nparameters: {k: 0.5, q: 0.5, a: 1.5}",
		},
		"switch at a fixed time": {
			"odes: {time: t, rates: {x: '-if(t < 4.1, k, q)*x^2'}, initial: {x: a}}", "let: {x: 'a/(1 + a*(k*min(t, 4.1) + q*max(t - 4.1, 0)))'}",
			"model: y ~ x\nparameters: {k: 0.2, q: 0.5, a: 1.5}", switched,
		},
		"switch at a fitted time": {
			"odes: {time: t, rates: {x: '-if(t < s, k, q)*x^2'}, initial: {x: a}}", "let: {x: 'a/(1 + a*(k*min(t, s) + q*max(t - s, 0)))'}",
			"model: y ~ x\nparameters: {k: 0.2, q: 0.5, a: 1.5, s: 3.6}", switched,
		},
		"fitted delay": {
			"odes: {time: t - t0, rates: {x: -k*x^2}, initial: {x: a}}", "let: {x: 'a/(1 + k*a*max(t - t0, 0))'}",
			"model: y ~ x\nparameters: {k: 0.5, a: 1.5, t0: 1.4}", func(t, _ float64) float64 { return secondOrderDecay(max(t-1.6, 0), 1) },
		},
		"from, with time in the rates": {
			"odes: {time: t, from: -1, rates: {x: -k*t*x^2}, initial: {x: a}}", "let: {x: a/(1 + k*a*(t^2 - 1)/2)}",
			"model: y ~ x\nparameters: {k: 0.1, a: 1.5}", func(t, _ float64) float64 { return 2 / (1 + 0.2*(t*t-1)) },
		},
		"mass action": {equations: "kinetics: {time: t, steps: {2 x -> B: k/2}, initial: {x: a*dose}}", rest: usual},
		"zero order": {
			"kinetics: {time: t, steps: {-> x: a, x ->: k}}", "let: {x: a/k*(1 - exp(-k*t))}",
			usual, func(t, _ float64) float64 { return 3 * (1 - math.Exp(-0.4*t)) },
		},
		"half order, used up": {
			"kinetics: {time: t, steps: {0.5 x -> B: k}, initial: {x: a}}", "let: {x: 'max(sqrt(a) - k*t/4, 0)^2'}",
			usual, func(t, _ float64) float64 { return math.Pow(max(1.4-0.17*t, 0), 2) },
		},
		"no starts":        {rest: "model: y ~ x\nparameters: [k, a]"},
		"search":           {rest: "model: y ~ x\nparameters: [k, a]\nfit: {starts: 8}"},
		"numeric jacobian": {rest: usual + "fit: {jacobian: numeric}"},
		"not separated":    {rest: "model: y ~ x + b\nparameters: {k: 0.5, a: 1.5, b: }\nfit: {separate: false}"},
		"sigma":            {rest: usual + "noise: {sigma: 0.002 + 0.01*fitted}"},
		"prior and bound":  {rest: "model: y ~ x\nparameters: {k: {start: 0.5, max: 0.68}, a: {start: 1.5, prior: {mean: 2.1, sd: 0.01}}}"},
		"constraint":       {rest: usual + "constraints: [k*a <= 1.3]"},
		"profile":          {rest: usual + "derived: {half: 1/(k*a)}\nintervals: {method: profile}"},
		"bootstrap":        {rest: "model: y ~ x\nparameters: {k: 0.5, a: {start: 1.5, per: dose}}\nintervals: {method: bootstrap, samples: 100}"},
		"sandwich":         {rest: usual + "intervals: {method: sandwich}"},
		"predict":          {rest: usual + "predict: {table: {t: [0, 3, 100], dose: [1, 7, 2]}}"},
		"calibrate a dose": {rest: usual + "calibrate: {data: {table: {y: [1.5], t: [0.5]}}, unknown: [dose]}"},
		"calibrate a time": {rest: usual + "calibrate: {data: {table: {y: [0.5], dose: [1]}}, unknown: [t]}"},
	} {
		t.Run(name, func(t *testing.T) {
			if c.truth == nil {
				c.truth = secondOrderDecay
			}
			data := scattered(c.truth)
			fit := func(states string) values { return foreseen(run(t, "data: d.csv\n"+states+"\n"+c.rest, data).Report) }
			agree(t, fit(cmp.Or(c.equations, decay)), fit(cmp.Or(c.solution, solved)), 1e-4)
		})
	}
}

func TestDatasetWithoutStates(t *testing.T) {
	const job = `
datasets:
  ann: {file: d.csv, where: dose == 1}
  bo: {file: d.csv, where: dose == 2}
  blank: {table: {y: [0.01, -0.004, 0.002]}, model: y ~ b}
model: y ~ x + b
parameters: {k: 0.5, a: {start: 1.5, per: dataset}, b: }
`
	data := scattered(secondOrderDecay)
	want := estimates(run(t, job+"let: {x: a/(1 + k*a*t)}", data).Report)
	for _, shooting := range []string{"single", "multiple"} {
		r := run(
			t,
			job+"odes: {time: t, rates: {x: -k*x^2}, initial: {x: a}}\nfit: {shooting: "+shooting+"}",
			data,
		).Report
		if agree(t, estimates(r), want, 1e-4); r.Integration.Trajectories != 2 ||
			(r.Integration.Nodes > 0) != (shooting == "multiple") {
			t.Errorf("%s shooting reports %+v", shooting, r.Integration)
		}
	}
}

func TestSecondOrderSpectra(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	var b strings.Builder
	b.WriteString("t,400,450,500,550")
	for i := range 30 {
		fmt.Fprintf(&b, "\n%g", float64(i)/3)
		for line := range 4 {
			a := secondOrderDecay(float64(i)/3, 0.5)
			fmt.Fprintf(&b, ",%g", float64(4-line)*a+float64(line)*(1-a)+0.01*rng.NormFloat64())
		}
	}
	const job = "data: {file: m.csv, axes: [t, wl], value: y}\nmodel: y ~ eA*A + eB*B\nparameters:\n  k: 1\n  eA, eB: {per: wl}\n"
	data := files{"m.csv": b.String()}
	r := run(t, job+"kinetics: {time: t, steps: {2 A -> B: k}, initial: {A: 1}}", data).Report
	agree(t, estimates(r), estimates(run(t, job+"let: {A: 1/(1 + 2*k*t), B: (1 - A)/2}", data).Report), 1e-4)
	if r.Parameters[1].Role != report.Linear {
		t.Errorf("the spectra are %s", r.Parameters[1].Role)
	}
}

func TestLinearEquationsAreNotIntegrated(t *testing.T) {
	const job = "data: d.csv\nmodel: y ~ x\nparameters: {w: 1, x0: , v0: }\n"
	data := scattered(func(t, _ float64) float64 { return math.Cos(1.1*t + 0.4) })
	r := run(t, job+"odes: {time: t, rates: {x: v, v: -w^2*x}, initial: {x: x0, v: v0}}", data).Report
	agree(t, estimates(r), estimates(run(t, job+"let: {x: x0*cos(w*t) + v0*sin(w*t)/w}", data).Report), 1e-6)
	if r.Integration.Method != report.ClosedForm || r.Parameters[1].Role != report.Linear ||
		r.Parameters[2].Role != report.Linear {
		t.Errorf(
			"the method is %s, and the initial values are %s and %s",
			r.Integration.Method,
			r.Parameters[1].Role,
			r.Parameters[2].Role,
		)
	}
}

func TestEquationErrors(t *testing.T) {
	const head = "data: {table: {t: [0, 1, 2, 3], y: [1, 2, 3, 5]}}\nmodel: y ~ x\nparameters: {k: 0.8}\nfit: {starts: 1}\nodes: "
	for odes, want := range map[string]string{
		"{time: t, rates: {x: k*x^2}, initial: {x: 1}}":          "at time 1.25, before row 3, the state x blows up",
		"{time: t, rates: {x: k*sqrt(x - 2)}, initial: {x: 1}}":  "the rate of the state x is not finite",
		"{time: t, rates: {x: k*x^2}, initial: {x: log(k - 1)}}": "the initial value of x is NaN",
		"{time: t, from: 1, rates: {x: k*x}, initial: {x: 1}}":   "before the initial values hold at 1",
		"{time: t, rates: {x: k*z, z: x}, initial: {x: z}}":      "only rates can use the state z",
		"{time: t, rates: {x: k*x}, initial: {x: 1, xx: 1}}":     "xx has no rate",
		"{time: t, rates: {x: k*z}, initial: {x: 1}}":            `unknown name "z"`,
		"{time: t, rates: {x: k*x^2}}":                           "every state starts at 0 and stays there",
		"{time: t, rates: {x: k*x}, initial: {x: t}}":            "cannot depend on the time t",
	} {
		job, err := read(t, head+odes, nil, 0)
		errs := []error{err}
		if err == nil {
			_, err = job.Run(t.Context())
			errs = []error{err, job.Check(t.Context())}
		}
		for _, err := range errs {
			if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "job.yaml:5:") {
				t.Errorf("%s\ngives %v\nwant %q on line 5", odes, err, want)
			}
		}
	}
}

func TestEquationsIgnoreTheThreadCount(t *testing.T) {
	for text, data := range map[string]files{
		"data: d.csv\nodes: {time: t, rates: {x: -k*x^2}, initial: {x: a}}\nmodel: y ~ x\nparameters: {k: , a: {per: who}}\nfit: {starts: 4}": scattered(secondOrderDecay),
		"data: d.csv\n" + saddleEquations + "model: y ~ x\nparameters: {p: 2.5, x0: {start: 2, per: g}, v0: {start: 2, per: g}}":              saddleData(),
	} {
		var folders [2]files
		for i := range folders {
			job, err := read(t, text, data, 1+i)
			folders[i] = written(t, finish(t, job, err))
		}
		if !maps.Equal(folders[0], folders[1]) {
			t.Errorf("the results differ for\n%s", text)
		}
	}
}
