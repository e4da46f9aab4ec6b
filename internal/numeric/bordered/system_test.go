package bordered_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

func TestGain(t *testing.T) {
	for seed := range 100 {
		rng := seeded(seed)
		d := randomDense(rng, 1+rng.IntN(6))
		d.degrade(rng)
		s, b, x := d.system(t, 1), d.column(d.len()), normals(rng, d.len())
		r := d.residual(x)
		if got, want := s.Gain(x), floats.Dot(b, b)-floats.Dot(r, r); !scalar.EqualWithinAbsOrRel(got, want, 1e-11, 1e-11) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
		// A tiny step gains 2bᵀAx, which the difference of squares would lose.
		want := 2 * floats.Dot(b, times(d.matrix(nil), x))
		floats.Scale(1e-30, x)
		if got := 1e30 * s.Gain(x); !scalar.EqualWithinAbsOrRel(got, want, 1e-11, 1e-11) {
			t.Errorf("seed %d, tiny step: got %v, want %v", seed, got, want)
		}
	}
}

func TestNorms(t *testing.T) {
	for seed := range 300 {
		rng := seeded(seed)
		d := randomDense(rng, 1+rng.IntN(4))
		d.border.Leading = rng.IntN(d.border.Size + 1)
		trailing := make([]bool, d.len())
		for g := range d.groups {
			d.groups[g].Leading = rng.IntN(d.groups[g].Size + 1)
			for j := d.first[g] + d.groups[g].Leading; j < d.first[g+1]; j++ {
				trailing[j] = true
			}
		}
		exact := d.border.Leading == 0 || !slices.Contains(trailing, true)
		for j := d.shared() + d.border.Leading; j < d.len(); j++ {
			trailing[j] = true
		}
		leading := d.matrix(trailing)
		inverse, _ := pseudoInverse(t, leading)
		want, whole := make([]float64, d.len()), make([]float64, d.len())
		for j := range want {
			column := d.column(j)
			want[j], whole[j] = floats.Distance(column, times(leading, times(inverse, column)), 2), floats.Norm(column, 2)
		}

		factors, got := d.rescale(rng), normals(rng, d.len())
		d.system(t, 1).Norms(got, nil)
		floats.Div(got, factors)
		for j, norm := range got {
			switch {
			case !trailing[j] && norm != 0:
				t.Errorf("seed %d: leading column %d has the norm %v", seed, j, norm)
			case exact && !(math.Abs(norm-want[j]) < 1e-10):
				t.Errorf("seed %d, column %d: got %v, want %v", seed, j, norm, want[j])
			case trailing[j] && !(norm > 0 && norm < whole[j]+1e-10):
				t.Errorf("seed %d: column %d of norm %v has %v left", seed, j, whole[j], norm)
			}
		}
	}
}

// manyChunks returns a problem that is shared among several tasks.
func manyChunks(seed int) *dense {
	rng := seeded(seed)
	d := newDense(9, slices.Repeat([]int{1, 0, 2}, 90)...)
	for g, block := range d.groups {
		for range block.Size + g%2 {
			d.add(g, normals(rng, block.Size+d.border.Size+1)...)
		}
	}
	return d
}

func TestChunksAndThreads(t *testing.T) {
	for seed := range 4 {
		d := manyChunks(seed)
		if seed&1 != 0 {
			d.bound(seeded(seed))
		}
		if seed&2 != 0 {
			d.damp(seeded(seed))
		}
		s := d.system(t, 1)
		if s.Chunks() < 4 {
			t.Fatalf("only %d chunks", s.Chunks())
		}
		want := d.solve(t, s)
		if miss := d.violation(want); !(miss < 1e-9) {
			t.Errorf("seed %d: the optimality conditions are missed by %g", seed, miss)
		}
		for _, threads := range []int{2, 3, 8} {
			if !slices.Equal(d.solve(t, d.system(t, threads)), want) {
				t.Errorf("seed %d: %d threads give other bits than one", seed, threads)
			}
		}
	}
}

func TestReuseAfterCancellation(t *testing.T) {
	first, second := manyChunks(1), manyChunks(2)
	first.bound(seeded(1))
	first.damp(seeded(1))
	second.bound(seeded(2))
	s := first.system(t, 2)
	x := first.solve(t, s)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	built := s.Build(ctx, func(g int, rows *bordered.Rows) {
		rows.Add(slices.Repeat([]float64{math.NaN()}, first.groups[g].Size+first.border.Size+1))
		cancel()
	})
	_, factored := s.Factor(ctx, make([]bool, s.Len()))
	for _, err := range []error{built, factored, s.Solve(ctx, x, first.lower, first.upper, nil)} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v after cancellation", err)
		}
	}
	if !slices.Equal(second.solve(t, second.build(t, s)), second.solve(t, second.system(t, 2))) {
		t.Error("a used system gives other bits than a new one")
	}
}

func TestNoRows(t *testing.T) {
	for _, d := range []*dense{newDense(0), newDense(2), newDense(0, 0, 0), newDense(1, 2, 0)} {
		s := d.system(t, 0)
		if x := d.solve(t, s); !slices.Equal(x, make([]float64, d.len())) || s.Gain(x) != 0 {
			t.Errorf("%v and %v: the solution is %v", d.groups, d.border, x)
		}
		if rank := factor(t, s, nil).Rank; rank != 0 {
			t.Errorf("%v and %v: the rank is %d", d.groups, d.border, rank)
		}
	}
}

func TestHypot(t *testing.T) {
	for _, scale := range []float64{0, 1e-300, 1e-160, 1e-145, 1, 1e145, 1e160, 1e300} {
		if got := kernel.Hypot(3*scale, -4*scale); !scalar.EqualWithinULP(got, 5*scale, 2) {
			t.Errorf("got %v, want %v", got, 5*scale)
		}
	}
}
