package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

func seasons() files {
	ys := []float64{3.1, 4.2, 3.9, 1.8, 0.2, -0.9, -0.1, 1.6, 3.8, 4.4, 3.2, 1.1}
	counts := []int{14, 25, 19, 9, 4, 1, 4, 7, 21, 24, 15, 6}
	text := "t,g,y,n\n"
	for t, y := range ys {
		text += fmt.Sprintf("%d,%c,%g,%d\n", t, 'p'+t%2, y, counts[t])
	}
	return files{"d.csv": text}
}

const cosinor = "data: d.csv\nmodel: y ~ m + a*cos(0.8*t) + b*sin(0.8*t)\nparameters: {m: , a: , b: }\n"

func polarValues(t *testing.T, r *report.Report) values {
	t.Helper()
	if len(r.Oscillations) != 1 {
		t.Fatalf("oscillations: %+v", r.Oscillations)
	}
	size, phase := r.Oscillations[0].Amplitude.Estimates[0], r.Oscillations[0].Phase.Estimates[0]
	return values{"A": size.Value, "A.stderr": size.Stderr, "p": phase.Value, "p.stderr": phase.Stderr}
}

func TestAmplitudeAndPhaseAgreeWithR(t *testing.T) {
	// nls(y ~ m + A*cos(0.8*t - p))
	result := run(t, cosinor, seasons())
	agree(t, polarValues(t, result.Report),
		values{"A": 2.578888498, "A.stderr": 0.1026976419, "p": 0.872083093, "p.stderr": 0.0379060245}, 1e-6)
	var summary strings.Builder
	if err := result.Report.WriteSummary(&summary); err != nil {
		t.Fatal(err)
	}
	folder := written(t, result)
	for _, text := range []string{summary.String(), folder["report.html"]} {
		if !strings.Contains(text, "a_b amplitude") || !strings.Contains(text, "0.872") {
			t.Errorf("no oscillation in\n%.2000s", text)
		}
	}
	if rows := records(t, folder["oscillations.csv"]); len(rows) != 2 || !strings.HasPrefix(rows[1][5], "0.87208") {
		t.Errorf("oscillations.csv: %v", rows)
	}

	// glm(n ~ cos(0.8*t) + sin(0.8*t), poisson), and the delta method on its vcov
	counts := run(t, "data: d.csv\nmodel: n ~ exp(m + a*cos(0.8*t) + b*sin(0.8*t))\n"+
		"parameters: {m: 2, a: 1, b: 1}\nnoise: {family: poisson}\n", seasons())
	agree(t, polarValues(t, counts.Report),
		values{"A": 1.212084559, "A.stderr": 0.174886509, "p": 0.867928399, "p.stderr": 0.106750804}, 1e-5)
}

func TestWhichParametersMakeAnOscillation(t *testing.T) {
	const lets = `let:
  wc(k, c): 2*if(k < 0, decay_cos(-t, -k, w, -c, 0.3), decay_cos(t, k, w, c, 0.3))
  ws(k, c): 2*if(k < 0, decay_sin(-t, -k, w, -c, 0.3), -decay_sin(t, k, w, c, 0.3))
`
	for formula, want := range map[string]string{
		"b*cos(w*t) - a*sin(w*t)":                                           "b_a",
		"exp(-k*t)*(a*cos(w*t) + b*sin(w*t))":                               "a_b",
		"a*exp(-k*t)*cos(w*t)*t/3 + t*sin(w*t)*b/3*exp(-k*t)":               "a_b",
		"cos(k*t)*(a*cos(w*t) + b*sin(w*t))":                                "a_b",
		"a*decay_cos(t, k, w, 1, 0.3) + b*decay_sin(t, k, w, 1, 0.3)":       "a_b",
		"a*decay_cos(t, k, w, 1, 0) + b*decay_sin(t, k, w, 1, 0)":           "a_b",
		"a*(1 + wc(k, 1)) + b*(1 + ws(k, 1))":                               "a_b",
		"a*(1 + wc(k, 1) + 0.3*wc(k, 2)) + b*(1 + ws(k, 1) + 0.3*ws(k, 2))": "a_b",
		"if(t > 2, a, 0)*cos(w*t) + if(t > 2, b, 0)*sin(w*t)":               "a_b",
		"a*cos(w*t) + b*sin(2*w*t)":                                         "",
		"a*cos(w*t) + 2*b*sin(w*t)":                                         "",
		"a*cos(w*t)*exp(-k*t) + b*sin(w*t)":                                 "",
		"a*cos(w*t)^2 + b*sin(w*t)^2":                                       "",
		"a*(t + cos(w*t)) + b*sin(w*t)":                                     "",
		"a^2*cos(w*t) + b*sin(w*t)":                                         "",
		"a*b*cos(w*t) + b*sin(w*t)":                                         "",
		"a*decay_cos(t, k, w, 1, 0.3) + b*decay_sin(t, k, w, 2, 0.3)":       "",
	} {
		text := "data: d.csv\nmodel: y ~ k + " + formula + "\nparameters: {a: 1, b: 1, k: 0.1, w: 0.8}\n" +
			"fit: {starts: 1, max_iterations: 1}\n"
		if strings.Contains(formula, "wc") {
			text += lets
		}
		got := ""
		for _, o := range runUnchecked(t, text, seasons(), 1).Report.Oscillations {
			got += o.Name
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", formula, got, want)
		}
	}
}

// The phase climbs by 0.9 from one wavelength to the next, and two wavelengths have no signal.
func TestPhaseIsUnwrappedAcrossAGap(t *testing.T) {
	const wavelengths, slope = 14, 0.9
	size := func(wl int) float64 { return float64(min(1, (wl-6)*(wl-7))) }
	random := rand.New(rand.NewPCG(1, 2))
	text := "t"
	for wl := range wavelengths {
		text += fmt.Sprint(",", wl)
	}
	for time := range 40 {
		text += fmt.Sprint("\n", time)
		for wl := range wavelengths {
			text += fmt.Sprint(",", size(wl)*math.Cos(float64(time)-slope*float64(wl))+0.01*random.NormFloat64())
		}
	}
	result := run(t, "data: {file: d.csv, axes: [t, wl], value: y}\nmodel: y ~ v_cos*cos(t) + v_sin*sin(t)\n"+
		"parameters:\n  v_cos, v_sin: {per: wl}\nintervals: {level: 0.999}\n", files{"d.csv": text + "\n"})
	o := result.Report.Oscillations[0]
	for wl, phase := range o.Phase.Estimates {
		amplitude := o.Amplitude.Estimates[wl]
		right := math.Abs(phase.Value-slope*float64(wl)) < 0.01 && phase.Interval[0] < phase.Value &&
			phase.Value < phase.Interval[1]
		if size(wl) == 0 {
			right = phase.Note == report.NoteUndetermined && math.IsNaN(phase.Stderr) && amplitude.Interval[0] == 0
		}
		if !right || o.Name != "v" || math.Abs(amplitude.Value-size(wl)) > 0.01 {
			t.Errorf("%s at %d: amplitude %+v, phase %+v", o.Name, wl, amplitude, phase)
		}
	}
	if !strings.Contains(written(t, result)["report.html"], `"Phase per wl"`) {
		t.Error("the page does not draw the phase")
	}
}

func TestOscillationOfNoAmplitude(t *testing.T) {
	job := strings.Replace(cosinor, "a: , b: ", "a: {max: 0}, b: {max: 0}", 1)
	o := run(t, job, seasons()).Report.Oscillations[0]
	amplitude, phase := o.Amplitude.Estimates[0], o.Phase.Estimates[0]
	if amplitude.Value != 0 || amplitude.Note != report.NoteAtBound || !math.IsNaN(phase.Value) {
		t.Errorf("amplitude %+v, phase %+v", amplitude, phase)
	}
}

func TestOscillationsAreStoredAndVerified(t *testing.T) {
	result := run(t, strings.Replace(cosinor, "a: , b: ", "a: {per: g}, b: {per: g}", 1), seasons())
	path := filepath.Join(t.TempDir(), "report.json")
	if err := os.WriteFile(path, []byte(written(t, result)["report.json"]), 0o600); err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		edit    func(*report.Report)
		differs bool
	}{
		"as stored":        {func(*report.Report) {}, false},
		"from before them": {func(r *report.Report) { r.Oscillations = nil }, false},
		"a turn on": {func(r *report.Report) {
			r.Oscillations[0].Phase.Estimates[1].Value += 2 * math.Pi
		}, false},
		"another phase":     {func(r *report.Report) { r.Oscillations[0].Phase.Estimates[1].Value++ }, true},
		"another amplitude": {func(r *report.Report) { r.Oscillations[0].Amplitude.Estimates[0].Value++ }, true},
	} {
		stored, err := report.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		c.edit(stored)
		if changes := result.Verify(stored, 0.01); (len(changes.Results) > 0) != c.differs {
			t.Errorf("%s: %+v", name, changes)
		}
	}
}

func TestOscillationsOfEachFitAreStacked(t *testing.T) {
	rows := records(t, written(t, runUnchecked(t, cosinor+"each: g\n", seasons(), 1))["oscillations.csv"])
	if len(rows) != 3 || !slices.Equal(rows[2][:2], []string{"q", "a_b"}) {
		t.Errorf("oscillations.csv: %v", rows)
	}
}

func TestSummarySaysWhichIntervalsStayLinear(t *testing.T) {
	r := run(t, cosinor+"intervals: {method: profile}", seasons()).Report
	summaryHas(t, r, "The intervals of oscillations stay linear.")
}
