package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestArithmeticIsExact(t *testing.T) {
	type slice = []float64
	choose := func(holds bool, a, b float64) float64 { return map[bool]float64{true: a, false: b}[holds] }
	kernels := []struct {
		name string
		run  func(dst, a, b, c slice, s float64)
		want func(a, b, c, s float64) float64
	}{
		{"Add", func(d, a, b, _ slice, _ float64) { Add(d, a, b) }, func(a, b, _, _ float64) float64 { return a + b }},
		{"Sub", func(d, a, b, _ slice, _ float64) { Sub(d, a, b) }, func(a, b, _, _ float64) float64 { return a - b }},
		{"Mul", func(d, a, b, _ slice, _ float64) { Mul(d, a, b) }, func(a, b, _, _ float64) float64 { return a * b }},
		{"Div", func(d, a, b, _ slice, _ float64) { Div(d, a, b) }, func(a, b, _, _ float64) float64 { return a / b }},
		{"AddScalar", func(d, a, _, _ slice, s float64) { AddScalar(d, a, s) }, func(a, _, _, s float64) float64 { return a + s }},
		{"MulScalar", func(d, a, _, _ slice, s float64) { MulScalar(d, a, s) }, func(a, _, _, s float64) float64 { return a * s }},
		{"DivScalar", func(d, a, _, _ slice, s float64) { DivScalar(d, a, s) }, func(a, _, _, s float64) float64 { return a / s }},
		{"ScalarSub", func(d, a, _, _ slice, s float64) { ScalarSub(d, s, a) }, func(a, _, _, s float64) float64 { return s - a }},
		{"ScalarDiv", func(d, a, _, _ slice, s float64) { ScalarDiv(d, s, a) }, func(a, _, _, s float64) float64 { return s / a }},
		{"Fill", func(d, _, _, _ slice, s float64) { Fill(d, s) }, func(_, _, _, s float64) float64 { return s }},
		{"Less", func(d, a, b, _ slice, _ float64) { Less(d, a, b) }, func(a, b, _, _ float64) float64 { return choose(a < b, 1, 0) }},
		{"LessEqual", func(d, a, b, _ slice, _ float64) { LessEqual(d, a, b) }, func(a, b, _, _ float64) float64 { return choose(a <= b, 1, 0) }},
		{"Equal", func(d, a, b, _ slice, _ float64) { Equal(d, a, b) }, func(a, b, _, _ float64) float64 { return choose(a == b, 1, 0) }},
		{"Select", func(d, a, b, c slice, _ float64) { Select(d, c, a, b) }, func(a, b, c, _ float64) float64 { return choose(c != 0, a, b) }},
		{"Sqrt", func(d, a, _, _ slice, _ float64) { Sqrt(d, a) }, func(a, _, _, _ float64) float64 { return math.Sqrt(a) }},
		{"Abs", func(d, a, _, _ slice, _ float64) { Abs(d, a) }, func(a, _, _, _ float64) float64 { return math.Abs(a) }},
	}
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for _, kernel := range kernels {
			for n := range longest + 1 {
				for alias := range 4 {
					s := awkward(t, rng, 1)[0]
					args := []slice{awkward(t, rng, n), awkward(t, rng, n), awkward(t, rng, n), normals(t, rng, n)}
					a, b, c, dst := slices.Clone(args[0]), slices.Clone(args[1]), slices.Clone(args[2]), args[alias]
					kernel.run(dst, args[0], args[1], args[2], s)
					for i, got := range dst {
						if want := kernel.want(a[i], b[i], c[i], s); !identical(got, want) {
							t.Fatalf("%s of %v, %v, %v, %v at %d of %d = %v, want %v", kernel.name, a[i], b[i], c[i], s, i, n, got, want)
						}
					}
				}
			}
		}
	})
}

func TestNothingIsAllocated(t *testing.T) {
	onEachPath(t, func(t *testing.T, _ *rand.Rand) {
		allocations := testing.AllocsPerRun(3, func() {
			var a, b, c [16]float64
			Fill(a[:], 1e-200)
			Add(b[:], a[:], a[:])
			Exp(c[:], a[:])
			Log(c[:], a[:])
			Erfcx(c[:], a[:])
			Decay(c[:], a[:], b[:], Norm(a[:]), 1)
			Project(c[:], a[:], 4, 4, [][]float64{b[:4], b[:4], b[:4], b[:4]})
			Combine(c[:4], a[:], 4, b[:4])
			Fold(c[:], 4, a[:], 4, 4)
		})
		if allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}
