package jobs_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

// noisy adds seeded noise to a function.
func noisy(sigma float64, f func(x, g float64) float64) func(x, g float64) float64 {
	rng := rand.New(rand.NewPCG(11, 12))
	return func(x, g float64) float64 { return f(x, g) + sigma*rng.NormFloat64() }
}

func TestWarningsNameTheirCause(t *testing.T) {
	decay := func(x, _ float64) float64 { return 5 * math.Exp(-0.4*x) }
	for _, c := range []struct {
		model, parameters string
		f                 func(x, g float64) float64
		code              report.Code
		says              string
	}{
		{"a*exp(b - k*x)", "{a: 1, b: 1, k: 1}", decay, report.NotIdentifiable, "determine only a*exp(b)."},
		{"a*b*exp(-k*x)", "{a: 1, b: 1, k: 1}", decay, report.NotIdentifiable, "determine only a*b."},
		{"a*exp(-k*x/m^2)", "{a: 1, k: 1, m: 2}", decay, report.NotIdentifiable, "determine only k/m^2."},
		{"a*exp(-(p + 2*q)*x)", "{a: 1, p: 1, q: 1}", decay, report.NotIdentifiable, "determine only p + 2*q."},
		{"a*exp(-(p + q - r)*x)", "{a: 1, p: 1, q: 1, r: 1.5}", decay, report.NotIdentifiable, "determine only p + q - r."},
		{"a*x + b*x + c", "[a, b, c]", func(x, _ float64) float64 { return 3*x + 1 }, report.NotIdentifiable, "determine only a + b."},
		{"a/(b + c*x)", "{a: 1, b: 1, c: 1}", func(x, _ float64) float64 { return 4 / (1 + x) }, report.NotIdentifiable, "determine only a/c and b/c."},
		{"a*exp(-(p + sin(q))*x)", "{a: 1, p: 0.1, q: 0.5}", decay, report.NotIdentifiable, "For example, p = "},
		{"v*x/(m + x)", "{v: , m: {start: 5, min: 0}}", func(x, _ float64) float64 { return x + 0.01*x*x }, report.Diverging, "m growing"},
		{"a*exp(-k*x) + b*exp(-0.1*x)", "{a: , b: , k: 3}", func(x, _ float64) float64 { return math.Exp(-0.1*x) + 2*max(0, 1-5*x) - max(0, 1-4*math.Abs(x-0.25))/5 }, report.Diverging, "k growing"},
		{"a*exp(-k*x)", "{a: , k: {start: 1, transform: log}}", func(x, _ float64) float64 { return 1 + 0.01*x }, report.Diverging, "lies at 0 for k"},
		{"a*exp(-p*x) + b*exp(-q*x)", "{a: , b: , p: 1, q: 0.3}", func(x, _ float64) float64 { return math.Exp(-0.5*x) * math.Sin(0.3*x) }, report.Diverging, "cancel each other"},
		{"a + b*(x + 1000)", "[a, b]", func(x, _ float64) float64 { return x }, report.HighCorrelation, "a and b are almost perfectly correlated (-0.99999"},
		{"a*exp(-k*x) + c", "{a: , k: 1, c: {min: 0.1}}", decay, report.AtBound, "c is at its bound (min 0.1)"},
		{"d*ka/(ka - ke)*(exp(-ke*x) - exp(-ka*x))", "[d, ka, ke]", func(x, _ float64) float64 { return 3 * bateman(1.5, 0.2, x) }, report.MultipleMinima, "One has ka = "},
		{"a*exp(-k*x)", "{a: , k: 1}\nnoise: {sigma: 0.001}", decay, report.LargeChi2, "times as large as sigma says"},
		{"a + b*x", "[a, b]", func(x, _ float64) float64 { return math.Cos(4 * math.Pi * x) }, report.ResidualStructure, "correlated by -0.9"},
		{"a + b*x", "[a, b]", decay, report.ResidualStructure, "along x"},
		{"a*exp(-k*x)", "{a: , k: 1}", func(x, g float64) float64 { return decay(x, g) + max(0, 1-4*math.Abs(x-3))/5 }, report.Outlier, "row 13 "},
		{
			"a*gaussian(x, c, 0.4)", "[a, c]", func(x, _ float64) float64 { return math.Exp(-(x-2)*(x-2)/0.32) + 0.99*math.Exp(-(x-7)*(x-7)/0.32) },
			report.MultipleMinima, "One has c = 7",
		},
	} {
		data := curve(1, noisy(0.005, c.f))
		job, err := read(
			t,
			fmt.Sprintf(
				"data: %s\nmodel: y ~ %s\nparameters: %s",
				slices.Collect(maps.Keys(data))[0],
				c.model,
				c.parameters,
			),
			data,
			0,
		)
		r := finish(t, job, err).Report
		if !strings.Contains(warning(r, c.code), c.says) {
			t.Errorf("%s: no %s that says %q among %v", c.model, c.code, c.says, r.Warnings)
		}
		if c.code == report.NotIdentifiable && warning(r, report.Diverging) != "" {
			t.Errorf("%s: a ridge is called diverging: %v", c.model, r.Warnings)
		}
	}
}

func TestOneLevelFarNoisierThanTheRest(t *testing.T) {
	unit := noisy(1, func(_, _ float64) float64 { return 0 })
	data := curve(4, func(x, g float64) float64 { return x + unit(x, g)*(0.01+max(0, g-3)) })
	r := run(t, dataLine(data)+"model: y ~ a*x\nparameters: {a: {per: g}}", data).Report
	if got := warning(r, report.ResidualStructure); !strings.Contains(got, "at the level of row 121") {
		t.Errorf("the warning is %q", got)
	}
}

// The data lie on both sides of the corner, so that the best breakpoint is on x = 5.
func TestMinimumAtAKinkConverges(t *testing.T) {
	data := curve(1, func(x, _ float64) float64 { return math.Abs(x-5) - max(0, 1-4*math.Abs(x-5))/2 })
	r := run(
		t,
		"data: "+slices.Collect(maps.Keys(data))[0]+"\nmodel: y ~ a + b*abs(x - c)\nparameters: {a: , b: , c: 4.6}"+local,
		data,
	).Report
	agree(t, estimates(r), values{"c": 5}, 1e-6)
}

// matrixReport fits two decays to a seeded matrix, to which a third may be added.
func matrixReport(tb testing.TB, seed uint64, third float64) *report.Report {
	rng := rand.New(rand.NewPCG(seed, 8))
	var b strings.Builder
	for i := -1; i < 50; i++ {
		t := float64(i) / 4
		fmt.Fprint(&b, max(t, 0))
		for j := range 20 {
			wl := float64(j)
			if i < 0 {
				fmt.Fprint(&b, ",", 400+j)
				continue
			}
			y := math.Cos(wl/7)*math.Exp(-2*t) + wl/20*math.Exp(-0.2*t) + third*math.Sin(wl)*math.Exp(-0.7*t)
			fmt.Fprint(&b, ",", y+0.01*rng.NormFloat64())
		}
		b.WriteString("\n")
	}
	dir := tb.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "m.csv"), []byte(b.String()), 0o600); err != nil {
		tb.Fatal(err)
	}
	return fitText(tb, `data: {file: m.csv, axes: [t, wl], value: y}
model: y ~ a*exp(-p*t) + b*exp(-q*t)
parameters: {a: {per: wl}, b: {per: wl}, p: 2, q: 0.2}`, dir)
}

func TestMissingComponentOfAMatrix(t *testing.T) {
	if got := warning(matrixReport(t, 1, 0.3), report.ResidualStructure); !strings.Contains(got, "singular value") {
		t.Errorf("the warning is %q", got)
	}
}

// falseAlarms fits correct models to clean noise, and returns the share of fits
// that raise each warning or start a search.
func falseAlarms(tb testing.TB, each int) map[string]float64 {
	shares := make(map[string]float64)
	count := func(r *report.Report) {
		one := 1 / float64(each*(len(simulations)+1))
		for _, w := range r.Warnings {
			shares[string(w.Code)] += one
		}
		if r.Solver.Starts > 1 {
			shares["searched"] += one
		}
	}
	for seed := range uint64(each) {
		for _, s := range simulations {
			count(fitText(tb, s.job(seed, asIs, atTruth), ""))
		}
		count(matrixReport(tb, seed, 0))
	}
	return shares
}

func TestCorrectModelsAreQuiet(t *testing.T) {
	// An outlier is defined at the 5% level; these allow for chance in 350 fits.
	allowed := map[string]float64{string(report.Outlier): 0.09, "searched": 0.06}
	for name, share := range falseAlarms(t, 50) {
		if share > max(allowed[name], 0.01) {
			t.Errorf("%s in %.1f%% of fits", name, 100*share)
		}
	}
}

func BenchmarkFalseAlarms(b *testing.B) {
	b.Run("ordinary", func(b *testing.B) {
		for b.Loop() {
			for name, share := range falseAlarms(b, 2000) {
				b.ReportMetric(100*share, "%"+name)
			}
		}
	})
	benchmarkSmallDesigns(b)
}

func TestWeightlessRowsAreNotMissed(t *testing.T) {
	r := run(
		t,
		"data: {table: {w: [1, 1, 0, 1, NA], y: [1, 3, NA, NA, 7]}}\nmodel: y ~ m\nparameters: [m]\nnoise: {weight: w > 0}",
		nil,
	).Report
	if got := warning(r, report.DroppedObservations); !strings.Contains(got, "2 observations") ||
		strings.Contains(got, "row 3") {
		t.Errorf("rows 4 and 5 lack a cell that matters, but the warning is %q", got)
	}
}
