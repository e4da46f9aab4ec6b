package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
)

// A series must give, bit for bit, what a fresh fit does, whatever came before.
func TestSeriesForgetsEarlierData(t *testing.T) {
	const decay = "data: d\nmodel: y ~ a*exp(-k*t) + c\n"
	for name, test := range map[string]struct {
		job   string
		reuse bool
	}{
		"plain":                 {decay + "parameters: {a: 1, k: 1, c: 0}", true},
		"no starts":             {decay + "parameters: [a, k, c]", true},
		"bounds":                {decay + "parameters: {a: 1, k: {start: 1, max: 1.2}, c: {min: 0.1}}", true},
		"constraint":            {decay + "parameters: {a: 1, k: 1, c: 0}\nconstraints: [a + c <= 2]\npenalties: [0.1*k]", true},
		"levels":                {decay + "parameters: {a: {per: g}, k: 1, c: {per: g}}", true},
		"unprojected":           {decay + "parameters: {a: 1, k: 1, c: 0}\nfit: {separate: false}", true},
		"left side":             {"data: {file: d, where: t < 2.5}\nmodel: sqrt(y + 1) ~ a*exp(-k*t) + c\nparameters: {a: 1, k: 1, c: 0}", true},
		"weights from the data": {decay + "parameters: {a: 1, k: 1, c: 0}\nnoise: {weight: 1/(1 + y^2)}", false},
		"rows from the data":    {"data: {file: d, where: y > 0.3}\nmodel: y ~ a*exp(-k*t)\nparameters: {a: 1, k: 1}", false},
	} {
		t.Run(name, func(t *testing.T) {
			job, err := spec.Origin{Name: "job", Dir: "."}.Parse([]byte(test.job))
			if err != nil {
				t.Fatal(err)
			}
			rng, series, reused := rand.New(rand.NewPCG(1, 2)), Series{Options: Options{Threads: 1}}, false
			for round := range 12 {
				sources := []*frame.Source{decaySource(t, job, rng, round)}
				got, err := series.Run(t.Context(), job, sources)
				if err != nil {
					t.Fatal(err)
				}
				want, err := (&Series{Options: series.Options}).Run(t.Context(), job, sources)
				if err != nil {
					t.Fatal(err)
				}
				if a, b := essence(got), essence(want); a != b {
					t.Fatalf("round %d gives\n%s, and by itself\n%s", round, a, b)
				}
				reused = reused || series.uses > 1
			}
			if reused != test.reuse {
				t.Errorf("the model was kept: %v, want %v", reused, test.reuse)
			}
		})
	}
}

func essence(f *Fit) string {
	return fmt.Sprint(f.Minimum, f.Estimate.Errors, f.Estimate.Rank, f.Starts, f.Model.Observations)
}

// decaySource has a missing cell in one round, and other times in another.
func decaySource(t *testing.T, job *spec.Job, rng *rand.Rand, round int) *frame.Source {
	const rows = 120
	columns := map[string][]float64{}
	amplitude, rate := 1+2*rng.Float64(), 0.5+rng.Float64()
	for i := range rows {
		time := float64(i/20) / 2
		if round == 8 {
			time *= 1.1
		}
		columns["t"], columns["g"] = append(columns["t"], time), append(columns["g"], float64(i%20))
		columns["y"] = append(columns["y"], amplitude*math.Exp(-rate*time)+0.1+0.02*rng.NormFloat64())
	}
	if round == 4 {
		columns["y"] = slices.Replace(columns["y"], 7, 8, math.NaN())
	}
	s, err := frame.FromMemory(&job.Datasets[0].Data, columns)
	if err != nil {
		t.Fatal(err)
	}
	return s
}
