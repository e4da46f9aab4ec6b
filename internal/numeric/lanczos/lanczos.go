// Package lanczos finds the leading singular values and vectors of a large matrix A
// without copying it.
//
// Golub–Kahan bidiagonalisation builds orthonormal columns U, columns V and a small
// bidiagonal B with AᵀU = V·B, whose singular values, the Ritz values, approach those
// of A from below. Reorthogonalising U alone is enough (Simon and Zha, SIAM J. Sci.
// Comput. 21, 2000), and lets each step read A only once.
//
// One run sees a repeated or nearly repeated value only once. So the singular vectors that it
// finds are set aside, and runs from fresh starts follow until one adds nothing.
package lanczos

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

const (
	// tolerance is the relative accuracy of the values.
	tolerance = 1e-8
	// resolution is the size, beside the Frobenius norm, of one step's rounding error.
	resolution = 0x1p-50
	// negligible is the size, on that scale, of what all steps' rounding errors can fake.
	negligible = 2e-14
	// risk bounds the chance that a run overlooks a value.
	risk = 1e-4
)

// ErrNotFinite reports a matrix that holds NaN or ±Inf, or whose norm overflows.
var ErrNotFinite = errors.New("the matrix holds a value that is missing, infinite or too large")

var errOutOfSteps = errors.New("the search has used up its steps")

// SingularValues returns the largest min(count, rows, columns) singular values of the
// matrix with the given equally long columns, in descending order.
//
// Each is accurate to 1e-8 of itself plus 2e-14 of the matrix's Frobenius norm, and
// is 0 if it is smaller than that. The result does not depend on threads, which is
// as in package parallel.
func SingularValues(ctx context.Context, columns [][]float64, count, threads int) ([]float64, error) {
	d, err := Decompose(ctx, columns, count, threads)
	return d.Values, err
}

// Decomposition is the leading part of A = Σ Values[i]·Left[i]·Right[i]ᵀ.
type Decomposition struct {
	Values []float64
	// Left and Right have a vector of length 1 for each value that is not 0. The
	// largest entry of a left vector, by size, is positive. A vector's error is about
	// that allowed in its value, over the distance to the nearest other value.
	Left, Right [][]float64
}

// Decompose returns what [SingularValues] does, with the vectors.
func Decompose(ctx context.Context, columns [][]float64, count, threads int) (Decomposition, error) {
	if len(columns) == 0 || len(columns[0]) == 0 || count <= 0 {
		return Decomposition{}, nil
	}
	a, err := newMatrix(columns, threads)
	if err != nil {
		return Decomposition{}, err
	}
	s, err := a.searchFastest(ctx, min(count, a.rows, len(columns)))
	if err != nil {
		return Decomposition{}, err
	}
	d := Decomposition{Values: make([]float64, len(s.leading))}
	for i, value := range s.leading {
		if value < negligible {
			break
		}
		at := slices.Index(s.foundValues, value)
		d.Values[i] = value * a.norm
		d.Left = append(d.Left, s.found[at])
		s.foundValues[at] = 0
	}
	d.Right = a.rightVectors(d.Left)
	d.fixSigns()
	return d, nil
}

// Transposed returns the decomposition of Aᵀ, which takes over d's vectors.
func (d Decomposition) Transposed() Decomposition {
	d.Left, d.Right = d.Right, d.Left
	d.fixSigns()
	return d
}

func (d Decomposition) fixSigns() {
	for i, u := range d.Left {
		if slices.MaxFunc(u, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) }) < 0 {
			kernel.ScalarSub(u, 0, u)
			kernel.ScalarSub(d.Right[i], 0, d.Right[i])
		}
	}
}

// A search works on the matrix divided by its Frobenius norm.
type search struct {
	a       *matrix
	rng     *rand.Rand
	leading []float64   // the largest values so far, descending, padded with zeros
	found   [][]float64 // the left singular vectors set aside
	// foundValues has the value of each of those.
	foundValues []float64
	stepsLeft   int
}

// search finds count values, or gives errOutOfSteps.
func (a *matrix) search(ctx context.Context, count, steps int) (s *search, err error) {
	s = &search{a: a, rng: rand.New(rand.NewPCG(1, 2)), leading: make([]float64, count), stepsLeft: steps}
	for again := a.norm > 0; again && err == nil; {
		again, err = s.run(ctx)
	}
	return s, err
}

// run bidiagonalises what is left of the matrix until its Ritz values are settled,
// and reports whether any of them joined the leading values.
func (s *search) run(ctx context.Context) (again bool, err error) {
	u := make([]float64, s.a.rows)
	v := make([]float64, len(s.a.columns))
	for i := range u {
		u[i] = s.rng.NormFloat64()
	}
	basis := slices.Clone(s.found)
	length := orthogonalise(u, basis)
	var b bidiagonal
	for check := 1; length > 0; {
		s.stepsLeft--
		if s.stepsLeft < 0 {
			return false, errOutOfSteps
		}
		kernel.DivScalar(u, u, length)
		basis = append(basis, u)
		next := make([]float64, len(u))
		alpha, err := s.a.step(ctx, next, v, u, b.coupling())
		if err != nil {
			return false, err
		}
		kernel.Axpy(next, -alpha, u)
		u = next
		length = orthogonalise(next, basis)
		b.extend(alpha, length)
		if b.rulesOut(s.leading[len(s.leading)-1], s.leastShare()) {
			return false, nil
		}
		if b.size() < check && length > resolution {
			continue
		}
		// Finding the Ritz values costs more as B grows, so it is done a tenth further on each time.
		check = b.size() + 1 + b.size()/10

		values, residuals, err := b.ritzValues()
		if err != nil {
			return false, err
		}
		if count, settled := s.countEntering(values, residuals); settled {
			return s.admit(values[:count], &b, basis[len(s.found):])
		}
	}
	return false, nil
}

// leastShare returns the least share of a random start that a singular vector is
// expected to have.
func (s *search) leastShare() float64 { return risk / math.Sqrt(float64(s.a.rows)) }

// countEntering counts the Ritz values that belong among the leading values, and reports
// whether they have converged or, if there are none, the largest is sure to stay out.
func (s *search) countEntering(values, residuals []float64) (count int, settled bool) {
	last := len(s.leading) - 1
	for count < min(len(values), last+1) && exceeds(values[count], s.leading[last-count]) {
		count++
	}
	// Setting a vector aside moves the other values by at most its residual, so the
	// least of the leading values sets the accuracy for all.
	allowed := tolerance * s.merged(values[:count])[last]
	if count > 0 {
		return count, slices.Max(residuals[:count]) <= allowed/float64(last+1)+resolution
	}
	// A value not yet seen shows in a residual only by its share of the random start.
	return 0, residuals[0] <= s.leastShare()*max(allowed, s.leading[last]-values[0])+resolution
}

// admit takes in the largest Ritz values of b, if any, and sets their vectors aside.
func (s *search) admit(values []float64, b *bidiagonal, basis [][]float64) (again bool, err error) {
	s.leading = s.merged(values)
	if len(values) == 0 {
		return false, nil
	}
	vectors, err := b.ritzVectors(basis, len(values))
	s.found = append(s.found, vectors...)
	s.foundValues = append(s.foundValues, values...)
	return true, err
}

func (s *search) merged(values []float64) []float64 {
	all := slices.Concat(s.leading, values)
	slices.Sort(all)
	slices.Reverse(all)
	return all[:len(s.leading)]
}

func exceeds(a, b float64) bool { return a > b*(1+tolerance)+resolution }

// orthogonalise removes from u its parts along the orthonormal basis, and returns the
// length of the rest, or 0 if that is only rounding error. A second sweep is needed
// when the first removes most of u, and a third never is (Kahan's "twice is enough").
func orthogonalise(u []float64, basis [][]float64) float64 {
	if len(basis) == len(u) {
		return 0
	}
	length := kernel.Norm(u)
	for range 2 {
		for _, q := range basis {
			kernel.Axpy(u, -kernel.Dot(q, u), q)
		}
		before := length
		length = kernel.Norm(u)
		if length > before/2 {
			return length
		}
	}
	return 0
}
