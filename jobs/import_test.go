package jobs_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

// The data and expected values come from testdata/pyglotaran/simulate.py.
func TestImportedJobsRecoverParameters(t *testing.T) {
	for _, name := range []string{"target", "oscillation", "unconvolved", "linked", "spectral", "weighted", "penalty"} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(filepath.Join("testdata", "pyglotaran", name))
			// The patterns are sound, so there is no error.
			parameters, _ := filepath.Glob("parameters.*")
			data, _ := filepath.Glob("data*.csv")
			job, err := jobs.ImportPyglotaran(t.Context(), "model.yml", parameters[0], data, jobs.Options{})
			if err != nil {
				t.Fatal(err)
			}
			var want values
			text, err := os.ReadFile("expected.json")
			if err == nil {
				err = json.Unmarshal(text, &want)
			}
			if err != nil {
				t.Fatal(err)
			}
			got := estimates(run(t, job+local, nil).Report)
			for key, x := range want {
				if !(math.Abs(got[key]-x) <= 1e-6*math.Abs(x)) {
					t.Errorf("%s = %v, want %v", key, got[key], x)
				}
			}
		})
	}
}

// Two groups, each of a sample and a wider guide, whose axes are all a little apart. The data are exact for a
// chain with the rates 1 and 0.25, in which b has half the spectrum of a up to 402 nm.
func TestImportLinksEachGroup(t *testing.T) {
	t.Chdir(t.TempDir())
	inputs := files{"p.yml": "k: [1.3, 0.2]\nr: [0.4]\n", "m.yml": `dataset_groups: {one: {}, two: {}}
megacomplex:
  chain: {type: decay-sequential, compartments: [a, b], rates: [k.1, k.2]}
  guide: {type: clp-guide, dimension: time, target: b}
dataset:
  s1: {group: one, megacomplex: [chain]}
  g1: {group: one, megacomplex: [guide]}
  s2: {group: two, megacomplex: [chain]}
  g2: {group: two, megacomplex: [guide]}
clp_relations: [{source: a, target: b, parameter: r.1, interval: [0, 402]}]
`}
	// The level near 402 is inside the interval in the first group, and outside it in the second.
	for group, c := range []struct {
		sample, guide string
		b             [3]float64
	}{
		{"400,402,404", "398,400.2,402.2,404.2", [3]float64{1, 2, 7}},
		{"400.1,402.1,404.1", "398,399.9,401.9,403.9", [3]float64{1, 5, 7}},
	} {
		sample := "t," + c.sample + "\n"
		for time := range 10 {
			a := math.Exp(-float64(time))
			b := (math.Exp(-0.25*float64(time)) - a) / 0.75
			sample += fmt.Sprintf("%d,%v,%v,%v\n", time, 2*a+c.b[0]*b, 4*a+c.b[1]*b, 3*a+c.b[2]*b)
		}
		inputs[fmt.Sprint("s", group)] = sample
		inputs[fmt.Sprint("g", group)] = fmt.Sprintf("t,%s\n0,9,%v,%v,%v\n", c.guide, c.b[0], c.b[1], c.b[2])
	}
	job := imported(t, inputs, jobs.Options{LinkTolerance: new(0.5)}, "s0", "g0", "s1", "g1")
	r := run(t, job+local, nil).Report
	agree(t, estimates(r), values{"k_1": 1, "k_2": 0.25, "r_1": 0.5, "sas_b_one_free[398]": 9}, 1e-6)
	if r.Statistics.RSS > 1e-12 || len(r.Links) != 2 {
		t.Errorf("the RSS is %g, with the links %v\n%s", r.Statistics.RSS, r.Links, job)
	}
}

// The data are the integral of a wave before the pulse with a Gaussian, by the midpoint rule.
func TestImportPFID(t *testing.T) {
	t.Chdir(t.TempDir())
	const rate, resonance, width, step = 0.8, 1650, 0.2, 1e-3
	data := "t,1640,1648,1656\n"
	for time := -4.0; time < 1; time += 0.25 {
		data += fmt.Sprint(time)
		for _, wavenumber := range []float64{1640, 1648, 1656} {
			omega := 2 * math.Pi * 0.03 * (wavenumber - resonance)
			var y float64
			for before := step / 2; before < 8; before += step {
				u := (time + before) / width
				gaussian := math.Exp(-u*u/2) / (width * math.Sqrt(2*math.Pi))
				y += -2 * step * gaussian * math.Exp(-rate*before) * (3*math.Cos(omega*before) + math.Sin(omega*before))
			}
			data += fmt.Sprint(",", y)
		}
		data += "\n"
	}
	job := imported(t, files{"d": data, "p.yml": "m: [-1, 825.2]\ng: [0, 0.2, {vary: false}]\n", "m.yml": `
megacomplex: {m: {type: pfid, labels: [mode], rates: [m.1], frequencies: [m.2]}}
irf: {g: {type: gaussian, center: g.1, width: g.2}}
dataset: {d: {megacomplex: [m], irf: g, spectral_axis_scale: 2}}`}, jobs.Options{}, "d")
	agree(t, estimates(run(t, job+local, nil).Report),
		values{"m_1": -rate, "m_2": resonance / 2, "pfid_mode_cos[1640]": 3, "pfid_mode_sin[1656]": 1}, 1e-4)
}

// imported writes files to the working directory, and imports m.yml and p.yml.
func imported(t *testing.T, inputs files, options jobs.Options, data ...string) string {
	t.Helper()
	for name, text := range inputs {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	job, err := jobs.ImportPyglotaran(t.Context(), "m.yml", "p.yml", data, options)
	if err != nil {
		t.Fatal(err)
	}
	return job
}
