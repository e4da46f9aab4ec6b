package search

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/bind"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// bound returns a model of exact values of a function between 0 and 10.
func bound(t *testing.T, model, parameters string, truth func(x float64) float64) *model.Model {
	t.Helper()
	job, err := spec.Origin{Name: "job", Dir: "."}.Parse(
		fmt.Appendf(nil, "data: d\nmodel: y ~ %s\nparameters: [%s]", model, parameters))
	if err != nil {
		t.Fatal(err)
	}
	columns := map[string][]float64{}
	for i := range 200 {
		x := float64(i) / 20
		columns["x"] = append(columns["x"], x)
		columns["y"] = append(columns["y"], truth(x))
	}
	source, err := frame.FromMemory(&job.Datasets[0].Data, columns)
	if err != nil {
		t.Fatal(err)
	}
	m, err := bind.Bind(job, []*frame.Source{source})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func run(t *testing.T, m *model.Model, threads int) Result {
	t.Helper()
	problem, err := panels.Compile(m, true)
	if err != nil {
		t.Fatal(err)
	}
	s, err := New(Analyse(m), problem, Options{Work: FullWork, Seed: 1, Threads: threads})
	if err != nil {
		t.Fatal(err)
	}
	result, err := s.Run(t.Context(), nil)
	if err != nil || result.Candidates == nil {
		t.Fatalf("found %v, with the error %v", result.Candidates, err)
	}
	return result
}

func TestSearchRecoversAnExactModelWithoutStarts(t *testing.T) {
	for _, c := range []struct {
		name, model, parameters string
		truth                   func(x float64) float64
		want                    []float64
		hasWaves, hasThresholds bool
	}{
		{
			name: "decay", model: "a*exp(-k*x)", parameters: "a, k", want: []float64{3, 0.7},
			truth: func(x float64) float64 { return 3 * math.Exp(-0.7*x) },
		},
		{
			name: "narrow peak", model: "a/(1 + 100*(x - m)^2)", parameters: "a, m", want: []float64{2, 7.3},
			truth: func(x float64) float64 { return 2 / (1 + 100*(x-7.3)*(x-7.3)) },
		},
		{
			name: "kink", model: "a*max(x - c, 0)", parameters: "a, c", want: []float64{2, 6.12}, hasThresholds: true,
			truth: func(x float64) float64 { return 2 * max(x-6.12, 0) },
		},
		{
			name: "tone", model: "a*cos(w*x)", parameters: "a, w", want: []float64{2, 9}, hasWaves: true,
			truth: func(x float64) float64 { return 2 * math.Cos(9*x) },
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := bound(t, c.model, c.parameters, c.truth)
			if s := Analyse(m); s.HasWaves() != c.hasWaves || s.HasThresholds() != c.hasThresholds {
				t.Errorf("waves: %v, thresholds: %v", s.HasWaves(), s.HasThresholds())
			}
			best := run(t, m, 1).Candidates[0]
			// The sign of a frequency is the fit's to settle.
			isNear := func(got, want float64) bool { return math.Abs(math.Abs(got)-want) < 1e-6 }
			if !best.Identifiable || !slices.EqualFunc(best.Values, c.want, isNear) {
				t.Errorf("got %v (identifiable: %v), want %v", best.Values, best.Identifiable, c.want)
			}
			if other := run(t, m, 3).Candidates[0]; !slices.Equal(other.Values, best.Values) {
				t.Errorf("three threads give %v, and one %v", other.Values, best.Values)
			}
		})
	}
}

func TestSearchSeesThatOnlyASumIsIdentifiable(t *testing.T) {
	m := bound(t, "exp(-(k + l)*x)", "k, l", func(x float64) float64 { return math.Exp(-x / 2) })
	best := run(t, m, 1).Candidates[0]
	if sum := best.Values[0] + best.Values[1]; best.Identifiable || math.Abs(sum-0.5) > 1e-6 {
		t.Errorf("got the sum %g (identifiable: %v), want 0.5", sum, best.Identifiable)
	}
}

func TestPoolKeepsDistinctMinimaInOrder(t *testing.T) {
	p := pool{dof: 10}
	// The variance is about 1, so a fall of 0.01 is no clear gain and one of 1e-6 no other minimum.
	for _, c := range []struct {
		rss      float64
		progress bool
	}{{12, true}, {10, true}, {11, false}, {9.99, false}, {9.99 - 1e-6, false}} {
		candidate := Candidate{Minimum: solver.Minimum{Values: []float64{0}, RSS: c.rss}, Identifiable: true}
		if got := p.admit(candidate); got != c.progress {
			t.Errorf("%g is progress: %v, want %v", c.rss, got, c.progress)
		}
	}
	hasRSS := func(c Candidate, rss float64) bool { return c.RSS == rss }
	if want := []float64{9.99, 10, 11, 12}; !slices.EqualFunc(p.candidates, want, hasRSS) {
		t.Errorf("kept %v, want %v", p.candidates, want)
	}
}
