package link_test

import (
	"math"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/internal/read/link"
)

func TestLevels(t *testing.T) {
	type axes = [][]float64
	for name, c := range map[string]struct {
		tolerance *float64
		axes      axes
		// want has the levels of the last axis.
		want []float64
	}{
		"single precision": {nil, axes{{651.466064, 653.578857}, {651.466125, 653.578918}}, []float64{651.466064, 653.578857}},
		"fewer decimals":   {nil, axes{{651.466064, 653.578857}, {651.47, 653.58}}, []float64{651.466064, 653.578857}},
		"sums":             {nil, axes{{0, 0.1, 0.3}, {1e-17, 0.1, 0.30000000000000004}}, []float64{0, 0.1, 0.3}},
		"an offset":        {nil, axes{{400, 402}, {400.01, 402.01}}, []float64{400.01, 402.01}},
		"fine steps":       {nil, axes{{1e9, 1e9 + 2}, {1e9 + 1, 1e9 + 3}}, []float64{1e9 + 1, 1e9 + 3}},
		"nothing":          {new(0.0), axes{{651.466064, 653}, {651.466125, 653}}, []float64{651.466125, 653}},
		"at the tolerance": {new(0.1), axes{{400, 402}, {402.1, 400.1, 402.1}}, []float64{402, 400, 402}},
		"the nearest":      {new(2.0), axes{{400, 402}, {401.1, 410}}, []float64{402, 410}},
		"no chain":         {new(0.1), axes{{400}, {400.08}, {400.16}}, []float64{400.16}},
		"own neighbours":   {new(1.0), axes{{400}, {500, 500.5}}, []float64{500, 500.5}},
	} {
		l := link.Linker{Tolerance: c.tolerance}
		var got []float64
		for _, axis := range c.axes {
			moves, clash := l.Add(axis)
			if clash != nil {
				t.Fatalf("%s: %v", name, clash)
			}
			got = moves.Levels(axis)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: the levels are %v, want %v", name, got, c.want)
		}
	}
}

func TestClash(t *testing.T) {
	l := link.Linker{Tolerance: new(1.0)}
	l.Add([]float64{400, math.NaN()})
	if _, clash := l.Add([]float64{400.5, 400}); clash == nil || *clash != (link.Clash{First: 400, Second: 400.5, Level: 400}) {
		t.Errorf("the clash is %v", clash)
	}
}

func TestCompare(t *testing.T) {
	grid := func(from, step float64, points int) (axis []float64) {
		for i := range points {
			axis = append(axis, from+step*float64(i))
		}
		return axis
	}
	for name, c := range map[string]struct {
		axis []float64
		want int
	}{
		"equal":       {grid(410, 2, 50), 0},
		"offset":      {grid(400.125, 2, 30), 30},
		"coarser":     {grid(400.125, 8, 10), 10},
		"finer":       {grid(400.125, 1, 20), 10},
		"interleaved": {grid(401, 2, 50), 0},
		"unrelated":   {grid(400.3, 1.37, 70), 0},
		"elsewhere":   {grid(600, 2, 50), 0},
	} {
		if got := link.Compare(c.axis, grid(400, 2, 50)); got.Count != c.want {
			t.Errorf("%s: %+v, want %d values", name, got, c.want)
		}
	}
}
