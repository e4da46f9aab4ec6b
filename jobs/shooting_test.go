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

// The errors of these equations grow as exp(60t). Written from both ends, their solution needs no
// more than double precision: the initial values fix only the size of the mode that decays.
const (
	saddleEquations = "odes: {time: t, rates: {x: v, v: 3600*(x - 2) - (3600 + p^2)*g*sin(p*t)}, initial: {x: x0, v: v0}}\n"
	saddleSolution  = `let:
  x: 2 + g*sin(p*t) + (x0 - 2)*exp(-60*t) + late*exp(60*(t - 1))
  v: g*p*cos(p*t) - 60*(x0 - 2)*exp(-60*t) + 60*late*exp(60*(t - 1))
`
)

// saddleData has noisy values y of x, w of v, and counts n of 100x.
func saddleData() files {
	rng := rand.New(rand.NewPCG(7, 8))
	var b strings.Builder
	b.WriteString("g,t,y,w,n\n")
	for g := 1.0; g <= 2; g++ {
		drift := 0.0
		for i := range 41 {
			time := float64(i) / 40
			x := 2 + g*math.Sin(3*time)
			drift = 0.5*drift + 0.02*rng.NormFloat64()
			fmt.Fprintf(
				&b,
				"%g,%g,%g,%g,%.0f\n",
				g,
				time,
				x+drift,
				3*g*math.Cos(3*time)+0.05*rng.NormFloat64(),
				100*x+10*math.Sqrt(x)*rng.NormFloat64(),
			)
		}
	}
	return files{"d.csv": b.String()}
}

func TestAnchoredFitsAgreeWithTheSolution(t *testing.T) {
	const one, plain = "data: {file: d.csv, where: g == 1}\n", "model: y ~ x\n"
	const both = "model: [y ~ x, w ~ v]\n"
	for name, c := range map[string]struct{ data, parameters, per, rest string }{
		"plain":            {rest: plain + "derived: {period: 2*pi/p}"},
		"subjects":         {data: "data: d.csv\n", per: ", per: g", rest: plain + "predict: {table: {t: [0.99, 0.99], g: [1, 2]}}"},
		"fixed x0":         {parameters: "p: 2.5, x0: {start: 2, fixed: true}", rest: plain},
		"offset":           {parameters: "p: 2.5, x0: 2.1, b: ", rest: "model: y ~ x + b"},
		"factor":           {parameters: "p: 2.5, x0: 2.1, b: ", rest: "model: n ~ b*x\nfit: {separate: false}"},
		"prior":            {parameters: "p: {start: 2.5, prior: {mean: 3.02, sd: 0.01}}, x0: 2.1", rest: plain},
		"bound":            {parameters: "p: {start: 2.5, max: 2.95}, x0: 2.1", rest: plain},
		"constraint":       {rest: plain + "constraints: [x0 >= 2.07]"},
		"poisson":          {rest: "model: n ~ 100*x\nnoise: {family: poisson}"},
		"sigma":            {rest: plain + "noise: {sigma: 0.01*fitted}"},
		"ar1":              {rest: plain + "noise: {ar1: t}"},
		"separate":         {rest: both + "noise: {responses: separate}"},
		"correlated":       {rest: both + "noise: {responses: correlated}"},
		"profile":          {rest: plain + "intervals: {method: profile}"},
		"bootstrap":        {rest: plain + "intervals: {method: bootstrap, samples: 100}"},
		"sandwich":         {rest: plain + "intervals: {method: sandwich}"},
		"numeric jacobian": {rest: plain + "fit: {jacobian: numeric}"},
		"predict":          {rest: plain + "predict: {table: {t: [0.01, 0.5, 0.99, 1.1], g: [1, 1, 1, 1]}}"},
		"calibrate":        {rest: "model: w ~ v\ncalibrate: {data: {table: {w: [0.5], g: [1]}}, unknown: [t]}"},
	} {
		t.Run(name, func(t *testing.T) {
			fit := func(states, last string) *report.Report {
				parameters := cmp.Or(
					c.parameters,
					"p: 2.5, x0: {start: 2.1"+c.per+"}",
				) + ", " + last + ": {start: 0.01" + c.per + "}"
				return run(t, cmp.Or(c.data, one)+states+"parameters: {"+parameters+"}\n"+c.rest, saddleData()).Report
			}
			got, want := fit(saddleEquations, "v0"), foreseen(fit(saddleSolution, "late"))
			maps.DeleteFunc(want, func(key string, _ float64) bool { return strings.Contains(key, "late") })
			if agree(t, foreseen(got), want, 1e-3); got.Integration.Nodes == 0 {
				t.Error("no nodes are reported")
			}
		})
	}
}

func TestAnchoredFitsKnowOnlyTheirOwnTrajectories(t *testing.T) {
	r := run(t, "data: {file: d.csv, where: g == 1}\n"+saddleEquations+`model: y ~ x
parameters: {p: 2.5, x0: 2.1, v0: 2}
predict: {table: {t: [0.5], g: [1.5]}}
calibrate: {data: {table: {y: [3.5], t: [0.5]}}, unknown: [g]}`, saddleData()).Report
	agree(t, foreseen(r), values{"prediction 1": math.NaN(), "reading 1": math.NaN()}, 0)
	if got := warning(r, report.Undefined); !strings.Contains(got, "needs a level on which no observation depends") {
		t.Errorf("the warnings are %q", got)
	}
}

// recorded returns the first of some states, times a factor and with noise, by the classical Runge-Kutta method.
func recorded(rates func(x [3]float64) [3]float64, x [3]float64, until float64, rows int, factor, noise float64) files {
	const steps = 50
	rng, h := rand.New(rand.NewPCG(9, 10)), until/float64(rows*steps)
	moved := func(x, rate [3]float64, by float64) [3]float64 {
		return [3]float64{x[0] + by*rate[0], x[1] + by*rate[1], x[2] + by*rate[2]}
	}
	var b strings.Builder
	b.WriteString("t,signal\n")
	for i := range rows {
		fmt.Fprintf(&b, "%g,%g\n", until*float64(i)/float64(rows), factor*(x[0]+noise*rng.NormFloat64()))
		for range steps {
			k1 := rates(x)
			k2 := rates(moved(x, k1, h/2))
			k3 := rates(moved(x, k2, h/2))
			x = moved(moved(moved(moved(x, k1, h/6), k2, h/3), k3, h/3), rates(moved(x, k3, h)), h/6)
		}
	}
	return files{"d.csv": b.String()}
}

func TestShootingRecoversFromPoorStarts(t *testing.T) {
	for name, c := range map[string]struct {
		job   string
		data  files
		truth values
	}{
		"Van der Pol, with a factor": {
			"odes: {time: t, rates: {x: v, v: m*(1 - x^2)*v - w*x}, initial: {x: x0, v: v0}}\nmodel: signal ~ K*x\nparameters: {m: 4, w: 0.45, K: 130, x0: 1.2, v0: 0.4}",
			recorded(func(x [3]float64) [3]float64 { return [3]float64{x[1], 2*(1-x[0]*x[0])*x[1] - x[0]} }, [3]float64{2, 0.5}, 24, 100, 50, 0.07),
			values{"m": 2, "w": 1, "K": 50},
		},
		"Lorenz, from x alone": {
			"odes: {time: t, rates: {x: s*(y - x), y: x*(r - z) - y, z: x*y - b*z}, initial: {x: x0, y: y0, z: z0}}\nmodel: signal ~ x\n" +
				"parameters: {s: 5, r: 50, b: 1.3, x0: -4, y0: -4, z0: 30}",
			recorded(func(x [3]float64) [3]float64 {
				return [3]float64{10 * (x[1] - x[0]), x[0]*(28-x[2]) - x[1], x[0]*x[1] - 8*x[2]/3}
			}, [3]float64{-5, -7, 20}, 20, 250, 1, 0.4),
			values{"s": 10, "r": 28, "b": 8.0 / 3},
		},
	} {
		t.Run(name, func(t *testing.T) {
			got := estimates(run(t, "data: d.csv\n"+c.job+"\nfit: {shooting: multiple, starts: 1}", c.data).Report)
			for key, want := range c.truth {
				if stderr := got[key+".stderr"]; !(math.Abs(got[key]-want) < 4*stderr && stderr < 0.05*want) {
					t.Errorf("%s = %g ± %g, want %g", key, got[key], stderr, want)
				}
			}
		})
	}
}
