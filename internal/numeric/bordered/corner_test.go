package bordered_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// cornered returns a problem of full rank whose border has a corner, with links if the seed is odd.
func cornered(seed int) (*dense, *rand.Rand) {
	rng := seeded(seed)
	d := randomDense(rng, 1+rng.IntN(5))
	for d.border.Size == 0 {
		d = randomDense(rng, 1+rng.IntN(5))
	}
	d.border.Leading = rng.IntN(d.border.Size)
	if seed%2 == 1 {
		d.link(rng)
	}
	return d, rng
}

func (d *dense) cornerSize() int { return d.border.Size - d.border.Leading }

func TestGradientIsThatOfTheRowsAsBuilt(t *testing.T) {
	for seed := range 100 {
		d, rng := cornered(seed)
		s := d.system(t, 1)
		n := d.cornerSize()
		corner := s.Corner()
		for _, x := range [][]float64{nil, normals(rng, d.len()), normals(rng, d.len())} {
			got := normals(rng, n)
			s.Gradient(got, x)
			want := times(d.matrix(nil).T(), d.residual(x))[d.len()-n:]
			if !floats.EqualApprox(got, want, 1e-11) {
				t.Errorf("seed %d: got %v, want %v", seed, got, want)
			}
			s.SetCorner(randomTriangle(rng, n))
			if !slices.Equal(s.Corner(), corner) {
				t.Errorf("seed %d: the corner as built is lost", seed)
			}
		}
	}
}

// randomTriangle returns rows [R z].
func randomTriangle(rng *rand.Rand, n int) []float64 {
	rows := normals(rng, n*(n+1))
	for i := range n {
		clear(rows[i*(n+1):][:i])
		rows[i*(n+1)+i] = 1 + rng.Float64()
	}
	return rows
}

// products returns Rᵀ[R z].
func products(rows []float64, n int) *mat.Dense {
	whole := mat.NewDense(n, n+1, rows)
	var product mat.Dense
	product.Mul(whole.Slice(0, n, 0, n).T(), whole)
	return &product
}

func TestCornerIsWhatOtherColumnsLeave(t *testing.T) {
	for seed := 0; seed < 100; seed += 2 {
		d, _ := cornered(seed)
		n := d.cornerSize()
		others := d.matrix(slices.Concat(make([]bool, d.len()-n), slices.Repeat([]bool{true}, n)))
		inverse, _ := pseudoInverse(t, others)
		left := mat.NewDense(len(d.rows), n+1, nil)
		for j := range n + 1 {
			column := d.column(d.len() - n + j)
			floats.Sub(column, times(others, times(inverse, column)))
			left.SetCol(j, column)
		}
		var want mat.Dense
		want.Mul(left.Slice(0, len(d.rows), 0, n).T(), left)
		if got := products(d.system(t, 1).Corner(), n); !mat.EqualApprox(got, &want, 1e-10) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestSetCornerChangesTheNormalEquations(t *testing.T) {
	for seed := range 100 {
		d, rng := cornered(seed)
		s := d.system(t, 1)
		n := d.cornerSize()
		size := d.len()
		plain := d.solve(t, s)
		rows := randomTriangle(rng, n)
		var normal mat.Dense
		normal.Mul(d.matrix(nil).T(), mat.NewDense(len(d.rows), size+1, slices.Concat(d.rows...)))
		corner := normal.Slice(size-n, size, size-n, size+1).(*mat.Dense)
		corner.Sub(corner, products(s.Corner(), n))
		corner.Add(corner, products(rows, n))
		var want mat.VecDense
		if err := want.SolveVec(normal.Slice(0, size, 0, size), normal.ColView(size)); err != nil {
			t.Fatal(err)
		}
		s.SetCorner(rows)
		if got := d.solve(t, s); !floats.EqualApprox(got, want.RawVector().Data, 1e-6) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want.RawVector().Data)
		}
		if !slices.Equal(d.solve(t, d.build(t, s)), plain) {
			t.Errorf("seed %d: the corner outlasts a build", seed)
		}
	}
}

// linked returns a problem with links and bounds, which may lack rank and have damping.
func linked(seed int) (*dense, *rand.Rand) {
	rng := seeded(seed)
	d := randomDense(rng, 1+rng.IntN(6))
	if seed%3 == 0 {
		d.degrade(rng)
	}
	d.link(rng)
	d.bound(rng)
	if seed%2 == 0 {
		d.damp(rng)
	}
	return d, rng
}

func TestAnyGuessLeadsToTheMinimum(t *testing.T) {
	for seed := range 500 {
		d, rng := linked(seed)
		guess := make([]bool, d.len())
		for j := range guess {
			guess[j] = rng.IntN(2) == 0
		}
		x := make([]float64, d.len())
		if err := d.system(t, 1).SolveFrom(t.Context(), x, d.lower, d.upper, d.damping, guess); err != nil {
			t.Fatal(err)
		}
		if miss := d.violation(x); !(miss < 1e-9) {
			t.Errorf("seed %d: the optimality conditions are missed by %g", seed, miss)
		}
	}
}

func TestSolveOnFaceHoldsWhatStartsOnABound(t *testing.T) {
	for seed := range 300 {
		d, _ := linked(seed)
		x := make([]float64, d.len())
		if err := d.system(t, 1).SolveOnFace(t.Context(), x, d.lower, d.upper, d.damping); err != nil {
			t.Fatal(err)
		}
		for j := range d.shared() {
			start := max(d.lower[j], min(0, d.upper[j]))
			if start == d.lower[j] || start == d.upper[j] {
				d.lower[j] = start
				d.upper[j] = start
			} else {
				d.lower[j] = math.Inf(-1)
				d.upper[j] = inf
			}
		}
		if miss := d.violation(x); !(miss < 1e-9) {
			t.Errorf("seed %d: the optimality conditions are missed by %g", seed, miss)
		}
	}
}

// A system keeps its last elimination of the links, which must not show in what follows.
func TestEarlierSolutionsLeaveNoTrace(t *testing.T) {
	for seed := range 100 {
		d, rng := linked(seed)
		s := d.system(t, 1)
		for round := range 12 {
			switch rng.IntN(6) {
			case 0:
				d.bound(rng)
			case 1:
				d.damp(rng)
				clear(d.damping[:d.shared()])
			case 2:
				// The same unknowns are held, at other values.
				floats.Scale(2, d.lower)
				floats.Scale(2, d.upper)
			case 3:
				s.Norms(make([]float64, d.len()), nil)
			case 4:
				factor(t, s, nil)
			case 5:
				d.rows[0][d.len()]++
				d.build(t, s)
			}
			if got, want := d.solve(t, s), d.solve(t, d.system(t, 1)); !slices.Equal(got, want) {
				t.Fatalf("seed %d, round %d: got %v, want %v", seed, round, got, want)
			}
		}
	}
}
