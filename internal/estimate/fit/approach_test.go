package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/bind"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

func bound(t *testing.T, model, parameters string) *model.Model {
	t.Helper()
	var g, x, y []string
	for i := range 40 {
		g, x, y = append(
			g,
			fmt.Sprint(1+i/20),
		), append(
			x,
			fmt.Sprint(float64(i%20)/4),
		), append(
			y,
			fmt.Sprint(signal(float64(i%20)/4)),
		)
	}
	job, err := spec.Origin{
		Name: "job.yaml",
		Dir:  ".",
	}.Parse(
		fmt.Appendf(
			nil,
			"data: {table: {g: [%s], x: [%s], y: [%s]}}\nmodel: y ~ %s\nparameters: {%s}\nfit: {starts: 1}",
			strings.Join(g, ", "),
			strings.Join(x, ", "),
			strings.Join(y, ", "),
			model,
			parameters,
		),
	)
	if err != nil {
		t.Fatal(err)
	}
	source, err := frame.Load(t.Context(), &job.Datasets[0].Data, "", 1)
	if err != nil {
		t.Fatal(err)
	}
	m, err := bind.Bind(job, []*frame.Source{source})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func signal(x float64) float64 { return 3*math.Exp(-2*x) - math.Exp(-0.5*x) }

const (
	twoDecays   = "a*exp(-k*x) + b*exp(-l*x)"
	threeDecays = twoDecays + " + c*exp(-m*x)"
	twoPeaks    = "a*gaussian(x, m, s) + b*gaussian(x, n, w)"
)

// The values are in the order of the parameters, level after level.
func TestApproach(t *testing.T) {
	for _, c := range []struct {
		name, model, parameters string
		from, want              []float64
	}{
		{"already nearest", twoDecays, "a: {}, b: {}, k: 3, l: 1", []float64{7, 8, 2, 0.5}, []float64{7, 8, 2, 0.5}},
		{"exchange", twoDecays, "a: {}, b: {}, k: 3, l: 1", []float64{7, 8, 0.5, 2}, []float64{8, 7, 2, 0.5}},
		{"equal starts", twoDecays, "a: {}, b: {}, k: 0.1, l: 0.1", []float64{7, 8, 0.3, 0.7}, []float64{7, 8, 0.3, 0.7}},
		{"one start", twoDecays, "a: {}, b: {}, k: {}, l: 1.9", []float64{7, 8, 2, 0.5}, []float64{8, 7, 0.5, 2}},
		{"starts of linear parameters do not count", twoDecays, "a: 800, b: 700, k: 3, l: 1", []float64{700, 800, 2, 0.5}, []float64{700, 800, 2, 0.5}},
		{"bound forbids", twoDecays, "a: {}, b: {}, k: 3, l: {start: 1, min: 0.9}", []float64{7, 8, 0.5, 2}, []float64{7, 8, 0.5, 2}},
		{"rotation", threeDecays, "a: {}, b: {}, c: {}, k: 1, l: 10, m: 100", []float64{7, 8, 9, 20, 50, 2}, []float64{9, 7, 8, 2, 20, 50}},
		{"unlike terms", "a*exp(-k*x) + b*x*exp(-l*x)", "a: {}, b: {}, k: 3, l: 1", []float64{7, 8, 0.5, 2}, []float64{7, 8, 0.5, 2}},
		{"shared rates move every level", twoDecays, "a: {per: g}, b: {per: g}, k: 3, l: 1", []float64{5, 6, 7, 8, 0.5, 2}, []float64{7, 8, 5, 6, 2, 0.5}},
		{"each level on its own", twoDecays, "a: {per: g}, b: {per: g}, k: {per: g, start: 3}, l: {per: g, start: 1}",
			[]float64{5, 6, 7, 8, 2, 0.4, 0.5, 4}, []float64{5, 8, 7, 6, 2, 4, 0.5, 0.4}},
		{"shared amplitudes tie the levels", twoDecays, "a: {}, b: {}, k: {per: g, start: 3}, l: {per: g, start: 1}",
			[]float64{7, 8, 2, 0.4, 0.5, 4}, []float64{8, 7, 0.5, 4, 2, 0.4}},
		{"width", "a*gaussian(x, m, s)", "a: {}, m: 1, s: 1", []float64{7, -2, -3}, []float64{7, -2, 3}},
		{"negative start", "a*gaussian(x, m, s)", "a: {}, m: 1, s: -1", []float64{7, 2, 3}, []float64{7, 2, -3}},
		{"positive without a start", "a*gaussian(x, m, s)", "a: {}, m: {}, s: {}", []float64{7, -2, -3}, []float64{7, -2, 3}},
		{"area takes the sign along", "a/s*gaussian(x, 0, s)", "a: {}, s: 1", []float64{-7, -3}, []float64{7, 3}},
		{"width by level", "a/s*gaussian(x, 0, s)", "a: {per: g}, s: {per: g, start: 1}", []float64{7, -8, 2, -3}, []float64{7, 8, 2, 3}},
		{"frequency takes its phase along", "a*sin(w*x + p)", "a: {}, w: 2, p: 0.1", []float64{7, -3, 1}, []float64{-7, 3, -1}},
		{"frequency without starts", "a*cos(w*x + p)", "a: {}, w: {}, p: {}", []float64{7, -3, 1}, []float64{7, 3, -1}},
		{"phase without starts", "a*cos(w*x + p)", "a: {}, w: {}, p: {}", []float64{7, 3, -1}, []float64{7, 3, -1}},
		{"exchange and flip", twoPeaks, "a: {}, m: 1, s: 1, b: {}, n: 5, w: 1", []float64{7, 4, -2, 8, 0, 3}, []float64{8, 0, 3, 7, 4, 2}},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := &task{Model: bound(t, c.model, c.parameters)}
			got := slices.Clone(c.from)
			moved := f.labeller().approach(got, f.Model.Start, slices.Repeat([]float64{1}, len(got)))
			if !slices.Equal(got, c.want) || moved == slices.Equal(c.from, c.want) {
				t.Errorf("got %v (moved: %v), want %v", got, moved, c.want)
			}
		})
	}
}

// Whichever way the iteration goes, the terms end in the order of their starts.
func TestRunKeepsTheOrderOfTheStarts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	checked := 0
	for range 60 {
		k, l := 0.1+6*rng.Float64(), 0.1+6*rng.Float64()
		f, err := Run(t.Context(), bound(t, twoDecays, fmt.Sprintf("a: {}, b: {}, k: %g, l: %g", k, l)), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if f.Estimate.RSS > 1e-20 {
			continue // another minimum
		}
		checked++
		want := []float64{3, -1, 2, 0.5}
		if k < l {
			want = []float64{-1, 3, 0.5, 2}
		}
		if got := f.Estimate.Values; !slices.EqualFunc(
			got,
			want,
			func(a, b float64) bool { return math.Abs(a-b) < 1e-8 },
		) {
			t.Errorf("from %g and %g: got %v, want %v", k, l, got, want)
		}
	}
	if checked < 20 {
		t.Errorf("only %d fits reached the exact solution", checked)
	}
}

func TestRunKeepsTheBetterFitWhenBoundsSpoilAnExchange(t *testing.T) {
	f, err := Run(t.Context(), bound(t, twoDecays, "a: {min: 0}, b: {max: 0}, k: 2.1, l: 0.4"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	f.Model.Start[2], f.Model.Start[3] = 0.4, 2.1
	if err := f.relabel(t.Context()); err != nil || f.Estimate.RSS > 1e-20 || math.Abs(f.Estimate.Values[2]-2) > 1e-8 {
		t.Errorf("got %v with the sum of squares %g, error %v", f.Estimate.Values, f.Estimate.RSS, err)
	}
}
