package lanczos

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func noise(rng *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, a)
	return a
}

// withValues returns a random matrix whose non-zero singular values are the given ones.
func withValues(rng *rand.Rand, rows, cols int, values []float64) *mat.Dense {
	var svd mat.SVD
	var u, v, a mat.Dense
	svd.Factorize(noise(rng, rows, cols), mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	diagonal := make([]float64, min(rows, cols))
	copy(diagonal, values)
	a.Product(&u, mat.NewDiagDense(len(diagonal), diagonal), v.T())
	return &a
}

func columnsOf(a *mat.Dense, scale float64) [][]float64 {
	columns := make([][]float64, a.RawMatrix().Cols)
	for j := range columns {
		columns[j] = mat.Col(nil, j, a)
		floats.Scale(scale, columns[j])
	}
	return columns
}

func checkAgainstGonum(t *testing.T, a *mat.Dense, counts ...int) {
	t.Helper()
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDNone) {
		t.Fatal("gonum's SVD failed")
	}
	all, floor := svd.Values(nil), 2.1e-14*mat.Norm(a, 2)
	for _, count := range counts {
		for _, scale := range []float64{1, 1e-150, 1e150} {
			d, err := Decompose(t.Context(), columnsOf(a, scale), count, 1)
			got, want := d.Values, all[:min(count, len(all))]
			if err != nil || !slices.EqualFunc(got, want, func(g, w float64) bool { return math.Abs(g/scale-w) <= 2e-8*w+floor }) {
				rows, cols := a.Dims()
				t.Fatalf("%d×%d at scale %v: got %v, %v, want %v", rows, cols, scale, got, err, want)
			}
			checkVectors(t, a, d, want)
			checkVectors(t, a.T(), d.Transposed(), want)
		}
	}
}

// checkVectors checks the definition: orthonormal vectors with Av = σu and Aᵀu = σv.
func checkVectors(t *testing.T, a mat.Matrix, d Decomposition, values []float64) {
	t.Helper()
	if zero := slices.Index(append(slices.Clone(d.Values), 0), 0); len(d.Left) != zero || len(d.Right) != zero {
		t.Fatalf("%d and %d vectors for the values %v", len(d.Left), len(d.Right), d.Values)
	}
	for i, u := range d.Left {
		if floats.Max(u) < -floats.Min(u) {
			t.Fatalf("the largest entry of left vector %d is negative", i)
		}
		for _, side := range []struct {
			a        mat.Matrix
			from, to [][]float64
		}{{a, d.Right, d.Left}, {a.T(), d.Left, d.Right}} {
			var image mat.VecDense
			image.MulVec(side.a, mat.NewVecDense(len(side.from[i]), side.from[i]))
			floats.AddScaled(image.RawVector().Data, -values[i], side.to[i])
			if miss := image.Norm(2); !(miss <= 1e-7*values[i]+1e-13*values[0]) {
				t.Fatalf("vector %d of the values %v misses by %g", i, values, miss)
			}
			for j, other := range side.to[:i+1] {
				want := 0.0
				if j == i {
					want = 1
				}
				if got := floats.Dot(side.to[i], other); !(math.Abs(got-want) < 1e-12) {
					t.Fatalf("vectors %d and %d have the product %g", i, j, got)
				}
			}
		}
	}
}

func TestSpecialMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var twice, identity mat.Dense
	identity.CloneFrom(mat.NewDiagDense(20, slices.Repeat([]float64{1}, 20)))
	twice.Kronecker(identity.Slice(0, 2, 0, 2), noise(rng, 90, 80))
	for name, a := range map[string]*mat.Dense{
		"zero":            mat.NewDense(7, 6, nil),
		"constant":        mat.NewDense(30, 20, slices.Repeat([]float64{3}, 600)),
		"identity":        &identity,
		"one element":     mat.NewDense(1, 1, []float64{-2}),
		"one row":         noise(rng, 1, 50),
		"one column":      noise(rng, 50, 1),
		"tall":            noise(rng, 20000, 3),
		"wide":            noise(rng, 3, 20000),
		"noise":           noise(rng, 200, 150),
		"all values pair": &twice,
		"above a plateau": withValues(rng, 150, 150, append([]float64{1.01, 1.01, 1.01}, slices.Repeat([]float64{1}, 147)...)),
		"low rank":        withValues(rng, 80, 60, []float64{5, 2, 0.1}),
		"graded":          withValues(rng, 80, 60, []float64{1, 1e-3, 1e-6, 1e-6, 1e-9, 1e-12}),
		"cluster":         withValues(rng, 60, 80, []float64{1 + 1e-6, 1 + 1e-7, 1, 1, 0.999, 0.5}),
	} {
		t.Run(name, func(t *testing.T) { checkAgainstGonum(t, a, 1, 2, 5, 12) })
	}
}

func TestWideMatricesThatTakeManySteps(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	above := func(floor float64) *mat.Dense {
		values := make([]float64, 101)
		floats.Span(values, floor, floor/2)
		values[0] = 1
		clear(values[96:])
		return withValues(rng, 101, 1100, values)
	}
	for name, a := range map[string]*mat.Dense{
		"noise":                noise(rng, 101, 1100),
		"just coarse enough":   above(1.1 * leastCondensed),
		"too fine to condense": above(1e-6),
	} {
		t.Run(name, func(t *testing.T) { checkAgainstGonum(t, a, 1, 5) })
	}
}

func TestShortRankIsCondensed(t *testing.T) {
	values := []float64{4, 3}
	a, err := newMatrix(columnsOf(withValues(rand.New(rand.NewPCG(1, 2)), 60, 700, values), 1), 1)
	if err != nil {
		t.Fatal(err)
	}
	square, err := a.condensed(t.Context())
	if err != nil || square == nil {
		t.Fatalf("got %v, %v", square, err)
	}
	if got, err := SingularValues(t.Context(), square.columns, 2, 1); err != nil || !floats.EqualApprox(got, []float64{0.8, 0.6}, 1e-8) {
		t.Errorf("got %v, %v, want the values %v over their norm", got, err, values)
	}
}

func TestRandomSpectra(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		rows, cols := 1+rng.IntN(50), 1+rng.IntN(50)
		values := []float64{1}
		for range rng.IntN(60) {
			ratios := []float64{1, 1, 1 - 1e-7, 0.999, 0.9, 0.9, 0.5, 1e-3}
			values = append(values, values[len(values)-1]*ratios[rng.IntN(len(ratios))])
		}
		checkAgainstGonum(t, withValues(rng, rows, cols, values), 1+rng.IntN(8), 1+rng.IntN(50))
	}
}

func TestThreadsDoNotChangeTheBits(t *testing.T) {
	for _, shape := range [][2]int{{600, 500}, {150, 1100}} {
		columns := columnsOf(noise(rand.New(rand.NewPCG(7, 8)), shape[0], shape[1]), 1)
		one, err1 := Decompose(t.Context(), columns, 3, 1)
		many, err2 := Decompose(t.Context(), columns, 3, 5)
		if err := errors.Join(err1, err2); err != nil || !reflect.DeepEqual(one, many) {
			t.Errorf("%v: one thread gives %v, five %v; error %v", shape, one.Values, many.Values, err)
		}
	}
}

func TestNothingToReturn(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := SingularValues(cancelled, [][]float64{{1}}, 1, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: error %v", err)
	}
	for _, test := range []struct {
		columns [][]float64
		count   int
		want    error
	}{
		{nil, 5, nil},
		{[][]float64{{}, {}}, 5, nil},
		{[][]float64{{1}}, 0, nil},
		{[][]float64{{1, math.NaN()}}, 1, ErrNotFinite},
		{[][]float64{{1}, {math.Inf(-1)}}, 1, ErrNotFinite},
	} {
		if values, err := SingularValues(t.Context(), test.columns, test.count, 1); len(values) > 0 || !errors.Is(err, test.want) {
			t.Errorf("%v, count %d: got %v, %v", test.columns, test.count, values, err)
		}
	}
}

func BenchmarkNoise(b *testing.B) {
	columns := columnsOf(noise(rand.New(rand.NewPCG(1, 2)), 1000, 1000), 1)
	for b.Loop() {
		if _, err := SingularValues(b.Context(), columns, 5, 1); err != nil {
			b.Fatal(err)
		}
	}
}
