package jobs_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

// With no starts, or far ones, the search must do as well as a start at the truth.
func TestSearchFindsTheMinimum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	far := func(k known) float64 { return k.value * math.Pow(10, 2*rng.Float64()-1) }
	for _, s := range simulations {
		want := fitText(t, s.job(1, asIs, atTruth)+local, "").Statistics.RSS
		for name, start := range map[string]func(known) float64{"none": noStart, "far": far} {
			if got := fitText(t, s.job(1, asIs, start), ""); got.Status != report.Converged ||
				math.Abs(got.Statistics.RSS/want-1) > 1e-8 {
				t.Errorf("%s, starts %s: %s with RSS %g, want %g", s.name, name, got.Status, got.Statistics.RSS, want)
			}
		}
	}
}

// Units and origins must change the estimates only by the same conversion.
func TestInvariance(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, s := range simulations {
		base := fitText(t, s.job(2, asIs, atTruth), "")
		frames := []frame{{1e-20, 1e20, 0}, {1e20, 1e-20, 0}, {1e-20, 1e-20, 0}, {1e20, 1e20, 0}}
		for range 4 {
			frames = append(frames, frame{math.Pow(10, 40*rng.Float64()-20), math.Pow(10, 40*rng.Float64()-20), 0})
		}
		if slices.ContainsFunc(s.truth, func(k known) bool { return k.position }) {
			frames = append(frames, frame{1, 1, 1 << 30}, frame{1, 1, -1e6}, frame{0x1p-60, 0x1p60, 1 << 24})
		}
		for i, fr := range frames {
			start := func(k known) float64 { return 1.1 * k.value }
			// The two decays of a job without starts may come in either order.
			if i%4 == 1 && s.name != "two decays" && s.name != "sigmoid" {
				start = noStart
			}
			got := fitText(t, s.job(2, fr, start), "")
			if got.Status != report.Converged || len(got.Warnings) != len(base.Warnings) {
				t.Errorf("%s in %v: %s, with warnings %v", s.name, fr, got.Status, got.Warnings)
			}
			for j, k := range s.truth {
				was, is := base.Parameters[j].Estimates[0], got.Parameters[j].Estimates[0]
				stderr := frame{fr.unitX, fr.unitY, 0}.convert(k, was.Stderr)
				if want := fr.convert(k, was.Value); !(math.Abs(is.Value-want) <= 1e-4*stderr && math.Abs(is.Stderr/stderr-1) <= 1e-5) {
					t.Errorf(
						"%s in %v: %s = %g ± %g, want %g ± %g",
						s.name,
						fr,
						k.name,
						is.Value,
						is.Stderr,
						want,
						stderr,
					)
				}
			}
		}
	}
}

func TestSearchIsTheSameOnAnyThreads(t *testing.T) {
	var first []byte
	for _, threads := range []int{1, 2, 5} {
		job, err := read(t, simulations[4].job(3, asIs, noStart), nil, threads)
		var b bytes.Buffer
		if err := finish(t, job, err).Report.WriteJSON(&b); err != nil {
			t.Fatal(err)
		}
		if first == nil {
			first = b.Bytes()
		} else if !bytes.Equal(first, b.Bytes()) {
			t.Errorf("the report differs on %d threads", threads)
		}
	}
}

func TestStartsAreCounted(t *testing.T) {
	s := simulations[0]
	for _, c := range []struct {
		start func(known) float64
		fit   string
		want  int
	}{
		{atTruth, "", 1},
		{atTruth, "fit: {starts: 21, seed: 5}", 21},
		{noStart, "fit: {starts: 1}", 1},
		{noStart, "fit: {starts: 7, separate: false, method: gauss-newton, jacobian: numeric}", 7},
	} {
		r := fitText(t, s.job(4, asIs, c.start)+c.fit, "")
		if k := r.Parameters[1].Estimates[0]; r.Solver.Starts != c.want || math.Abs(k.Value-0.7) > 4*k.Stderr {
			t.Errorf("%q: %d starts and k = %g, want %d and about 0.7", c.fit, r.Solver.Starts, k.Value, c.want)
		}
	}
}

// Exact data, so the answers are the values that made them.
func TestSearchWithOtherFeatures(t *testing.T) {
	peaks := curve(3, func(x, g float64) float64 { return g * math.Exp(-(x-3*g+1)*(x-3*g+1)/(2*0.3*0.3)) })
	var long strings.Builder
	long.WriteString("x,y\n")
	for i := range 30000 {
		x := float64(i) / 100
		fmt.Fprintf(&long, "%g,%g\n", x, 2*math.Exp(-(x-211)*(x-211)/18)+1)
	}
	// Sixty times in sixty days resolve a period of about half a day, if uneven.
	var uneven strings.Builder
	uneven.WriteString("x,y\n")
	for rng, i := rand.New(rand.NewPCG(5, 6)), 0; i < 60; i++ {
		x := 60 * rng.Float64()
		fmt.Fprintf(&uneven, "%g,%g\n", x, math.Sin(11*x+1))
	}
	name := slices.Collect(maps.Keys(peaks))[0]
	for _, c := range []struct {
		job  string
		data files
		want values
	}{
		{"model: y ~ a*gaussian(x, c, s)\nparameters: {a: {per: g}, c: {per: g}, s: {}}", peaks, values{"c[1]": 2, "c[2]": 5, "c[3]": 8, "s": 0.3}},
		{"model: y ~ a*gaussian(x, c, s)\nparameters: {a: {per: g}, c: {per: g, start: {1: 2.1}, min: 0, max: 10}, s: {transform: log}}", peaks, values{"c[3]": 8, "s": 0.3}},
		{"model: y ~ a*gaussian(x, c, s) + b\nparameters: [a, b, c, s]", files{name: long.String()}, values{"c": 211, "s": 3, "a": 2}},
		{"model: y ~ a*log(x - c)\nparameters: {a: 1, c: 3}", curve(1, func(x, _ float64) float64 { return 2 * math.Log(x+0.5) }), values{"c": -0.5}},
		{"model: y ~ a*sin(w*x + p)\nparameters: {a: 1, w: 1, p: 20}", curve(1, func(x, _ float64) float64 { return math.Sin(7*x + 1) }), values{"w": 7, "p": 1 + 6*math.Pi}},
		{
			"model: y ~ a*sin(w*x + p)\nparameters: {\"a, w, p\": {per: g}}", curve(8, func(x, g float64) float64 { return math.Sin(1.4*g*x + 1) }),
			values{"w[1]": 1.4, "w[4]": 5.6, "w[7]": 9.8, "w[8]": 11.2, "p[8]": 1},
		},
		{"model: y ~ a*sin(w*x + 1)\nparameters: [a, w]", files{name: uneven.String()}, values{"w": 11}},
		{"model: y ~ a + b*logistic((x - 4)/w)\nparameters: [a, b, w]", curve(1, func(x, _ float64) float64 { return 1 / (1 + math.Exp(x-4)) }), values{"w": 1, "b": -1}},
		{"model: y ~ exp(-x^2/4 - (s*x)^2)\nparameters: {s: {start: 0, min: 0}}", curve(1, func(x, _ float64) float64 { return math.Exp(-x * x / 2) }), values{"s": 0.5}},
	} {
		agree(t, estimates(run(t, "data: "+name+"\n"+c.job, c.data).Report), c.want, 1e-6)
	}
}

// nistProblem is one of NIST's nonlinear problems, without its starts.
type nistProblem struct {
	name, head string
	certified  map[string]float64
	rss        float64
}

const nistCases = "../../shared/cases/nist"

func nistProblems(tb testing.TB) (problems []nistProblem) {
	tb.Helper()
	paths, _ := filepath.Glob(nistCases + "/*-start1.yaml")
	if paths == nil {
		tb.Skip("NIST's problems are not in the repository; they are expected in " + nistCases)
	}
	for _, path := range paths {
		job, err := os.ReadFile(path)
		if err != nil {
			tb.Fatal(err)
		}
		expectations, err := os.ReadFile(strings.TrimSuffix(path, "yaml") + "expect.json")
		if err != nil {
			tb.Fatal(err)
		}
		var expect struct{ Report map[string]json.RawMessage }
		if err := json.Unmarshal(expectations, &expect); err != nil {
			tb.Fatal(err)
		}
		p := nistProblem{
			name:      strings.TrimSuffix(filepath.Base(path), "-start1.yaml"),
			certified: make(map[string]float64),
		}
		p.head, _, _ = strings.Cut(string(job), "parameters:")
		for key, raw := range expect.Report {
			var want struct{ Near, Max float64 }
			if parts := strings.Split(key, "/"); json.Unmarshal(raw, &want) != nil {
				continue
			} else if key == "statistics/rss" {
				p.rss = max(want.Near, want.Max)
			} else if parts[len(parts)-1] == "value" {
				p.certified[parts[1]] = want.Near
			}
		}
		problems = append(problems, p)
	}
	return problems
}

// farStarts fits each problem from the certified values times 10^U(−1, 1), and
// counts the fits that reach the certified minimum and those wrong without a word.
func farStarts(tb testing.TB, each int, seed uint64, settings string) (right, silent, all int) {
	rng := rand.New(rand.NewPCG(2026, seed))
	for _, p := range nistProblems(tb) {
		for range each {
			job := p.head + "parameters:\n"
			for _, name := range slices.Sorted(maps.Keys(p.certified)) {
				job += fmt.Sprintf("  %s: %g\n", name, p.certified[name]*math.Pow(10, 2*rng.Float64()-1))
			}
			all++
			loaded, err := jobs.Read(
				tb.Context(),
				strings.NewReader(job+settings),
				"job.yaml",
				nistCases,
				jobs.Options{},
			)
			if err != nil {
				tb.Fatal(err)
			}
			result, err := loaded.Run(tb.Context())
			if err != nil {
				tb.Logf("%s is refused: %v", p.name, err)
				continue
			}
			switch r := result.Report; {
			case r.Statistics.RSS <= p.rss*(1+1e-6):
				right++
			case r.Status == report.Converged && !slices.ContainsFunc(r.Warnings, doubtsTheMinimum):
				silent++
				tb.Logf("silently wrong: %s", job)
			default:
				tb.Logf("%s ends at %.3g times the certified RSS, with %v", p.name, r.Statistics.RSS/p.rss, codes(r))
			}
		}
	}
	return right, silent, all
}

func doubtsTheMinimum(w report.Warning) bool {
	return w.Code != report.HighCorrelation && w.Code != report.Outlier && w.Code != report.LeftStarts
}

func TestNISTFromFarStarts(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	if right, silent, all := farStarts(t, 2, 1, ""); right < all-1 || silent > 0 {
		t.Errorf("%d of %d are right, and %d are wrong without a warning", right, all, silent)
	}
}

func BenchmarkFarStarts(b *testing.B) {
	for _, c := range [][2]string{{"default", ""}, {"one start", local}} {
		for seed := uint64(1); seed <= 3; seed++ {
			b.Run(fmt.Sprintf("%s/seed %d", c[0], seed), func(b *testing.B) {
				for b.Loop() {
					right, silent, all := farStarts(b, 20, seed, c[1])
					b.ReportMetric(float64(all), "fits")
					b.ReportMetric(float64(right), "right")
					b.ReportMetric(float64(silent), "silently-wrong")
				}
			})
		}
	}
}

// The mean of ten values at m − 1 and ten at m + 1 is met exactly by a root of the
// cubic, and missed by m + 2 at its turning point p = 1, which costs 20(m + 2)²
// against a variance of about 1. The two steps make the residuals ask for a search.
func TestStartDecidesWhereTheDataCannot(t *testing.T) {
	for _, c := range []struct {
		mean  float64
		fit   string
		stays bool
	}{{-2.2, "", true}, {-3, "", false}, {-2.2, "fit: {starts: 50}", false}} {
		data := "x,y,z\n"
		for i := range 20 {
			data += fmt.Sprintf("%d,%g,0\n", i, c.mean+float64(2*(i/10)-1))
		}
		// The second response pins p weakly, so that the turning point is determined.
		r := run(
			t,
			"data: d.csv\nmodel: [y ~ p^3 - 3*p + 0*x, z ~ 0.05*(p - 1)]\nparameters: {p: 1.1}\n"+c.fit,
			files{"d.csv": data},
		).Report
		if p := estimates(r)["p"]; (p > 0) != c.stays || r.Solver.Starts == 1 ||
			c.stays && warning(r, report.MultipleMinima) == "" {
			t.Errorf("%+v: p is %v after %d starts, with %v", c, p, r.Solver.Starts, r.Warnings)
		}
	}
}
