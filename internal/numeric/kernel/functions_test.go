package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var functions = []struct {
	name      string
	run, twin func(dst, a []float64)
	ulps      uint64
	exact     [][2]float64
}{
	{"exp", Exp, expGo, 1, [][2]float64{{0, 1}, {5e-324, 1}, {inf, inf}, {-inf, 0}, {nan, nan}, {1e300, inf}, {-1e300, 0}, {-746, 0}}},
	{"log", Log, logGo, 1, [][2]float64{{1, 0}, {0, -inf}, {specials[1], -inf}, {inf, inf}, {-inf, nan}, {-1, nan}, {-5e-324, nan}, {nan, nan}}},
	{"erfcx", Erfcx, erfcxGo, 7, [][2]float64{{0, 1}, {inf, 0}, {-inf, inf}, {-1e300, inf}, {-27, inf}, {nan, nan}}},
}

func alone(run func(dst, a []float64), x float64) float64 {
	a := []float64{x}
	run(a, a)
	return a[0]
}

func TestFunctionsMatchReference(t *testing.T) {
	onEachPath(t, func(t *testing.T, _ *rand.Rand) {
		for _, f := range functions {
			for _, row := range reference(t, f.name) {
				if got := alone(f.run, row[0]); !within(got, row[1], f.ulps) {
					t.Errorf("%s(%v) = %v, want %v", f.name, row[0], got, row[1])
				}
			}
			for _, pair := range f.exact {
				if got := alone(f.run, pair[0]); !identical(got, pair[1]) {
					t.Errorf("%s(%v) = %v, want exactly %v", f.name, pair[0], got, pair[1])
				}
			}
		}
	})
}

func TestFunctionsIgnorePositionAndMatchTheirTwins(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for _, f := range functions {
			for n := range longest + 1 {
				// Each spread sends whole groups down a different path, or mixes them.
				for _, spread := range [][2]float64{{0, 3}, {30, 5}, {0, 600}, {-2000, 100}, {-740, 10}, {0, 0}} {
					a, dst, twin := awkward(t, rng, n), normals(t, rng, n), make([]float64, n)
					for i := 0; i < n && spread[1] > 0; i++ {
						a[i] = spread[0] + spread[1]*rng.NormFloat64()
					}
					xs := slices.Clone(a)
					f.twin(twin, a)
					f.run(dst, a)
					f.run(a, a)
					for i, x := range xs {
						if want := alone(f.run, x); !identical(dst[i], want) || !identical(a[i], want) || !within(want, twin[i], 2*f.ulps) {
							t.Fatalf("%s(%v) at %d of %d = %v, in place %v, alone %v, in Go %v", f.name, x, i, n, dst[i], a[i], want, twin[i])
						}
					}
				}
			}
		}
	})
}

func decayAlone(u, k, sigma float64) float64 {
	var dst [1]float64
	Decay(dst[:], []float64{u}, []float64{bellAt(u, sigma)}, k, sigma)
	return dst[0]
}

func bellAt(u, sigma float64) float64 { return math.Exp(-u * u / (2 * sigma * sigma)) }

func TestDecayMatchesReference(t *testing.T) {
	onEachPath(t, func(t *testing.T, _ *rand.Rand) {
		rows := append(reference(t, "decay"), [][]float64{
			{nan, 1, 1, nan}, {1, nan, 1, nan}, {1, 1, nan, nan}, {inf, 1, 1, 0}, {-inf, 1, 1, 0}, {1, inf, 1, 0}, {1e4, -1, 1, inf},
		}...)
		for _, row := range rows {
			// Rounding the exponent costs as many units as the exponent is large.
			got, want := decayAlone(row[0], row[1], row[2]), row[3]
			ulps := 8.0
			if want > 0 && want < inf {
				ulps += 3 * math.Abs(math.Log(want))
			}
			if !within(got, want, uint64(ulps)) {
				t.Errorf("Decay%v = %v, want %v", row[:3], got, want)
			}
		}
	})
}

func TestDecayIgnoresPosition(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for n := range longest + 1 {
			for trial, k := range []float64{0.3, 0.3, 40, 40, -2, -2} {
				const sigma = 0.7
				u, bell, dst := awkward(t, rng, n), normals(t, rng, n), normals(t, rng, n)
				MulScalar(u, u, 25)
				if trial%2 == 0 {
					slices.Sort(u)
				}
				for i := range u {
					bell[i] = bellAt(u[i], sigma)
				}
				Decay(dst, u, bell, k, sigma)
				for i, got := range dst {
					if want := decayAlone(u[i], k, sigma); !identical(got, want) {
						t.Fatalf("Decay(%v, k = %v) at %d of %d = %v, alone %v", u[i], k, i, n, got, want)
					}
				}
			}
		}
	})
}
