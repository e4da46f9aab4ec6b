package jobs_test

import (
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

// refusedPairs lists, for a feature, the later ones that it is refused with.
var refusedPairs = map[string]string{
	"weight": "sigma fitted-sigma errors-in-variables",
	"sigma":  "separate correlated poisson gamma binomial multinomial variance loglik",
	"fitted-sigma": "covariance ar1 separate correlated poisson gamma binomial multinomial variance " +
		"loglik absolute huber cauchy bisquare random lasso successive sandwich",
	"errors-in-variables": "covariance ar1 separate correlated poisson gamma binomial multinomial " +
		"variance loglik absolute huber cauchy bisquare matrix random diffusion lasso successive sandwich",
	"covariance": "ar1 separate correlated poisson gamma binomial multinomial variance loglik absolute " +
		"huber cauchy bisquare random diffusion lasso successive",
	"ar1": "separate correlated poisson gamma binomial multinomial variance loglik absolute huber " +
		"cauchy bisquare random diffusion lasso successive sandwich",
	"separate": "poisson gamma binomial multinomial variance loglik absolute huber cauchy bisquare " +
		"random diffusion lasso successive",
	"correlated": "poisson gamma binomial multinomial variance loglik absolute huber cauchy bisquare " +
		"random diffusion lasso successive sandwich",
	"poisson":  "variance loglik absolute huber cauchy bisquare random diffusion lasso successive",
	"gamma":    "variance loglik absolute huber cauchy bisquare random diffusion lasso successive",
	"binomial": "variance loglik absolute huber cauchy bisquare random diffusion lasso successive",
	"multinomial": "variance loglik absolute huber cauchy bisquare matrix random diffusion lasso " +
		"successive sandwich",
	"variance": "loglik absolute huber cauchy bisquare random diffusion stepwise lasso successive",
	"loglik": "absolute huber cauchy bisquare random diffusion lasso shooting successive " +
		"sandwich predict calibrate simulate",
	"absolute":       "random diffusion lasso successive sandwich",
	"huber":          "random diffusion stepwise lasso successive sandwich",
	"cauchy":         "random diffusion stepwise lasso successive sandwich",
	"bisquare":       "random diffusion stepwise lasso successive sandwich",
	"prior":          "lasso successive bootstrap sandwich",
	"random":         "diffusion lasso successive unprojected bootstrap sandwich calibrate simulate",
	"first-order":    "linear-odes nonlinear-odes diffusion shooting",
	"mass-action":    "linear-odes nonlinear-odes diffusion",
	"nonlinear-odes": "diffusion",
	"diffusion":      "stepwise lasso shooting successive bootstrap sandwich calibrate simulate",
	"bounds":         "lasso",
	"constraints":    "lasso",
	"penalties":      "lasso",
	"stepwise":       "successive",
	"lasso":          "shooting successive unprojected profile bootstrap sandwich calibrate",
	"shooting":       "successive",
	"successive":     "profile bootstrap sandwich",
}

// Each feature works alone, and with every other unless the pair is listed as refused.
func TestPairsOfFeatures(t *testing.T) {
	features, tried := pairFeatures(), 0
	for i, first := range features {
		refused := strings.Fields(refusedPairs[first.name])
		for _, second := range features[i:] {
			keys, ok := mergeKeys(first.keys, second.keys)
			if !ok {
				continue
			}
			isRefused := slices.Contains(refused, second.name)
			refused = slices.DeleteFunc(refused, func(name string) bool { return name == second.name })
			if tried++; (testing.Short() || underRace()) && tried%7 != 0 {
				continue
			}
			t.Run(first.name+"+"+second.name, func(t *testing.T) {
				t.Parallel()
				tryPair(t, []pairFeature{first, second}, keys, isRefused)
			})
		}
		if len(refused) > 0 {
			t.Errorf("%s is never tried with %v", first.name, refused)
		}
	}
}

func underRace() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// mergeKeys fails for alternatives, which give one key different values.
func mergeKeys(a, b jobKeys) (jobKeys, bool) {
	both := jobKeys{}
	maps.Copy(both, a)
	for key, value := range b {
		if old, found := both[key]; found && old != value {
			return nil, false
		}
		both[key] = value
	}
	return both, true
}

func tryPair(t *testing.T, pair []pairFeature, own jobKeys, isRefused bool) {
	p := pairProblem{pair[0].name: true, pair[1].name: true}
	p["datasets"] = p.has("datasets", "link", "own-scheme")
	p["per"] = p.has("per", "link")
	keys, data := p.job(own), p.files()
	defer func() {
		if t.Failed() {
			t.Log(keys.yaml())
		}
	}()
	job, err := read(t, keys.yaml(), data, 1)
	if err == nil {
		err = job.Check(t.Context())
	}
	if isRefused {
		checkRefusal(t, err)
		return
	}
	if err != nil {
		t.Fatalf("refused: %v", err)
	}
	result, err := p.run(t.Context(), job)
	if err != nil {
		t.Fatalf("passes the check, but does not run: %v", err)
	}
	fits := p.fitsOf(t, result)
	for _, f := range fits {
		checkRecovery(t, f)
		for _, feature := range pair {
			if feature.shows != nil && !feature.shows(f) {
				t.Errorf("%s leaves no mark on %v", feature.name, f.values)
			}
		}
	}
	for _, feature := range pair {
		if feature.moves != "" && !p.isIdle(feature.name) {
			p.checkMoves(t, keys, data, feature.moves, result.Report)
		}
	}
}

// isIdle reports whether the other feature leaves this one nothing to change.
func (p pairProblem) isIdle(name string) bool {
	return name == "unprojected" && p.has("loglik", "diffusion")
}

func (p pairProblem) run(ctx context.Context, job *jobs.Job) (*jobs.Result, error) {
	if p["simulate"] {
		return job.Simulate(ctx)
	}
	return job.Run(ctx)
}

func checkRefusal(t *testing.T, err error) {
	t.Helper()
	var faults diag.List
	if faults.Merge(diag.Pos{}, err); len(faults) == 0 {
		t.Error("accepted, but listed as refused")
	}
	for _, e := range faults {
		if e.Pos.File != "job.yaml" || e.Pos.Line == 0 || e.Pos.Column == 0 || e.Hint == "" {
			t.Errorf("the refusal lacks a place or a hint: %v", e)
		}
	}
}

// fitsOf writes the folder, reads its report back, and returns the fit or those of each.
func (p pairProblem) fitsOf(t *testing.T, result *jobs.Result) (fits []pairFit) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "out")
	if err := result.Write(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	stored, err := report.Load(filepath.Join(dir, "report.json"))
	if err != nil {
		t.Fatal(err)
	}
	folder, reread := contents(t, dir), singleFits(t, stored)
	for i, r := range singleFits(t, result.Report) {
		f := pairFit{r, p, estimates(r), result.Report, folder}
		for _, key := range []string{"b", "b.stderr", "k.lower", "dof"} {
			agree(t, estimates(reread[i]), values{key: f.values[key]}, 1e-9)
		}
		fits = append(fits, f)
	}
	return fits
}

func singleFits(t *testing.T, r *report.Report) (all []*report.Report) {
	t.Helper()
	for _, f := range r.Fits {
		if f.Report == nil {
			t.Fatalf("fit %s: %s", f.Name, f.Error)
		}
		all = append(all, f.Report)
	}
	if all == nil {
		return []*report.Report{r}
	}
	return all
}

func checkRecovery(t *testing.T, f pairFit) {
	t.Helper()
	if f.Status != report.Converged {
		t.Errorf("not converged: %s", f.Solver.Reason)
	}
	for _, name := range []string{"a", "b", "c", "d", "k"} {
		q := f.parameter(name)
		for level, e := range q.Estimates {
			want := f.problem.truth(name, float64(level+1))
			allowed := 4.5 * e.Stderr
			if f.problem["lasso"] || q.Role == report.Dropped || name == "c" && f.problem["bounds"] {
				allowed = 0.03 // these have no errors
			}
			if !(math.Abs(e.Value-want) <= allowed && allowed < 0.6) {
				t.Errorf("%s = %g ± %g, want %g", keys(q)[level], e.Value, e.Stderr, want)
			}
		}
	}
}

func (p pairProblem) checkMoves(t *testing.T, keys jobKeys, data files, key string, with *report.Report) {
	t.Helper()
	keys = maps.Clone(keys)
	delete(keys, key)
	job, err := read(t, keys.yaml(), data, 1)
	var without *jobs.Result
	if err == nil {
		without, err = p.run(t.Context(), job)
	}
	if err != nil {
		t.Fatalf("without %s: %v", key, err)
	}
	if fmt.Sprint(estimates(singleFits(t, with)[0])) == fmt.Sprint(estimates(singleFits(t, without.Report)[0])) {
		t.Errorf("%s changes nothing", key)
	}
}

func TestLassoPredictionsAreCalledShrunk(t *testing.T) {
	r := run(t, `data: d.csv
model: y ~ a + b*x
parameters: [a, b]
select: {method: lasso, among: [b], bound: 1}
predict: {table: {x: [3]}}`, curve(1, func(x, _ float64) float64 { return 2*x + math.Sin(7*x) }))
	var summary strings.Builder
	if err := r.Report.WriteSummary(&summary); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{"summary": summary.String(), "page": written(t, r)["report.html"]} {
		_, listing, _ := strings.Cut(strings.ToLower(text), "for a new observation")
		listing, _, _ = strings.Cut(listing, "</table>")
		if !strings.Contains(listing, "shrunk") || strings.Contains(listing, "undetermined") {
			t.Errorf("the %s does not call the prediction shrunk", name)
		}
	}
}

func TestSimulateRefusesWhatOneShotCannotFollow(t *testing.T) {
	const lorenz = "odes: {time: t, rates: {x: s*(v - x), v: x*(28 - z) - v, z: x*v - 8*z/3}, initial: {x: -5, v: -7, z: 20}}\nparameters: {s: 10}"
	for name, c := range map[string]struct {
		equations string
		until     float64
		refused   bool
	}{
		"saddle":        {saddleEquations + "let: {g: 1}\nparameters: {p: 3, x0: 2, v0: 3}", 1, true},
		"linear saddle": {"odes: {time: t, rates: {x: v, v: k^2*x}, initial: {x: x0, v: v0}}\nparameters: {k: 60, x0: 0.1, v0: -6}", 1, true},
		"long chaos":    {lorenz, 60, true},
		"short chaos":   {lorenz, 10, false},
		"growth":        {"odes: {time: t, rates: {x: k*x}, initial: {x: 1}}\nparameters: {k: 60}", 1, false},
	} {
		t.Run(name, func(t *testing.T) {
			job, err := read(
				t,
				fmt.Sprintf(
					"data: {grid: {t: {from: 0, to: %g, points: 40}}}\nmodel: y ~ x\nsimulate: {sigma: 0.02}\n%s",
					c.until,
					c.equations,
				),
				nil,
				1,
			)
			if err != nil {
				t.Fatal(err)
			}
			if err = job.PrintSimulated(io.Discard); (err != nil) != c.refused ||
				err != nil && !strings.Contains(err.Error(), "too unstable to simulate") {
				t.Errorf("the error is %v", err)
			}
		})
	}
}
