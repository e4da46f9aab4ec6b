package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-12 }

func TestDotAndAxpy(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for n := range longest + 1 {
			x, y := normals(t, rng, n), normals(t, rng, n)
			if got, want := Dot(x, y), floats.Dot(x, y); !near(got, want) {
				t.Errorf("Dot of %d = %v, want %v", n, got, want)
			}
			want := floats.AddScaledTo(make([]float64, n), y, 0.3, x)
			if Axpy(y, 0.3, x); !slices.EqualFunc(y, want, near) {
				t.Errorf("Axpy of %d = %v, want %v", n, y, want)
			}
		}
	})
}

func TestNormAtAnyScale(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for n := range 2 * longest {
			for _, scale := range []float64{0, 1, 1e-140, 1e-160, 1e-300, 1e-320, 1e154, 1e306} {
				a := normals(t, rng, n)
				floats.Scale(scale, a)
				if got, want := Norm(a), floats.Norm(a, 2); !within(got, want, 12) {
					t.Errorf("Norm of %d at scale %v = %v, want %v", n, scale, got, want)
				}
			}
		}
	})
}

func TestOneSpecialValueIsNoticed(t *testing.T) {
	onEachPath(t, func(t *testing.T, _ *rand.Rand) {
		for n := range longest + 1 {
			for i := range n {
				for _, x := range specials {
					a := make([]float64, n)
					a[i] = x
					if got, want := AllFinite(a), !math.IsNaN(x) && !math.IsInf(x, 0); got != want {
						t.Fatalf("AllFinite with %v at %d of %d = %v", x, i, n, got)
					}
					if got := Norm(a); !identical(got, math.Abs(x)) {
						t.Fatalf("Norm with %v at %d of %d = %v", x, i, n, got)
					}
				}
			}
		}
	})
}

func TestProject(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		check := func(rows, p, count int) {
			stride := rows + rng.IntN(3)
			q, z, single := normals(t, rng, (p-1)*stride+rows), normals(t, rng, count*p), normals(t, rng, p)
			ys := make([][]float64, count)
			for j := range ys {
				ys[j] = normals(t, rng, rows)
			}
			Project(z, q, stride, p, ys)
			for j, y := range ys {
				Project(single, q, stride, p, ys[j:j+1])
				for a, got := range z[j*p:][:p] {
					if want := floats.Dot(y, q[a*stride:][:rows]); !near(got, want) || got != single[a] {
						t.Fatalf("%d rows, y %d of %d, column %d of %d: %v, alone %v, want %v", rows, j, count, a, p, got, single[a], want)
					}
				}
			}
		}
		for p := 1; p <= 14; p++ {
			for rows := range longest + 1 {
				check(rows, p, rng.IntN(11))
			}
			check(2*projectRows+p-1, p, 9)
		}
	})
}

func TestCombine(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for n := range longest + 1 {
			for p := range 10 {
				stride := n + rng.IntN(3)
				y, q, c := normals(t, rng, n), normals(t, rng, max(p-1, 0)*stride+n), normals(t, rng, p)
				want, single := slices.Clone(y), slices.Clone(y)
				for a, weight := range c {
					floats.AddScaled(want, weight, q[a*stride:][:n])
				}
				for i := range single {
					Combine(single[i:i+1], q[i:], stride, c)
				}
				if Combine(y, q, stride, c); !slices.EqualFunc(y, want, near) || !slices.Equal(y, single) {
					t.Fatalf("%d rows, %d columns: %v, one by one %v, want %v", n, p, y, single, want)
				}
			}
		}
	})
}
