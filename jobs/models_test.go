package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

// simulation is a model, written once as a formula and once in Go, and a design.
type simulation struct {
	name, formula string
	truth         []known
	f             func(x float64) float64
	from, to      float64
	points        int
	sigma         float64
}

// known is a parameter's true value, and how it follows the units of x and y.
type known struct {
	name           string
	value          float64
	powerX, powerY float64
	// position marks one that follows the origin of x too.
	position bool
}

var simulations = []simulation{
	{
		"decay", "a*exp(-k*x) + c", []known{{"a", 5, 0, 1, false}, {"k", 0.7, -1, 0, false}, {"c", 1, 0, 1, false}},
		func(x float64) float64 { return 5*math.Exp(-0.7*x) + 1 }, 0, 8, 12, 0.05,
	},
	{
		"saturation", "v*x/(m + x)", []known{{"v", 200, 0, 1, false}, {"m", 2, 1, 0, false}},
		func(x float64) float64 { return 200 * x / (2 + x) }, 0.3, 15, 8, 3,
	},
	{
		"two decays", "a*exp(-x/p) + b*exp(-x/q)",
		[]known{{"a", 3, 0, 1, false}, {"p", 0.5, 1, 0, false}, {"b", 1, 0, 1, false}, {"q", 6, 1, 0, false}},
		func(x float64) float64 { return 3*math.Exp(-x/0.5) + math.Exp(-x/6) }, 0, 15, 60, 0.01,
	},
	{
		"sigmoid", "lo + (hi - lo)*logistic((x - m)/w)",
		[]known{{"lo", 1, 0, 1, false}, {"hi", 9, 0, 1, false}, {"m", 4, 1, 0, true}, {"w", 0.8, 1, 0, false}},
		func(x float64) float64 { return 1 + 8/(1+math.Exp(-(x-4)/0.8)) }, 0, 10, 24, 0.1,
	},
	{
		"two peaks", "g*gaussian(x, c, s) + h*lorentzian(x, d, w) + b",
		[]known{
			{"g", 2, 0, 1, false}, {"c", 30, 1, 0, true}, {"s", 4, 1, 0, false},
			{"h", 1, 0, 1, false}, {"d", 70, 1, 0, true}, {"w", 2, 1, 0, false}, {"b", 0.3, 0, 1, false},
		},
		func(x float64) float64 { return 2*math.Exp(-(x-30)*(x-30)/32) + 1/(1+(x-70)*(x-70)/4) + 0.3 }, 0, 100, 200, 0.03,
	},
	{
		"ringing", "a*exp(-x/tau)*sin(w*x + phi)",
		[]known{{"a", 2, 0, 1, false}, {"tau", 9, 1, 0, false}, {"w", 4.1, -1, 0, false}, {"phi", 0.6, 0, 0, false}},
		func(x float64) float64 { return 2 * math.Exp(-x/9) * math.Sin(4.1*x+0.6) }, 0, 20, 120, 0.1,
	},
}

// frame is a change of units, and of the origin of x.
type frame struct{ unitX, unitY, origin float64 }

var asIs = frame{unitX: 1, unitY: 1}

func (fr frame) convert(k known, value float64) float64 {
	if k.position {
		value += fr.origin
	}
	return value * math.Pow(fr.unitX, k.powerX) * math.Pow(fr.unitY, k.powerY)
}

// job writes a job with seeded data. start gives a parameter's start, or NaN for none.
func (s simulation) job(seed uint64, fr frame, start func(known) float64) string {
	rng := rand.New(rand.NewPCG(seed, 7))
	var xs, ys []string
	for i := range s.points {
		// Sixty-fourths stay exact when the origin moves.
		x := math.Round(64*(s.from+(s.to-s.from)*float64(i)/float64(s.points-1))) / 64
		xs = append(xs, fmt.Sprint((x+fr.origin)*fr.unitX))
		ys = append(ys, fmt.Sprint((s.f(x)+s.sigma*rng.NormFloat64())*fr.unitY))
	}
	text := fmt.Sprintf(
		"data: {table: {x: [%s], y: [%s]}}\nmodel: y ~ %s\nparameters:\n",
		strings.Join(xs, ", "),
		strings.Join(ys, ", "),
		s.formula,
	)
	for _, k := range s.truth {
		if text += "  " + k.name + ":"; !math.IsNaN(start(k)) {
			text += fmt.Sprint(" ", fr.convert(k, start(k)))
		}
		text += "\n"
	}
	return text
}

func atTruth(k known) float64 { return k.value }

func noStart(known) float64 { return math.NaN() }

// fitText fits a job whose paths are relative to dir, whatever its status.
func fitText(tb testing.TB, text, dir string) *report.Report {
	tb.Helper()
	job, err := jobs.Read(tb.Context(), strings.NewReader(text), "job.yaml", dir, jobs.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	result, err := job.Run(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return result.Report
}
