package bind_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/resolve/bindtest"
)

const table = "g,t,y\nb,0,4\nb,1,2\nb,2,\na,0,9\na,1,5\na,2,3\na,3,1\n"

func TestLinearParameters(t *testing.T) {
	for formula, want := range map[string]string{
		"a*exp(-k*t) + c":   "a c",
		"a*(exp(-k*t) + c)": "a",
		"a + k*t + c*t^2":   "a k c",
		"exp(a + k*t) + c":  "c",
		"(a + c*t)/(k + t)": "a c",
	} {
		m := bindtest.Model(t, "data: d.csv\nmodel: y ~ "+formula+"\nparameters: {a: , k: , c: }", table)
		var linear []string
		for _, p := range m.Parameters {
			if p.IsLinear {
				linear = append(linear, p.Name.Value)
			}
		}
		if got := strings.Join(linear, " "); got != want {
			t.Errorf("%s is linear in %q, want %q", formula, got, want)
		}
	}
}

func TestLevelsAndObservations(t *testing.T) {
	m := bindtest.Model(t, `
data: {file: d.csv, where: t < 3}
model: y ~ a*exp(-k*t)
parameters: {k: 1, a: {per: g, start: {a: 7, b: 8}}}`, table)
	if want := []float64{1, 8, 7}; !slices.Equal(m.Start, want) {
		t.Errorf("the starts are %v, want %v: labels keep the order of the file", m.Start, want)
	}
	r := m.Responses[0]
	if m.Observations != 5 || r.Dropped != 1 || r.Excluded != 1 {
		t.Errorf("%d observed, %d dropped and %d excluded, want 5, 1 and 1", m.Observations, r.Dropped, r.Excluded)
	}
	if got := r.Segments[1].Rows.Gather(r.Observed.Data); !slices.Equal(got, []float64{9, 5, 3}) {
		t.Errorf("the second level observes %v", got)
	}
}

// Each job has its fault on the line that is marked with the expected words.
func TestFaultsNameTheirLines(t *testing.T) {
	for _, job := range []string{
		"model: y ~ a*exp(-kk*t) # unknown name\nparameters: {a: 1}",
		"model: y ~ a\nparameters: {a: 1, b: 2} # used by no expression",
		"model: y/a ~ t # cannot depend on the parameter a\nparameters: {a: 1}",
		"model: y ~ a\nparameters:\n  a: {per: g, start: {c: 1}} # has no level c",
		"model: y ~ exp(a*t)\nparameters:\n  a: {linear: true} # not linear in a",
		"model: y ~ a*t\nparameters: {a: 1}\nderived:\n  b: a*t # has no single value",
	} {
		before, after, _ := strings.Cut(job, " # ")
		want, _, _ := strings.Cut(after, "\n")
		place := "job.yaml:" + string(rune('2'+strings.Count(before, "\n")))
		_, err := bindtest.Try(t, "data: d.csv\n"+job, table)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), place) {
			t.Errorf("%s\ngives %v, want %q at %s", job, err, want, place)
		}
	}
}
