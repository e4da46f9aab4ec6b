package bilinear

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// factors is the state of one side. Each array has all levels of one factor and then of the next,
// beginning with the factor that is 1.
type factors struct {
	width, levels   int
	x, lower, upper []float64
	// forms has a symmetric matrix for each level. The sum of squares is the sum of their quadratic forms
	// in the levels' values, and that of the observations.
	forms []float64
	// equalities has, for each level, the vectors whose products with its values must be 0.
	equalities [][][]float64
	small      quadratic
}

func newFactors(s side) *factors {
	width := 1 + len(s.factors)
	ones := slices.Repeat([]float64{1}, width*s.Len())
	f := &factors{
		width: width, levels: s.Len(), x: ones, lower: slices.Clone(ones), upper: slices.Clone(ones),
		forms:      make([]float64, s.Len()*width*width),
		equalities: make([][][]float64, s.Len()),
		small:      newQuadratic(width),
	}
	for i, p := range s.factors {
		lower, upper := p.Bounds()
		kernel.Fill(f.of(f.lower, 1+i), lower)
		kernel.Fill(f.of(f.upper, 1+i), upper)
	}
	return f
}

func (f *factors) of(all []float64, factor int) []float64 { return all[factor*f.levels:][:f.levels] }

func (f *factors) factor(number int) []float64 { return f.of(f.x, number) }

func (f *factors) form(level int) []float64 { return f.forms[level*f.width*f.width:][:f.width*f.width] }

func (f *factors) clip() {
	for i, x := range f.x {
		f.x[i] = max(f.lower[i], min(x, f.upper[i]))
	}
}

// roundingOfTerms is the error that a term's square brings to a sum of squares.
const roundingOfTerms = 0x1p-49

// solve minimises at each level, and returns the sum of the forms. That is rounded up, lest terms that
// cancel should seem to fit better.
func (f *factors) solve() (sum float64) {
	q := &f.small
	for level := range f.levels {
		for a := range f.width {
			q.x[a] = f.x[a*f.levels+level]
			q.lower[a] = f.lower[a*f.levels+level]
			q.upper[a] = f.upper[a*f.levels+level]
		}
		form := f.form(level)
		if f.equalities[level] == nil {
			q.minimise(form)
		} else {
			q.minimiseSubjectTo(form, f.equalities[level])
		}
		for a, x := range q.x {
			f.x[a*f.levels+level] = x
			sum += x * kernel.ShortDot(q.x, form[a*f.width:])
			sum += roundingOfTerms * x * x * form[a*f.width+a]
		}
	}
	return sum
}

// quadratic minimises xᵀHx within bounds, by an active set (Bro and de Jong, J. Chemom. 11, 1997).
// The first entry of x stays 1, which makes H's first row the linear part.
type quadratic struct {
	x, lower, upper []float64
	held            []bool
	free            []int
	system, step    []float64
	augmented       []float64
}

func newQuadratic(n int) quadratic {
	vector := func() []float64 { return make([]float64, n) }
	return quadratic{
		x: vector(), lower: vector(), upper: vector(), step: vector(),
		held: make([]bool, n), system: make([]float64, n*n), augmented: make([]float64, n*n),
	}
}

// minimise starts from the feasible x.
func (q *quadratic) minimise(h []float64) {
	for a, x := range q.x {
		q.held[a] = x == q.lower[a] || x == q.upper[a]
	}
	const mostChangesEach = 4 // more would be cycling by rounding
	for range mostChangesEach * len(q.x) {
		q.findStep(h)
		if q.advance() && !q.release(h) {
			return
		}
	}
}

// findStep finds Newton's step in the free values. One that depends on those before it does not move.
func (q *quadratic) findStep(h []float64) {
	const leastPivot = 1e-13 // a smaller share of the diagonal may be rounding error
	n := len(q.x)
	free := q.free[:0]
	for a, held := range q.held {
		if !held {
			free = append(free, a)
		}
	}
	q.free = free
	system := q.system
	step := q.step
	for i, a := range free {
		step[i] = -kernel.ShortDot(q.x, h[a*n:])
		for k := i; k < len(free); k++ {
			system[i*n+k] = h[a*n+free[k]]
		}
	}
	for i, a := range free {
		inverse := 0.0
		if pivot := system[i*n+i]; pivot > leastPivot*h[a*n+a] {
			inverse = 1 / pivot
		}
		for k := i + 1; k < len(free); k++ {
			share := system[i*n+k] * inverse
			for l := k; l < len(free); l++ {
				system[k*n+l] -= share * system[i*n+l]
			}
			step[k] -= share * step[i]
			system[i*n+k] = share
		}
		step[i] *= inverse
	}
	for i := len(free) - 2; i >= 0; i-- {
		step[i] -= kernel.ShortDot(step[i+1:len(free)], system[i*n+i+1:])
	}
}

// advance takes as much of the step as the bounds allow, and reports whether that was all.
func (q *quadratic) advance() bool {
	share := 1.0
	blocked := 0
	bound := 0.0
	for i, a := range q.free {
		to := q.x[a] + q.step[i]
		if to < q.lower[a] || to > q.upper[a] {
			stop := max(q.lower[a], min(to, q.upper[a]))
			if reach := (stop - q.x[a]) / q.step[i]; reach <= share {
				share = reach
				blocked = a
				bound = stop
			}
		}
	}
	for i, a := range q.free {
		q.x[a] = max(q.lower[a], min(q.x[a]+share*q.step[i], q.upper[a]))
	}
	if blocked > 0 {
		q.x[blocked] = bound
		q.held[blocked] = true
	}
	return blocked == 0
}

// release frees the held value that gains most by leaving its bound, and reports whether there is one.
func (q *quadratic) release(h []float64) bool {
	n := len(q.x)
	best := 0
	most := 0.0
	for a := 1; a < n; a++ {
		if !q.held[a] {
			continue
		}
		gradient := kernel.ShortDot(q.x, h[a*n:])
		isInward := gradient < 0 && q.x[a] < q.upper[a] || gradient > 0 && q.x[a] > q.lower[a]
		if gain := gradient * gradient / h[a*n+a]; isInward && gain > most {
			best = a
			most = gain
		}
	}
	q.held[best] = best == 0
	return best > 0
}

// minimiseSubjectTo keeps the products of x with some vectors at 0, by the method of multipliers.
func (q *quadratic) minimiseSubjectTo(h []float64, equalities [][]float64) {
	// Each round gains the four digits that so stiff a weight costs.
	const stiff, rounds = 1e4, 4
	n := len(q.x)
	copy(q.augmented, h)
	weights := make([]float64, 0, 4)
	for _, e := range equalities {
		weight := 0.0
		for a := 1; a < n; a++ {
			if e[a] != 0 {
				weight = max(weight, stiff*h[a*n+a]/(e[a]*e[a]))
			}
		}
		if weight == 0 {
			weight = 1 / math.Pow(kernel.Norm(e), 2)
		}
		weights = append(weights, weight)
		for a, entry := range e {
			kernel.ShortAxpy(q.augmented[a*n:][:n], weight*entry, e)
		}
	}
	for range rounds {
		q.minimise(q.augmented)
		for i, e := range equalities {
			multiplier := weights[i] * kernel.ShortDot(q.x, e)
			for a := 1; a < n; a++ {
				q.augmented[a*n] += multiplier * e[a]
			}
		}
	}
}
