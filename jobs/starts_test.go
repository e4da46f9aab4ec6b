package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

// sampled returns a job's data: f at some x, with seeded normal noise.
func sampled(seed uint64, x []float64, sigma float64, f func(float64) float64) (data string, y []float64) {
	rng := rand.New(rand.NewPCG(seed, 15))
	for _, v := range x {
		y = append(y, f(v)+sigma*rng.NormFloat64())
	}
	list := func(values []float64) string { return strings.ReplaceAll(fmt.Sprint(values), " ", ", ") }
	return fmt.Sprintf("data: {table: {x: %s, y: %s}}\n", list(x), list(y)), y
}

func evenly(from, to float64, n int) (x []float64) {
	for i := range n {
		x = append(x, from+(to-from)*float64(i)/float64(n-1))
	}
	return x
}

func unevenly(seed uint64, span float64, n int) (x []float64) {
	rng := rand.New(rand.NewPCG(seed, 16))
	for range n {
		x = append(x, span*rng.Float64())
	}
	slices.Sort(x)
	return x
}

func bell(x, centre, width float64) float64 {
	return math.Exp(-(x - centre) * (x - centre) / (2 * width * width))
}

func squaresAbout(x, y []float64, f func(float64) float64) (sum float64) {
	for i, v := range x {
		sum += (y[i] - f(v)) * (y[i] - f(v))
	}
	return sum
}

func TestStartsSayWhichSolutionIsMeant(t *testing.T) {
	const peak = "model: y ~ b + a*gaussian(x, c, w)\n"
	const tone = "model: y ~ a*sin(c*x + p)\n"
	twoPeaks := func(x float64) float64 { return 1 + 20*bell(x, 30, 2) + 3*bell(x, 70, 2) }
	spiked := func(x float64) float64 { return 1 + 2*bell(x, 50, 2.5) + 9*bell(x, 17, 0.01) }
	for name, c := range map[string]struct {
		truth func(float64) float64
		job   string
		want  float64
		code  report.Code
	}{
		"a second peak": {twoPeaks, peak + "parameters: {a: , b: , c: 69.5, w: 2}", 70, report.BetterMinimum},
		"the lowest is asked for": {
			twoPeaks, peak + "parameters: {a: , b: , c: 69.5, w: 2}\nfit: {starts: 40}", 30, report.LeftStarts,
		},
		"a third peak on a slope": {
			func(x float64) float64 { return x/5 + 20*bell(x, 15, 2) + 9*bell(x, 40, 2) + 3*bell(x, 70, 2) },
			"model: y ~ b + s*x + a*gaussian(x, c, w) + h*gaussian(x, m, v)\nparameters: {a: , b: , s: , h: , c: 70, w: 2, m: 15, v: 2}",
			70, report.BetterMinimum,
		},
		"a second tone": {
			func(x float64) float64 { return 3*math.Sin(0.5*x) + math.Sin(1.3*x+1) },
			tone + "parameters: {a: , c: 1.29, p: 1}", 1.3, report.BetterMinimum,
		},
		"a side lobe":            {func(x float64) float64 { return math.Sin(1.3 * x) }, tone + "parameters: {a: , c: 1.39, p: -4.5}", 1.3, report.LeftStarts},
		"a spike":                {spiked, peak + "parameters: {a: , b: , c: 49, w: 3}", 50, report.Outlier},
		"a spike, and no starts": {spiked, peak + "parameters: [a, b, c, w]", 50, report.Outlier},
	} {
		for seed := range uint64(3) {
			data, _ := sampled(seed, evenly(0, 100, 101), 0.1, c.truth)
			r := fitText(t, data+c.job, "")
			if got := estimates(r)["c"]; math.Abs(got/c.want-1) > 0.01 || warning(r, c.code) == "" {
				t.Errorf("%s, seed %d: c = %g with %v, want %g with %s", name, seed, got, codes(r), c.want, c.code)
			}
		}
	}
}

func TestCollapsedWidthIsNamed(t *testing.T) {
	data, _ := sampled(1, evenly(0, 100, 101), 0.1, func(x float64) float64 { return 1 + 9*bell(x, 17, 0.01) })
	r := fitText(t, data+"model: y ~ b + a*gaussian(x, c, w)\nparameters: {a: , b: , c: 17, w: 1}", "")
	if message := warning(r, report.NotIdentifiable); !strings.Contains(message, "width w has collapsed") ||
		!strings.Contains(message, "row 18") {
		t.Errorf("the warnings are %v", r.Warnings)
	}
}

// The least sum of squares can be no more than that at the truth.
func TestHardMinimaAreFoundWithoutStarts(t *testing.T) {
	var terms, names []string
	for i := range 10 {
		terms = append(terms, fmt.Sprintf("a%d*gaussian(x, c%[1]d, w%[1]d)", i))
		names = append(names, fmt.Sprintf("a%d, c%[1]d, w%[1]d", i))
	}
	for name, c := range map[string]struct {
		x              []float64
		truth          func(float64) float64
		model, unknown string
	}{
		"a period from sparse times": {unevenly(1, 900, 50), func(x float64) float64 { return math.Sin(2*math.Pi*x/0.61 + 1) }, "a*sin(2*pi*x/T + p)", "a, T, p"},
		"a box":                      {evenly(0, 10, 200), func(x float64) float64 { return max(0, math.Copysign(1, 0.23-math.Abs(x-6.1))) }, "b + d*(abs(x - c) < w)", "b, d, c, w"},
		"a critical point":           {evenly(3, 7.5, 46), func(x float64) float64 { return 2 * math.Pow(max(1-x/6.303, 0), 0.35) }, "a*max(1 - x/T, 0)^p + b", "a, T, p, b"},
		"a pole":                     {evenly(0, 10, 45), func(x float64) float64 { return (1 + x) / (1 - x/7.7) / 100 }, "(a + b*x)/(1 + c*x)", "a, b, c"},
		"a needle in a long record":  {evenly(0, 29999, 30000), func(x float64) float64 { return bell(x, 21077, 1.5) }, "b + a*gaussian(x, c, w)", "a, b, c, w"},
		"ten peaks": {evenly(0, 110, 400), func(x float64) (y float64) {
			for i := 1.0; i <= 10; i++ {
				y += (0.6 + 0.3*math.Sin(2*i)) * bell(x, 10*i+math.Cos(5*i), 2.5+math.Sin(3*i))
			}
			return y
		}, strings.Join(terms, " + "), strings.Join(names, ", ")},
	} {
		if testing.Short() && len(c.x) > 200 {
			continue
		}
		data, y := sampled(2, c.x, 0.01, c.truth)
		r := fitText(t, data+"model: y ~ "+c.model+"\nparameters: ["+c.unknown+"]", "")
		if limit := squaresAbout(c.x, y, c.truth); r.Statistics.RSS > limit {
			t.Errorf("%s: the RSS is %g, and %g at the truth", name, r.Statistics.RSS, limit)
		}
	}
}

func TestEachLevelGetsItsLowestAlias(t *testing.T) {
	frequency := func(g float64) float64 { return 0.3 + 0.2*g }
	data := curve(
		7,
		func(x, g float64) float64 { return math.Cos(2*math.Pi*frequency(g)*x+g) + 0.02*math.Sin(977*x*x+g) },
	)
	got := estimates(
		run(t, "data: d.csv\nmodel: y ~ a*cos(2*pi*f*x + p)\nparameters: {\"a, f, p\": {per: g}}", data).Report,
	)
	for g := 1.0; g <= 7; g++ {
		if f := got[fmt.Sprintf("f[%g]", g)]; math.Abs(f-frequency(g)) > 0.005 {
			t.Errorf("f[%g] = %g, want %g", g, f, frequency(g))
		}
	}
}

// Whatever else a file holds, a group gets the result that it has alone.
func TestAGroupIsFittedAsIfAlone(t *testing.T) {
	const groups, points = 120, 200 // enough cells that a rule by size would show
	rng := rand.New(rand.NewPCG(9, 9))
	var b strings.Builder
	b.WriteString("g,x,y\n")
	for g := range groups {
		frequency, noise := 1+rng.Float64()*rng.Float64(), math.Pow(10, -1.5*rng.Float64())
		for _, x := range evenly(0, 12, points) {
			fmt.Fprintf(&b, "%d,%g,%.5f\n", g, x, x/3+math.Sin(frequency*x)+noise*rng.NormFloat64())
		}
	}
	data := files{"d.csv": b.String()}
	const model = "model: y ~ b*x + s*sin(w*x) + c*cos(w*x)\nparameters: {b: , s: , c: , w: 1}\n"
	job, err := read(t, "data: d.csv\neach: g\n"+model, data, 0)
	together := finish(t, job, err).Report
	searched := 0
	for g := 0; g < groups; g += 6 {
		alone := run(t, fmt.Sprintf("data: {file: d.csv, where: g == %d}\n", g)+model, data).Report
		own := together.Fits[g].Report
		agree(t, estimates(own), estimates(alone), 1e-9)
		if !slices.Equal(codes(own), codes(alone)) || own.Solver.Starts != alone.Solver.Starts {
			t.Errorf(
				"group %d has %v after %d starts, and alone %v after %d",
				g,
				codes(own),
				own.Solver.Starts,
				codes(alone),
				alone.Solver.Starts,
			)
		}
		if alone.Solver.Starts > 1 {
			searched++
		}
	}
	if searched == 0 {
		t.Error("no group needed a search")
	}
}

func TestModelAtItsStarts(t *testing.T) {
	const job = "data: {table: {x: [0, 1, 2], y: [5, 4, 2]}}\nmodel: y ~ a*2^(-k*x) + b\nfit: {max_iterations: 0}\n"
	// At a = 4 and k = 1 the decay is 4, 2, 1, which leaves 1, 2, 1.
	for parameters, want := range map[string]values{
		"{a: 4, k: 1, b: 0}": {"a": 4, "k": 1, "b": 0, "rss": 6},
		"{a: 4, k: 1, b: }":  {"a": 4, "k": 1, "b": 4.0 / 3, "rss": 2.0 / 3},
		"{a: 4, k: 1, b: {start: 1, fixed: true}}\nnoise: {family: poisson}": {"a": 4, "k": 1, "rss": 1.0 / 3},
	} {
		r := fitText(t, job+"parameters: "+parameters, "")
		agree(t, estimates(r), want, 1e-12)
		if r.Status != report.NotConverged || r.Solver.Iterations != 0 || r.Solver.Starts != 1 {
			t.Errorf("%s: %s, %+v", parameters, r.Status, r.Solver)
		}
	}
	loaded, err := read(t, job+"parameters: [a, k, b]", nil, 0)
	if err == nil {
		err = loaded.Check(t.Context())
	}
	if err == nil || !strings.Contains(err.Error(), "k needs a start") {
		t.Errorf("without a start: %v", err)
	}
}

// Correlated noise can stand in for a peak that the fit has missed.
func TestCorrelatedNoiseDoesNotHideAPeak(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	drift := 0.0
	data, _ := sampled(0, evenly(0, 100, 201), 0, func(x float64) float64 {
		drift = 0.6*drift + 0.1*rng.NormFloat64()
		return 3 + 2*bell(x, 30, 2) + drift
	})
	for _, start := range []float64{36, 40, 70} {
		r := fitText(
			t,
			data+fmt.Sprintf(
				"model: y ~ b + a*gaussian(x, c, w)\nnoise: {ar1: x}\nparameters: {a: , b: , c: %g, w: 2}",
				start,
			),
			"",
		)
		if c := estimates(r)["c"]; math.Abs(c-30) > 0.5 && warning(r, report.BetterMinimum) == "" {
			t.Errorf("from %g: c = %g, with %v", start, c, codes(r))
		}
	}
}

func TestModelAtItsStartsRefusesIntervalsThatNeedAMinimum(t *testing.T) {
	const job = "data: {table: {x: [0, 1, 2], y: [5, 4, 2]}}\nmodel: y ~ a*2^(-k*x)\nparameters: {a: 4, k: 1}\nfit: {max_iterations: 0}\n"
	for _, method := range []string{"sandwich", "profile", "bootstrap"} {
		loaded, err := read(t, job+"intervals: {method: "+method+"}", nil, 0)
		if err == nil {
			_, err = loaded.Run(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), method+" intervals need a minimum") {
			t.Errorf("%s: %v", method, err)
		}
	}
}
