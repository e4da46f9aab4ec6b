package bordered_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
)

var inf = math.Inf(1)

// dense is a bordered problem written out in full, for gonum to judge.
type dense struct {
	groups  []bordered.Block
	border  bordered.Block
	first   []int       // unknown of each group, and of the border
	rows    [][]float64 // of [A b]
	groupOf []int       // each row, or −1 for a link

	lower, upper, damping []float64
}

func newDense(border int, sizes ...int) *dense {
	d := &dense{border: bordered.Block{Size: border}, first: []int{0}}
	for g, size := range sizes {
		d.groups, d.first = append(d.groups, bordered.Block{Size: size}), append(d.first, d.first[g]+size)
	}
	d.lower, d.upper = slices.Repeat([]float64{-inf}, d.len()), slices.Repeat([]float64{inf}, d.len())
	return d
}

func (d *dense) shared() int { return d.first[len(d.groups)] }

func (d *dense) len() int { return d.shared() + d.border.Size }

// add takes a row as Rows.Add does.
func (d *dense) add(group int, row ...float64) {
	full, size := make([]float64, d.len()+1), d.groups[group].Size
	copy(full[d.first[group]:], row[:size])
	copy(full[d.shared():], row[size:])
	d.rows, d.groupOf = append(d.rows, full), append(d.groupOf, group)
}

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// randomDense has full rank. Its groups, or its border, may have no unknowns.
func randomDense(rng *rand.Rand, groups int) *dense {
	sizes := make([]int, groups)
	for g := range sizes {
		sizes[g] = rng.IntN(4)
	}
	border := rng.IntN(5)
	if border == 0 {
		sizes[0]++
	}
	d := newDense(border, sizes...)
	for g, size := range sizes {
		rows := size + rng.IntN(4)
		if g == 0 {
			rows += border + 1
		}
		for range rows {
			d.add(g, normals(rng, size+border+1)...)
		}
	}
	return d
}

// link adds up to three rows that span groups, some with gaps, and maybe one twice.
func (d *dense) link(rng *rand.Rand) {
	var row []float64
	for range 1 + rng.IntN(3) {
		if row == nil || rng.IntN(5) > 0 {
			row = normals(rng, d.len()+1)
			for range rng.IntN(2) * d.len() {
				row[rng.IntN(d.len())] = 0
			}
		}
		d.rows, d.groupOf = append(d.rows, slices.Clone(row)), append(d.groupOf, -1)
	}
}

func (d *dense) links() (links [][]float64) {
	for i, row := range d.rows {
		if d.groupOf[i] < 0 {
			links = append(links, row)
		}
	}
	return links
}

// degrade makes some columns 0 and others combinations, and drops some rows.
func (d *dense) degrade(rng *rand.Rand) {
	for j := range d.len() {
		if rng.IntN(3) > 0 {
			continue
		}
		from, to := 0, d.len()
		if j < d.shared() {
			next, _ := slices.BinarySearch(d.first, j+1)
			from, to = d.first[next-1], d.first[next]
		}
		weights := make([]float64, d.len())
		for range rng.IntN(4) {
			weights[from+rng.IntN(to-from)] = float64(rng.IntN(5) - 2)
		}
		weights[j] = 0
		for _, row := range d.rows {
			// Parts that cancel must not leave a column of rounding error.
			if row[j] = floats.Dot(weights, row[:d.len()]); math.Abs(row[j]) < 1e-10 {
				row[j] = 0
			}
		}
	}
	keep := max(1, len(d.rows)-rng.IntN(4))
	d.rows, d.groupOf = d.rows[:keep], d.groupOf[:keep]
}

// bound gives the unknowns bounds of every kind.
func (d *dense) bound(rng *rand.Rand) {
	for j := range d.len() {
		at := float64(rng.IntN(2)) * rng.NormFloat64()
		kinds := [][2]float64{{-inf, inf}, {at, inf}, {-inf, at}, {at, at + rng.Float64()}, {at - 0.1, at + 0.1}, {at, at}}
		kind := kinds[rng.IntN(len(kinds))]
		d.lower[j], d.upper[j] = kind[0], kind[1]
	}
}

func (d *dense) damp(rng *rand.Rand) {
	d.damping = make([]float64, d.len())
	for j := range d.damping {
		d.damping[j] = float64(rng.IntN(2)) * math.Exp(2*rng.NormFloat64())
	}
}

// rescale changes the units of the unknowns by up to 1e±100, and returns the
// factor of each column.
func (d *dense) rescale(rng *rand.Rand) []float64 {
	factors := make([]float64, d.len())
	for j := range factors {
		factors[j] = math.Pow(10, float64(50*(rng.IntN(5)-2)))
	}
	for _, row := range d.rows {
		floats.Mul(row[:d.len()], factors)
	}
	floats.Div(d.lower, factors)
	floats.Div(d.upper, factors)
	if d.damping != nil {
		floats.Mul(d.damping, factors)
	}
	return factors
}

func (d *dense) column(j int) []float64 {
	column := make([]float64, len(d.rows))
	for i, row := range d.rows {
		column[i] = row[j]
	}
	return column
}

// matrix returns A with the columns that are left out set to 0.
func (d *dense) matrix(leftOut []bool) *mat.Dense {
	a := mat.NewDense(len(d.rows), d.len(), nil)
	for j := range d.len() {
		if leftOut == nil || !leftOut[j] {
			a.SetCol(j, d.column(j))
		}
	}
	return a
}

func (d *dense) residual(x []float64) []float64 {
	r := d.column(d.len())
	for i, row := range d.rows {
		r[i] -= floats.Dot(row[:len(x)], x)
	}
	return r
}

func (d *dense) build(t *testing.T, s *bordered.System) *bordered.System {
	t.Helper()
	for j := range s.Noise {
		s.Noise[j] = 1e-12 * floats.Norm(d.column(j), 2)
	}
	for k, row := range d.links() {
		copy(s.Links[k], row)
	}
	err := s.Build(t.Context(), func(g int, rows *bordered.Rows) {
		for i, row := range d.rows {
			if d.groupOf[i] == g {
				rows.Add(slices.Concat(row[d.first[g]:d.first[g+1]], row[d.shared():]))
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func (d *dense) system(t *testing.T, threads int) *bordered.System {
	t.Helper()
	s := bordered.New(d.groups, d.border, threads)
	s.AddLinks(len(d.links()))
	return d.build(t, s)
}

func (d *dense) solve(t *testing.T, s *bordered.System) []float64 {
	t.Helper()
	x := slices.Repeat([]float64{math.NaN()}, s.Len())
	if err := s.Solve(t.Context(), x, d.lower, d.upper, d.damping); err != nil {
		t.Fatal(err)
	}
	return x
}

// violation returns by how much x misses the Karush-Kuhn-Tucker conditions, which
// in a convex problem hold at a minimum and nowhere else. It is the length of the
// longest residual component that one unknown could still remove.
func (d *dense) violation(x []float64) float64 {
	r, worst := d.residual(x), 0.0
	for j, v := range x {
		if !(v >= d.lower[j] && v <= d.upper[j]) {
			return inf
		}
		column, damping := d.column(j), 0.0
		if d.damping != nil {
			damping = d.damping[j]
		}
		slope := floats.Dot(column, r) - damping*(damping*v)
		if slope > 0 && v < d.upper[j] || slope < 0 && v > d.lower[j] {
			worst = max(worst, math.Abs(slope)/math.Hypot(floats.Norm(column, 2), damping))
		}
	}
	return worst
}

// pseudoInverse returns A⁺ and the rank of A, by the singular value decomposition.
func pseudoInverse(t *testing.T, a *mat.Dense) (*mat.Dense, int) {
	t.Helper()
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDThin) {
		t.Fatal("the SVD failed")
	}
	rows, columns := a.Dims()
	inverse, rank := mat.NewDense(columns, rows, nil), svd.Rank(1e-11)
	if rank > 0 {
		svd.SolveTo(inverse, mat.NewDiagDense(rows, slices.Repeat([]float64{1}, rows)), rank)
	}
	return inverse, rank
}

func times(a mat.Matrix, x []float64) []float64 {
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }
