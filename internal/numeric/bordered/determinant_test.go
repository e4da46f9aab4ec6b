package bordered_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestDeterminantAndCorrelationMatchTheDenseMatrix(t *testing.T) {
	for seed := range 50 {
		rng := seeded(seed)
		d := randomDense(rng, 4)
		n := d.len()
		if n == 0 || len(d.rows) == 0 {
			continue
		}
		held, damping, free := make([]bool, n), make([]float64, n), 0
		for j := range n {
			if held[j], damping[j] = rng.IntN(4) == 0, math.Exp(rng.NormFloat64()); !held[j] {
				free++
			}
		}
		// An unknown that is held has a row of the identity.
		var gram mat.Dense
		gram.Mul(d.matrix(held).T(), d.matrix(held))
		for j := range n {
			if gram.Set(j, j, gram.At(j, j)+damping[j]*damping[j]); held[j] {
				gram.Set(j, j, 1)
			}
		}
		s := d.system(t, 1)
		want, _ := mat.LogDet(&gram)
		if got, rank, err := s.LogDeterminant(t.Context(), held, damping); err != nil || rank != free || !(math.Abs(got-want) < 1e-9) {
			t.Errorf("seed %d: got %v of rank %d (%v), want %v of rank %d", seed, got, rank, err, want, free)
		}
		z := normals(rng, n)
		want = 0
		for j := range z {
			if !held[j] {
				want += z[j] * z[j]
			}
		}
		err, x := s.Correlate(t.Context(), z, held, damping), mat.NewVecDense(n, z)
		if got := mat.Inner(x, &gram, x); err != nil || !(math.Abs(got-want) < 1e-9) {
			t.Errorf("seed %d: the squared distance is %v (%v), want %v", seed, got, err, want)
		}
	}
}
