package bordered_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
)

func factor(t *testing.T, s *bordered.System, held []bool) *bordered.Factor {
	t.Helper()
	if held == nil {
		held = make([]bool, s.Len())
	}
	f, err := s.Factor(t.Context(), held)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// whiten returns u = R⁻ᵀg in full, and its norm.
func whiten(w *bordered.Whitener, gradient []float64) (u []float64, norm float64, determined bool) {
	for j, slope := range slices.Backward(gradient) {
		if slope != 0 {
			w.Add(j, slope/2)
			w.Add(j, slope/2)
		}
	}
	norm, determined = w.Whiten()
	u = make([]float64, len(gradient))
	for k, j := range w.Index {
		if j < len(u) {
			u[j] = w.Value[k]
		}
	}
	return u, norm, determined
}

// A function with the gradient g is determined if g = Aᵀv for v = A⁺ᵀg, and its
// covariance with another is then vᵀv′.
func TestFactorAgreesWithPseudoInverse(t *testing.T) {
	for seed := range 1000 {
		rng := seeded(seed)
		d, linked := randomDense(rng, 1+rng.IntN(5+seed/400*2)), seed >= 400
		if linked && seed%3 == 0 {
			d.link(rng)
		}
		if seed%4 > 0 {
			d.degrade(rng)
		}
		if linked && seed%3 > 0 {
			d.link(rng)
		}
		held := make([]bool, d.len())
		for j := range held {
			held[j] = rng.IntN(6) == 0
		}
		a := d.matrix(held)
		inverse, rank := pseudoInverse(t, a)
		gradients := [][]float64{normals(rng, d.len()), slices.Clone(d.rows[0][:d.len()])}
		for j := range d.len() {
			gradients = append(gradients, make([]float64, d.len()))
			gradients[2+j][j] = 1
		}

		factors := d.rescale(rng)
		f := factor(t, d.system(t, 1), held)
		if f.Rank != rank {
			t.Errorf("seed %d: the rank is %d, want %d", seed, f.Rank, rank)
		}
		w := f.NewWhitener()
		w.Complete = seed%5 == 0
		var lastU, lastV []float64
		for i, g := range gradients {
			u, norm, determined := whiten(w, floats.MulTo(make([]float64, len(g)), g, factors))
			for j := range g {
				if held[j] {
					g[j] = 0
				}
			}
			v := times(inverse.T(), g)
			if want := floats.Distance(times(a.T(), v), g, 2) < 1e-8; determined != want {
				t.Errorf("seed %d, function %d: determined is %t", seed, i, determined)
			}
			if !determined {
				continue
			}
			if want := floats.Norm(v, 2); !scalar.EqualWithinAbsOrRel(norm, want, 1e-9, 1e-9) {
				t.Errorf("seed %d, function %d: the error is %v, want %v", seed, i, norm, want)
			}
			if lastU != nil && math.Abs(floats.Dot(u, lastU)-floats.Dot(v, lastV)) > 1e-9*(1+norm*floats.Norm(lastV, 2)) {
				t.Errorf("seed %d, function %d: the covariance is %v, want %v", seed, i, floats.Dot(u, lastU), floats.Dot(v, lastV))
			}
			if w.Complete || !linked {
				lastU, lastV = u, v
			}
		}
	}
}

// (x − c)² is a combination of 1, x and x² whose weights grow with c, and with them
// the rounding error that is left of it. (x − c)³ is not one.
func TestRankWithLargeWeights(t *testing.T) {
	for _, centre := range []float64{0, 20, 2000, 1e4} {
		for power, want := range map[float64]int{2: 3, 3: 4} {
			for own := range 5 {
				d := newDense(4-own, own)
				for i := range 21 {
					offset := 0.37 * float64(i-10)
					x := centre + offset
					d.add(0, 1, x, x*x, math.Pow(offset, power), 1)
				}
				if got := factor(t, d.system(t, 1), nil).Rank; got != want {
					t.Errorf("(x − %v)^%v with %d columns in the group: the rank is %d, want %d", centre, power, own, got, want)
				}
			}
		}
	}
}

func TestFactorOutlivesItsSystem(t *testing.T) {
	d, other := manyChunks(1), manyChunks(2)
	gradient := normals(seeded(1), d.len())
	want, _, _ := whiten(factor(t, d.system(t, 1), nil).NewWhitener(), gradient)

	s := d.system(t, 3)
	f := factor(t, s, nil)
	other.bound(seeded(2))
	other.solve(t, other.build(t, s))
	if got, _, determined := whiten(f.NewWhitener(), gradient); !determined || f.Rank != d.len() || !slices.Equal(got, want) {
		t.Error("the factor changed when its system was built again")
	}
}
