package bilinear

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/numeric/anderson"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Alternation minimises the sum of squares over the factors. It is for one goroutine.
type Alternation struct {
	*Shape
	// Complete says that it takes account of every equality, and that there are no penalties. It knows
	// nothing of inequalities other than bounds.
	Complete bool
	// Sweeps counts the times that it has solved for both sides.
	Sweeps int

	tables  []*table
	factors [2]*factors
	squares float64 // of the weighted observations
	// precise says that sums of squares are found from the residuals, and latest is the last that was.
	precise bool
	latest  float64
	end     End // of the latest sweeps

	conditions     *conditions
	normalisations []normalisation
	// unscaled are the components whose scale no equality sets.
	unscaled []Component
}

// Point is values of all unknowns, and their sum of squares. That is +Inf where the model is not finite.
type Point struct {
	Values []float64
	RSS    float64
	End    End
}

// End is the way in which an alternation ended.
type End uint8

// The ends.
const (
	// Settled means that further sweeps change nothing.
	Settled End = iota
	// Stuck means that they still do, but no longer lower the sum of squares.
	Stuck
	// Crawling means that they were still lowering it at their limit.
	Crawling
	// Degenerate means that the sum of squares was still falling as terms grew and cancelled one another.
	// It then has no least value (Paatero, J. Chemom. 14, 2000).
	Degenerate
)

// NewAlternation takes the problem of the shape's model.
func (s *Shape) NewAlternation(problem *panels.Problem) *Alternation {
	a := &Alternation{
		Shape:      s,
		factors:    [2]*factors{newFactors(s.sides[0]), newFactors(s.sides[1])},
		conditions: newConditions(&problem.Problem),
	}
	for i := range s.model.Responses {
		t := newTable(s, problem, i)
		a.tables = append(a.tables, t)
		a.squares += t.squares
	}
	a.impose(&problem.Problem)
	return a
}

// Rounding returns the rounding error of a sum of squares.
func (a *Alternation) Rounding() float64 {
	const relative = 0x1p-47
	if a.precise {
		return relative * (16*a.latest + math.Sqrt(a.latest*a.squares/float64(a.model.Observations)))
	}
	return relative * a.squares
}

// FitsExactly reports whether a sum of squares leaves six digits of the data or more.
func (a *Alternation) FitsExactly(rss float64) bool { return rss <= 1e-12*a.squares }

// From alternates from some values until it settles, unless the first sweeps do not come below a limit.
func (a *Alternation) From(ctx context.Context, values []float64, limit float64) Point {
	if !a.load(values) {
		return Point{Values: values, RSS: math.Inf(1)}
	}
	if rss := a.converge(ctx, 3*trialSweeps); rss > limit || a.end == Settled {
		return a.point(values, rss)
	}
	return a.point(values, a.finish(ctx))
}

// finish alternates to the end, and returns the sum of squares.
func (a *Alternation) finish(ctx context.Context) float64 {
	const noticeable = 1e-4 // share of the variance: the rise at a hundredth of a standard error
	rss := a.converge(ctx, mostSweeps)
	if a.end == Stuck && !a.precise && a.Rounding() > noticeable*rss/float64(a.model.Observations) {
		a.precise = true
		rss = a.converge(ctx, mostSweeps)
	}
	return rss
}

// mostSweeps is several times what a rotation that only noise determines takes to settle.
const mostSweeps = 1500

// load moves to some values, and reports whether the tables are finite there.
func (a *Alternation) load(values []float64) bool {
	for i, f := range a.factors {
		for k, p := range a.sides[i].factors {
			copy(f.factor(1+k), values[p.First:])
		}
		f.clip()
	}
	return !slices.ContainsFunc(a.tables, func(t *table) bool { return !t.update(values) })
}

// point returns the present factors, with the other parameters as in values.
func (a *Alternation) point(values []float64, rss float64) Point {
	values = slices.Clone(values)
	for i, f := range a.factors {
		for k, p := range a.sides[i].factors {
			copy(values[p.First:], f.factor(1+k))
		}
	}
	for _, n := range a.normalisations {
		a.normalise(values, n)
	}
	return Point{values, rss, a.end}
}

// sweep solves for the first side and then for the second, and returns the sum of squares.
func (a *Alternation) sweep() (rss float64) {
	a.Sweeps++
	for side, own := range a.factors {
		clear(own.forms)
		for _, t := range a.tables {
			for _, m := range t.moments {
				m.addTo(side, own, a.factors[1-side])
			}
		}
		rss = a.squares + own.solve()
	}
	if a.precise {
		rss = 0
		for _, t := range a.tables {
			rss += t.sumResiduals(a.factors)
		}
	}
	if !kernel.Finite(rss) {
		return math.Inf(1)
	}
	a.latest = rss
	return rss
}

// converge sweeps until the second side stays as it is. Sweeps alone would crawl along any direction that
// moves both sides, as a rotation does, so they are extrapolated.
func (a *Alternation) converge(ctx context.Context, sweeps int) float64 {
	const (
		// A sweep may cover a millionth of the way along a rotation, so it must be this short, in standard errors.
		shortSweep = 1e-9
		// Rounding error moves the fit by about this share of the data.
		lostInRounding = 2e-14
		// So many sweeps without a shorter one or a lower sum of squares have met rounding error too.
		patience = 40
	)
	h := history{factors: a.factors[1]}
	last := a.Sweeps + sweeps
	rss := h.record(a.sweep)
	shortest := math.Inf(1)
	lowest := rss
	a.end = Stuck
	var watch degeneracy
	for idle := 0; idle < patience && kernel.Finite(rss) && ctx.Err() == nil; idle++ {
		if watch.sees(a.factors[1], a.squares) {
			a.end = Degenerate
			break
		}
		if a.Sweeps >= last {
			a.end = Crawling
			break
		}
		length := h.length()
		deviation := math.Sqrt(max(rss, 0) / float64(a.model.Observations))
		if length <= shortSweep*deviation+lostInRounding*math.Sqrt(a.squares) {
			a.end = Settled
			break
		}
		if length < shortest || rss < lowest-a.Rounding() {
			idle = 0
			shortest = length
			lowest = rss
		}
		rss = h.advance(a.sweep, rss+a.Rounding())
	}
	return rss
}

// degeneracy watches the size of the terms, which exceeds that of the data as far as they cancel.
type degeneracy struct {
	steps int
	early float64
}

// sees takes a step of the alternation, and reports whether the terms have gone on growing after most fits end.
func (d *degeneracy) sees(f *factors, data float64) bool {
	const (
		early, late = 50, 300
		grown       = 4 // the squares of terms that have doubled
	)
	d.steps++
	if d.steps != early && d.steps < late {
		return false
	}
	sizes := f.sizes()
	kernel.Mul(sizes, sizes, f.x)
	squares := kernel.Dot(sizes, sizes)
	if d.steps == early {
		d.early = max(squares, data)
	}
	return squares > grown*d.early
}

// history is the latest sweeps of one side, the latest first.
type history struct {
	*factors
	// ends has the values after each, and moves by how much it changed them.
	ends, moves [][]float64
	block       []float64
}

// record makes a sweep and remembers it.
func (h *history) record(sweep func() float64) float64 {
	const memory = 12 // three components have nine slow directions
	move := slices.Clone(h.x)
	rss := sweep()
	kernel.Sub(move, h.x, move)
	h.ends = slices.Insert(h.ends[:min(len(h.ends), memory)], 0, slices.Clone(h.x))
	h.moves = slices.Insert(h.moves[:min(len(h.moves), memory)], 0, move)
	return rss
}

// sizes returns the norm of each value's column.
func (f *factors) sizes() []float64 {
	sizes := make([]float64, len(f.x))
	for a := 1; a < f.width; a++ {
		for level := range f.levels {
			sizes[a*f.levels+level] = math.Sqrt(max(0, f.form(level)[a*f.width+a]))
		}
	}
	return sizes
}

// length returns that of the latest sweep, in the units of the residuals.
func (h *history) length() float64 {
	sizes := h.sizes()
	kernel.Mul(sizes, sizes, h.moves[0])
	return kernel.Norm(sizes)
}

// advance sweeps from an extrapolated point if that ends below a limit, and otherwise from the latest.
func (h *history) advance(sweep func() float64, limit float64) float64 {
	latest := h.ends[0]
	if leap := h.leap(); leap != nil {
		for _, share := range []float64{1, 1.0 / 4, 1.0 / 32} {
			copy(h.x, latest)
			kernel.Axpy(h.x, share, leap)
			h.clip()
			if rss := h.record(sweep); rss <= limit {
				return rss
			}
			h.ends = h.ends[1:]
			h.moves = h.moves[1:]
		}
		h.ends = h.ends[:1]
		h.moves = h.moves[:1]
	}
	copy(h.x, latest)
	return h.record(sweep)
}

// leap returns the way from the latest point to Anderson's mixture of all, or nil.
func (h *history) leap() []float64 {
	const leastNew = 1e-8 // a move that differs less from the others adds only rounding error
	n := len(h.x)
	earlier := len(h.moves) - 1
	if earlier == 0 {
		return nil
	}
	sizes := h.sizes()
	h.block = slices.Grow(h.block[:0], n*(earlier+1))[:n*(earlier+1)]
	for k, move := range h.moves[1:] {
		column := h.block[k*n:][:n]
		kernel.Sub(column, h.moves[0], move)
		kernel.Mul(column, column, sizes)
	}
	kernel.Mul(h.block[earlier*n:], h.moves[0], sizes)
	leap := make([]float64, n)
	difference := h.block[:n]
	for k, share := range anderson.Shares(h.block, n, earlier, leastNew) {
		kernel.Sub(difference, h.ends[k+1], h.ends[0])
		kernel.Axpy(leap, share, difference)
	}
	// The mixture seeks any fixed point, and so would go back to a saddle that the sweeps are leaving.
	kernel.Mul(sizes, sizes, sizes)
	product := func(x, y []float64) float64 {
		kernel.Mul(difference, x, y)
		return kernel.Dot(difference, sizes)
	}
	// Nor would anything check it along a change of scale or a free rotation, which only spoil the conditioning.
	const longest = 0.1 // of the terms
	share := longest * math.Sqrt(product(h.ends[0], h.ends[0])/product(leap, leap))
	if !(share < 1) {
		share = 1
	}
	kernel.MulScalar(leap, leap, math.Copysign(share, product(leap, h.moves[0])))
	return leap
}
