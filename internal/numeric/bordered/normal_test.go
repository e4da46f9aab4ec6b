package bordered

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// crossed returns a system with an effect for each group and each column of the border, as in a two-way
// layout. Each entry is 1 plus noise of some size; without that, one direction is free.
func crossed(t *testing.T, groups, border int, noise float64) (*System, *mat.Dense, []float64, Reduction) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	s := New(slices.Repeat([]Block{{Size: 1}}, groups), Block{Size: border}, 1)
	n := NewNormal(s, 0)
	n.Reset(s)
	a := mat.NewDense(groups*border, groups+border, nil)
	b := make([]float64, groups*border)
	for i := range b {
		unknowns := []int32{int32(i / border), int32(groups + i%border)}
		entries := []float64{1 + noise*random.NormFloat64(), 1}
		b[i] = random.NormFloat64()
		n.Add(unknowns, entries, b[i])
		a.Set(i, int(unknowns[0]), entries[0])
		a.Set(i, int(unknowns[1]), entries[1])
	}
	outcome := n.Reduce()
	for j := range s.Noise {
		s.Noise[j] = 1e-11
	}
	if err := s.BuildOn(t.Context(), n, func(int, *Rows) {}); err != nil {
		t.Fatal(err)
	}
	return s, a, b, outcome
}

func TestNormalEquationsAgreeWithThePseudoinverse(t *testing.T) {
	const groups, border = 7, 150 // more than two panels
	for noise, rank := range map[float64]int{0: groups + border - 1, 0.3: groups + border} {
		s, a, b, outcome := crossed(t, groups, border, noise)
		f, err := s.Factor(t.Context(), make([]bool, s.Len()))
		if err != nil || outcome != Sound || f.Rank != rank {
			t.Fatalf("noise %g: outcome %d and rank %d, %v", noise, outcome, f.Rank, err)
		}
		var svd mat.SVD
		var v mat.Dense
		var want, got mat.VecDense
		svd.Factorize(a, mat.SVDThin)
		svd.VTo(&v)
		svd.SolveVecTo(&want, mat.NewVecDense(len(b), b), rank)
		want.SubVec(&want, mat.NewVecDense(s.Len(), s.SolveFactored()))
		got.MulVec(a, &want)
		if got.Norm(2) > 1e-10 {
			t.Errorf("noise %g: the fits differ by %g", noise, got.Norm(2))
		}
		batch := f.NewBatch()
		sum := f.NewUnits().NewSum()
		for j := groups; j < s.Len(); j++ {
			variance := 0.0
			for k, value := range svd.Values(nil)[:rank] {
				variance += math.Pow((v.At(0, k)+v.At(j, k))/value, 2)
			}
			batch.Add(j, 1)
			batch.Push()
			for _, unknown := range []int{0, j} {
				batch.Add(unknown, 1)
				sum.Add(unknown, 1)
			}
			batch.Push()
			w := batch.Flush()
			if w[0].Determined != (noise > 0) || !w[1].Determined || math.Abs(w[1].Norm*w[1].Norm/variance-1) > 1e-10 ||
				math.Abs(sum.Variance()/variance-1) > 1e-10 {
				t.Fatalf("noise %g, unknown %d: %v, want the variance %g", noise, j, w, variance)
			}
		}
	}
}

func TestNormalEquationsOwnUpToALostDirection(t *testing.T) {
	if _, _, _, outcome := crossed(t, 7, 20, 1e-8); outcome != Rough {
		t.Errorf("the outcome is %d", outcome)
	}
}
