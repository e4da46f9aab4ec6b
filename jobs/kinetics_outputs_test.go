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

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

// cellsOf returns a CSV file's numbers by keys such as "A[decay1]" and
// "A[decay1].stderr", its first columns being the labels.
func cellsOf(t *testing.T, folder files, name string, labels int) values {
	t.Helper()
	rows, v := records(t, folder[name]), values{}
	for _, row := range rows[1:] {
		for j := labels; j < len(row); j++ {
			key, isError := strings.CutSuffix(rows[0][j], "_stderr")
			if labels > 0 {
				key += "[" + strings.Join(row[:labels], ",") + "]"
			}
			if isError {
				key += ".stderr"
			}
			v[key] = number(row[j])
		}
	}
	return v
}

// like adds to v the value and error of one of a report's estimates, under another key.
func (v values) like(key string, all values, name string) {
	v[key], v[key+".stderr"] = all[name], all[name+".stderr"]
}

func summaryOf(t *testing.T, r *report.Report) string {
	t.Helper()
	var b strings.Builder
	if err := r.WriteSummary(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// noisyMatrix returns m.csv, with t = −1, −0.75, … 8.75 and wl = 1, 2, … lines.
func noisyMatrix(lines int, f func(t, wl float64) float64) files {
	rng := rand.New(rand.NewPCG(1, 2))
	var b strings.Builder
	b.WriteString("t")
	for wl := range lines {
		fmt.Fprint(&b, ",", wl+1)
	}
	for i := range 40 {
		t := float64(i)/4 - 1
		fmt.Fprint(&b, "\n", t)
		for wl := range lines {
			fmt.Fprint(&b, ",", f(t, float64(wl+1))+0.002*rng.NormFloat64())
		}
	}
	return files{"m.csv": b.String()}
}

func dispersedPair(t, wl float64) float64 {
	const s = 0.3
	u := t - 0.05*wl
	decay := func(k float64) float64 { return math.Exp(k*k*s*s/2-k*u) * math.Erfc((k*s*s-u)/s/math.Sqrt2) / 2 }
	return math.Cos(wl)*decay(1.5) + (1+0.1*wl)*decay(0.2)
}

const dispersedChain = `
data: {file: m.csv, axes: [t, wl], value: y}
kinetics: {time: t, steps: {A -> B: k1, B ->: k2}, initial: {A: 1}, irf: {center: mu + d*wl, sigma: s}}
model: y ~ eA*A + eB*B
parameters: {k1: 1.4, k2: 0.25, mu: 0, d: 0.04, s: 0.25, eA: {per: wl}, eB: {per: wl}}
derived:
  tau1: 1/k1
  gain: k1/(k1 - k2)
  centre: mu + d*wl
  B2: gain*(decay(2, k2, centre, s) - decay(2, k1, centre, s))` + local

// A chain and parallel decays are one model, whose amplitudes are the chain's
// decay-associated spectra. The rest is Bateman's solution, written under derived.
func TestChainOutputs(t *testing.T) {
	data := noisyMatrix(12, dispersedPair)
	result := run(t, dispersedChain, data)
	parallel := run(t, `
data: {file: m.csv, axes: [t, wl], value: y}
model: y ~ decay1*decay(t, k1, mu + d*wl, s) + decay2*decay(t, k2, mu + d*wl, s)
parameters: {k1: 1.4, k2: 0.25, mu: 0, d: 0.04, s: 0.25, decay1: {per: wl}, decay2: {per: wl}}`+local, data)
	own, folder := estimates(result.Report), written(t, result)

	lifetimes, amplitudes, profiles := values{}, values{
		"A[decay1]": 1,
		"A[decay2]": 0,
		"B[decay1]": -own["gain"],
	}, values{}
	lifetimes.like("lifetime[decay1]", own, "tau1")
	lifetimes.like("rate[decay2]", own, "k2")
	amplitudes.like("B[decay2]", own, "gain")
	profiles.like("B[7,2]", own, "B2[7]")
	agree(t, cellsOf(t, folder, "lifetimes.csv", 1), lifetimes, 1e-10)
	agree(t, cellsOf(t, folder, "amplitudes.csv", 1), amplitudes, 1e-10)
	agree(t, cellsOf(t, folder, "concentrations.csv", 2), profiles, 1e-9)
	if rows := len(records(t, folder["concentrations.csv"])); rows != 41 {
		t.Errorf("%d lines of concentrations, want those of one wavelength", rows)
	}

	spectra, centres := values{}, values{}
	for wl := 1; wl <= 12; wl++ {
		spectra.like(fmt.Sprintf("B[%d]", wl), own, fmt.Sprintf("eB[%d]", wl))
		centres.like(fmt.Sprintf("center[%d]", wl), own, fmt.Sprintf("centre[%d]", wl))
	}
	agree(t, cellsOf(t, folder, "evolution-spectra.csv", 1), spectra, 1e-10)
	agree(t, cellsOf(t, folder, "dispersion.csv", 1), centres, 1e-10)
	agree(t, cellsOf(t, written(t, parallel), "dispersion.csv", 1), centres, 1e-5)
	agree(t, estimates(parallel.Report), cellsOf(t, folder, "decay-spectra.csv", 1), 1e-5)

	var parsed struct {
		Kinetics map[string]struct {
			Spectra map[string]struct {
				Kind   string
				States struct {
					Levels  []float64
					Columns map[string]struct{ Value, Stderr []float64 }
				}
			}
		}
	}
	if err := json.Unmarshal([]byte(folder["report.json"]), &parsed); err != nil {
		t.Fatal(err)
	}
	s := parsed.Kinetics["data"].Spectra["y"]
	if b := s.States.Columns["B"]; s.Kind != "evolution" || s.States.Levels[2] != 3 || b.Value[2] != own["eB[3]"] ||
		math.Abs(b.Stderr[2]/own["eB[3].stderr"]-1) > 1e-12 {
		t.Errorf("report.json has %+v", s)
	}
	if summary := summaryOf(t, result.Report); !strings.Contains(summary, "\nLifetime ") ||
		!strings.Contains(summary, "  decay2 ") {
		t.Errorf("no lifetimes in\n%s", summary)
	}

	job, err := read(t, dispersedChain, data, 3)
	if !maps.Equal(folder, written(t, finish(t, job, err))) {
		t.Error("the results depend on the number of threads")
	}
}

// A cycle of three equal rates k has the rates 0 and 3k/2 ± i√3k/2, and from a unit
// amount in A, state j holds 1/3 + (2/3)·exp(−3kt/2)·cos(√3kt/2 − 2πj/3).
func TestOscillatingOutputs(t *testing.T) {
	result := run(t, `
data: d.csv
kinetics: {time: x, steps: {A -> B: k, B -> C: k, C -> A: k}, initial: {A: 1}}
model: y ~ b*B
parameters: {k: 0.6, b: {}}
derived: {omega: sqrt(3)*k/2, tau: 2/(3*k), sine: b/sqrt(3)}`+local, curve(1, func(x, _ float64) float64 {
		return 1 + 2*math.Exp(-0.75*x)*math.Cos(math.Sqrt(3)*x/4-2*math.Pi/3) + 0.01*math.Sin(99*x)
	}))
	own, folder := estimates(result.Report), written(t, result)
	lifetimes, spectra := values{"rate[decay2]": 0, "lifetime[decay2]": math.NaN()}, values{"decay1": -own["b"] / 3}
	lifetimes.like("lifetime[decay1]", own, "tau")
	lifetimes.like("angular_frequency[decay1]", own, "omega")
	spectra.like("decay1_sine", own, "sine")
	agree(t, cellsOf(t, folder, "lifetimes.csv", 1), lifetimes, 1e-10)
	agree(t, cellsOf(t, folder, "decay-spectra.csv", 0), spectra, 1e-10)
	agree(
		t,
		cellsOf(t, folder, "amplitudes.csv", 1),
		values{"A[decay1]": 2.0 / 3, "C[decay1_sine]": -1 / math.Sqrt(3), "B[decay2]": 1.0 / 3},
		1e-10,
	)
	agree(t, cellsOf(t, folder, "species-spectra.csv", 0), values{"A": 0, "B": own["b"]}, 1e-10)
	if summary := summaryOf(t, result.Report); !strings.Contains(summary, "decay1 angular frequency") ||
		!strings.Contains(summary, "does not decay") {
		t.Errorf("the summary is\n%s", summary)
	}
}

func TestOutputsByLevel(t *testing.T) {
	result := run(t, `
data: d.csv
let: {pair: floor(g/2)}
kinetics: {time: x, steps: {A ->: k}, initial: {A: a*g}}
model: y ~ A
parameters: {k: {per: pair, start: 1}, a: {}}
derived: {tau: 1/k, a3: 3*a, A3: 3*a*exp(-2*k)}`+local, curve(3, func(x, g float64) float64 {
		return 2*g*math.Exp(-x/(1+math.Floor(g/2))) + 0.01*math.Sin(99*x*g)
	}))
	own, folder := estimates(result.Report), written(t, result)
	lifetimes, amplitudes, profiles := values{}, values{}, values{}
	lifetimes.like("lifetime[0,decay1]", own, "tau[0]")
	lifetimes.like("lifetime[1,decay1]", own, "tau[1]")
	amplitudes.like("A[1,3,decay1]", own, "a3")
	profiles.like("A[1,3,2]", own, "A3[1]")
	agree(t, cellsOf(t, folder, "lifetimes.csv", 2), lifetimes, 1e-10)
	agree(t, cellsOf(t, folder, "amplitudes.csv", 3), amplitudes, 1e-10)
	agree(t, cellsOf(t, folder, "concentrations.csv", 3), profiles, 1e-10)
	if rows := records(t, folder["concentrations.csv"]); len(rows) != 121 ||
		!slices.Equal(rows[0], []string{"pair", "g", "x", "A", "A_stderr"}) {
		t.Errorf("%d lines of concentrations under %v", len(rows), rows[0])
	}
}

func TestAbsentOutputsAreExplained(t *testing.T) {
	data := curve(1, func(x, _ float64) float64 { return (1 + x) * math.Exp(-x) })
	for _, test := range []struct{ rate, model, note, files string }{
		{"1", "a*A + B", "at equal rates", "concentrations evolution-spectra"},
		{"1.0001", "a*A + B", "nearly equal", "concentrations evolution-spectra lifetimes"},
		{"2", "a*A*B", "not linear", "amplitudes concentrations lifetimes"},
		{"2", "a*x*A + B", "changes with time", "amplitudes concentrations lifetimes"},
		{"2", "convolve(a*A + B, g, x)", "", "amplitudes concentrations decay-spectra evolution-spectra lifetimes"},
	} {
		result := run(
			t,
			"data: d.csv\nkinetics: {time: x, steps: {A -> B: 1, B ->: "+test.rate+"}, initial: {A: 1}}\nmodel: y ~ "+test.model+"\nparameters: [a]"+local,
			data,
		)
		var names []string
		for _, name := range slices.Sorted(maps.Keys(written(t, result))) {
			if stem, ok := strings.CutSuffix(name, ".csv"); ok && stem != "fitted" && stem != "parameters" {
				names = append(names, stem)
			}
		}
		notes := result.Report.Kinetics[0].Notes
		if strings.Join(names, " ") != test.files || (notes == nil) != (test.note == "") ||
			!strings.Contains(summaryOf(t, result.Report), test.note) {
			t.Errorf("%s with the rate %s: the files are %v and the notes %q", test.model, test.rate, names, notes)
		}
	}
}

func TestSlipsInASchemeArePointedOut(t *testing.T) {
	data := curve(1, func(x, _ float64) float64 { return math.Exp(x / 10) })
	job := func(scheme string) string {
		return "data: d.csv\nkinetics: {time: x, initial: {A: 1}, " + scheme + "}\nmodel: y ~ a*A\nparameters: [a]"
	}
	for scheme, want := range map[string]string{
		"steps: {A -> B: 1, X -> Y: 2}":                                  "initial amount to X and Y",
		"steps: {A -> B: -0.1}":                                          "A -> B has a negative rate",
		"steps: {A ->: 1}, irf: {center: 0, sigma: 0.1, backsweep: 1}":   "period 1 is shorter",
		"steps: {A ->: 1}, irf: {center: 0, sigma: 0.1, backsweep: 1e4}": "",
		"steps: {C ->: 3, B -> C: 2, A -> 2 B: 1}":                       "",
	} {
		notes := strings.Join(run(t, job(scheme), data).Report.Kinetics[0].Notes, " ")
		if !strings.Contains(notes, want) || want == "" && notes != "" {
			t.Errorf("%s: the notes are %q, want %q", scheme, notes, want)
		}
	}
	mistyped, err := read(t, job("steps: {A -> B: 1, b -> C: 2}"), data, 1)
	if err == nil {
		err = mistyped.Check(t.Context())
	}
	if err == nil || !strings.Contains(err.Error(), "did you mean B?") {
		t.Errorf("a state in the wrong case gives %v", err)
	}
}

func TestLongProfilesAreThinned(t *testing.T) {
	var b strings.Builder
	b.WriteString("t,dose,y\n")
	for i := 30000; i >= 0; i-- {
		fmt.Fprintf(&b, "%d,%d,%g\n", i, i+1, float64(i+1)*math.Exp(-float64(i)/1e4))
	}
	result := run(
		t,
		"data: d.csv\nkinetics: {time: t, steps: {A ->: k}, initial: {A: 1}}\nmodel: y ~ dose*A\nparameters: {k: 2e-4}"+local,
		files{"d.csv": b.String()},
	)
	profiles := cellsOf(t, written(t, result), "concentrations.csv", 1)
	agree(t, profiles, values{"A[0]": 1, "A[30000]": math.Exp(-3)}, 1e-9)
	if k := result.Report.Kinetics[0]; len(profiles) != 2*5000 || k.Spectra != nil ||
		!strings.Contains(strings.Join(k.Notes, ""), "more than 20000 levels") {
		t.Errorf("%d numbers in the profiles, and the notes %q", len(profiles), k.Notes)
	}
}

// The vectors are gonum's, whichever way the matrix is turned for the fit.
func TestSingularVectors(t *testing.T) {
	data := noisyMatrix(12, dispersedPair)
	for _, per := range []string{"t", "wl"} {
		folder := written(
			t,
			run(
				t,
				"data: {file: m.csv, axes: [t, wl], value: y}\nmodel: y ~ a\nnoise: {weight: wl^2}\nparameters: {a: {per: "+per+"}}"+local,
				data,
			),
		)
		for _, name := range []string{"data", "residual"} {
			cells, weighted := records(t, folder["fitted-"+name+".csv"]), mat.NewDense(40, 12, nil)
			weighted.Apply(
				func(i, j int, _ float64) float64 { return float64(j+1) * number(cells[i+1][j+1]) },
				weighted,
			)
			var svd mat.SVD
			var u, v mat.Dense
			if !svd.Factorize(weighted, mat.SVDThin) {
				t.Fatal("gonum's SVD failed")
			}
			svd.UTo(&u)
			svd.VTo(&v)
			for k := range 5 {
				sign := math.Copysign(1, mat.Max(u.ColView(k))+mat.Min(u.ColView(k)))
				for file, want := range map[string]*mat.Dense{"singular-left.csv": &u, "singular-right.csv": &v} {
					rows := records(t, folder[file])
					column := slices.Index(rows[0], fmt.Sprint(name, k+1))
					for i := range want.RawMatrix().Rows {
						if got := number(rows[i+1][column]); !(math.Abs(got-sign*want.At(i, k)) < 1e-6) {
							t.Fatalf(
								"per %s: %s%d in %s has %g in row %d, want %g",
								per,
								name,
								k+1,
								file,
								got,
								i,
								sign*want.At(i, k),
							)
						}
					}
				}
			}
		}
	}
}

// The values are from a variable projection in NumPy, with errors from the full Jacobian.
func TestStreakDecaySpectra(t *testing.T) {
	path := filepath.Join("..", "..", "shared", "cases", "kinetics", "streak-sequential.yaml")
	text, err := os.ReadFile(path)
	if err != nil {
		t.Skip("the streak-camera data are not in the repository:", err)
	}
	job, err := jobs.Read(t.Context(), bytes.NewReader(text), path, filepath.Dir(path), jobs.Options{})
	agree(
		t,
		cellsOf(t, written(t, finish(t, job, err)), "decay-spectra.csv", 1),
		values{
			"decay3[720.9384155]":        5226.489854,
			"decay3[720.9384155].stderr": 29.53954,
			"decay4[680.2932129]":        934.0703334,
		},
		1e-4,
	)
}

func TestGuideExamplesFitCleanly(t *testing.T) {
	for _, dir := range []string{"kinetic", "spectral", "reconvolution"} {
		paths, err := filepath.Glob(filepath.Join("..", "examples", dir, "*.yaml"))
		if err != nil || paths == nil {
			t.Fatalf("no examples in %s: %v", dir, err)
		}
		for _, path := range paths {
			job, err := jobs.Load(t.Context(), path, jobs.Options{})
			if r := finish(t, job, err).Report; r.Status != report.Converged || len(r.Warnings) > 0 {
				t.Errorf("%s is %s, with the warnings %v", path, r.Status, r.Warnings)
			}
		}
	}
}
