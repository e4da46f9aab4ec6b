package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func randomMatrix(rng *rand.Rand, rows, n int) *mat.Dense {
	a := mat.NewDense(rows, n, nil)
	a.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, a)
	return a
}

// triangle folds a, so many rows at a time, with column j multiplied by scales[j]
// on the way in and divided by it on the way out. scales may be nil.
func triangle(t *testing.T, rng *rand.Rand, a *mat.Dense, blockRows int, scales []float64) *mat.Dense {
	t.Helper()
	m, n := a.Dims()
	if scales == nil {
		scales = slices.Repeat([]float64{1}, n)
	}
	r := normals(t, rng, n*n)
	clear(r)
	for first := 0; first < m; first += blockRows {
		rows := min(blockRows, m-first)
		stride := rows + rng.IntN(3)
		block := normals(t, rng, (n-1)*stride+rows)
		for j := range n {
			for i := range rows {
				block[j*stride+i] = a.At(first+i, j) * scales[j]
			}
		}
		Fold(r, n, block, stride, rows)
	}
	for i := range r {
		r[i] /= scales[i%n]
	}
	return mat.NewDense(n, n, r)
}

// checkGram checks RᵀR = AᵀA, which holds whatever the rank, against the columns' lengths.
func checkGram(t *testing.T, a, r *mat.Dense) {
	t.Helper()
	var got, want mat.Dense
	got.Mul(r.T(), r)
	want.Mul(a.T(), a)
	m, n := a.Dims()
	for i := range n {
		for j := range n {
			tolerance := 2e-14 * math.Sqrt(want.At(i, i)*want.At(j, j))
			if !(math.Abs(got.At(i, j)-want.At(i, j)) <= tolerance) || j < i && r.At(i, j) != 0 {
				t.Fatalf("%d×%d at (%d, %d): R = %v, RᵀR = %v, want %v", m, n, i, j, r.At(i, j), got.At(i, j), want.At(i, j))
			}
		}
	}
}

func TestFoldEveryShape(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		for rows := 1; rows <= longest; rows++ {
			for _, n := range []int{1, 2, 3, 4, 5, 6, 7, 9, 13, 14 + rows} {
				a := randomMatrix(rng, 2*rows, n)
				checkGram(t, a, triangle(t, rng, a, rows, nil))
			}
		}
	})
}

func TestFoldDependentAndExtremeColumns(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		sizes := []float64{1, 1, 1e-290, 1e290, 1e-160, 1e160, 1e-100, 1e100, 1e-15, 1e14}
		for range 400 {
			m, n := 1+rng.IntN(40), 1+rng.IntN(32)
			a, scales := randomMatrix(rng, m, n), make([]float64, n)
			for j := range n {
				scales[j] = sizes[rng.IntN(len(sizes))]
				switch column := mat.Col(nil, rng.IntN(j+1), a); rng.IntN(6) {
				case 0:
					a.SetCol(j, column)
				case 1:
					clear(column[rng.IntN(2)*m/2:])
					a.SetCol(j, column)
				}
			}
			checkGram(t, a, triangle(t, rng, a, 1+rng.IntN(m), scales))
		}
	})
}

// The Vandermonde matrix has a condition near 1e10, which the normal equations lose whole.
func TestFoldIllConditionedAgainstGonum(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		const m, n = 1000, 15
		a := mat.NewDense(m, n, nil)
		a.Apply(func(i, j int, _ float64) float64 { return math.Pow(float64(i)/m, float64(j)) }, a)
		var qr mat.QR
		var want mat.Dense
		qr.Factorize(a)
		qr.RTo(&want)
		r := triangle(t, rng, a, 256, nil)
		for j := range n {
			if ratio := math.Abs(r.At(j, j) / want.At(j, j)); !(math.Abs(ratio-1) < 1e-6) {
				t.Errorf("diagonal %d = %v, want ±%v", j, r.At(j, j), want.At(j, j))
			}
		}
	})
}

func TestFoldKeepsNonFiniteValues(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		const m, n = 7, 8
		for _, x := range []float64{nan, inf, -inf} {
			for at := range m * n {
				for _, a := range []*mat.Dense{randomMatrix(rng, m, n), mat.NewDense(m, n, nil)} {
					a.Set(at/n, at%n, x)
					if AllFinite(triangle(t, rng, a, 5, nil).RawMatrix().Data) {
						t.Fatalf("%v at (%d, %d) gave a finite triangle", x, at/n, at%n)
					}
				}
			}
		}
	})
}
