package bilinear

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

const (
	// drawnStarts are tried beside the one that adds a component at a time. Bounds, known zeros and holes
	// make false minima, but most starts avoid them.
	drawnStarts = 5
	// trialSweeps tell a start that has found every component from one that has not.
	trialSweeps = 20
)

// HasStarts reports whether the job gives one for any factor.
func (s *Shape) HasStarts() bool {
	return slices.ContainsFunc(slices.Concat(s.sides[0].factors, s.sides[1].factors), (*model.Parameter).HasStart)
}

// FromStarts alternates from a start in which only some factors have values.
func (a *Alternation) FromStarts(ctx context.Context, start []float64, seed uint64) Point {
	if !a.load(start) {
		return Point{Values: start, RSS: math.Inf(1)}
	}
	random := rand.New(rand.NewPCG(seed, 0))
	var given [2][]bool
	for side, f := range a.factors {
		given[side] = make([]bool, len(f.x))
		for i, x := range f.x {
			given[side][i] = !math.IsNaN(x)
			if !given[side][i] {
				f.x[i] = f.draw(random, i)
			}
		}
	}
	// The rest must first adapt to the starts, which would otherwise be overwritten.
	a.holding(ctx, func(side, at int) bool { return given[side][at] })
	return a.point(start, a.finish(ctx))
}

// Search alternates from several starts of its own, and returns the lowest end and their number. Only the
// other parameters are taken from start.
func (a *Alternation) Search(ctx context.Context, start []float64, seed uint64) (Point, int) {
	if !a.load(start) {
		return Point{Values: start, RSS: math.Inf(1)}, 1
	}
	random := rand.New(rand.NewPCG(seed, 1))
	var best [2][]float64
	lowest := math.Inf(1)
	for trial := range 1 + drawnStarts {
		if trial == 0 {
			a.deflate(ctx, random)
		} else {
			a.drawAll(random)
		}
		// The first has the plainest components, and gives way only to one that is lower by a variance.
		rss := a.converge(ctx, trialSweeps)
		if trial == 0 || rss+rss/float64(a.model.Observations)+a.Rounding() < lowest {
			lowest = rss
			best = [2][]float64{slices.Clone(a.factors[0].x), slices.Clone(a.factors[1].x)}
		}
	}
	for side, f := range a.factors {
		copy(f.x, best[side])
	}
	return a.point(start, a.finish(ctx)), 1 + drawnStarts
}

// FurtherStarts returns how many are worth following to their ends after a search. Bounds together with holes or
// uneven weights make minima that have every component, and that a few sweeps cannot tell apart.
func (a *Alternation) FurtherStarts() int {
	isBounded := func(f *factors) bool {
		return slices.ContainsFunc(f.lower[f.levels:], kernel.Finite) ||
			slices.ContainsFunc(f.upper[f.levels:], kernel.Finite)
	}
	isUneven := func(t *table) bool {
		return slices.ContainsFunc(t.moments, func(m *moment) bool {
			return m.vectors[1] < len(t.columns) && len(m.lines[0]) > 1
		})
	}
	// Ends could not be compared before the other parameters were at their best.
	if a.Others == nil && slices.ContainsFunc(a.factors[:], isBounded) && slices.ContainsFunc(a.tables, isUneven) {
		return drawnStarts
	}
	return 0
}

// Improve follows further starts to their ends, and returns the lowest of those and of a point.
func (a *Alternation) Improve(ctx context.Context, best Point, seed uint64, starts int) Point {
	random := rand.New(rand.NewPCG(seed, 2))
	for trial := 0; trial < starts && kernel.Finite(best.RSS) && ctx.Err() == nil; trial++ {
		a.drawAll(random)
		rss := a.finish(ctx)
		if a.end != Degenerate && a.IsLower(rss, best.RSS) {
			best = a.point(best.Values, rss)
		}
	}
	return best
}

// IsLower reports whether one sum of squares is below another by more than two ends at one minimum differ.
func (a *Alternation) IsLower(rss, other float64) bool {
	const share = 0.01 // of the variance: the rise at a tenth of a standard error
	return rss+share*rss/float64(a.model.Observations)+a.Rounding() < other
}

// Try returns roughly the least sum of squares at some values of the other parameters.
func (a *Alternation) Try(ctx context.Context, values []float64) float64 {
	if !a.load(values) {
		return math.Inf(1)
	}
	a.drawAll(rand.New(rand.NewPCG(0, 0)))
	return a.converge(ctx, trialSweeps/2)
}

// draw returns a value within its bounds, and positive if it may be. Most are small, so that factors differ.
func (f *factors) draw(random *rand.Rand, at int) float64 {
	share := math.Pow(random.Float64(), 4)
	lower := f.lower[at]
	upper := f.upper[at]
	if upper <= 0 {
		return upper - share*min(1, upper-lower)
	}
	lower = max(lower, 0)
	return lower + share*min(1, upper-lower)
}

func (a *Alternation) drawAll(random *rand.Rand) {
	for _, f := range a.factors {
		for i := range f.x {
			f.x[i] = f.draw(random, i)
		}
	}
}

// deflate fits each component to what those before it leave. Without bounds, weights or holes that is the
// singular value decomposition.
func (a *Alternation) deflate(ctx context.Context, random *rand.Rand) {
	a.drawAll(random)
	first := a.factors[0]
	for _, c := range a.Components {
		clear(first.factor(c.number[0]))
	}
	first.clip()
	for _, c := range a.Components {
		a.holding(ctx, func(side, at int) bool {
			factor := at / a.factors[side].levels
			isOther := func(d Component) bool { return d != c && d.number[side] == factor }
			return slices.ContainsFunc(a.Components, isOther)
		})
	}
}

// holding alternates briefly with some values held, and without the equalities, which those may not meet.
func (a *Alternation) holding(ctx context.Context, isHeld func(side, at int) bool) {
	whole := a.factors
	for side, f := range whole {
		held := *f
		held.lower = slices.Clone(f.lower)
		held.upper = slices.Clone(f.upper)
		held.equalities = make([][][]float64, f.levels)
		for at, x := range f.x {
			if isHeld(side, at) {
				held.lower[at] = x
				held.upper[at] = x
			}
		}
		a.factors[side] = &held
	}
	a.converge(ctx, trialSweeps/2)
	a.factors = whole
}

// Standardise gives each component whose scale is free a second factor whose largest value is 1, as far as
// the bounds allow. One that a sum of squares normalises keeps the sign of that.
func (a *Alternation) Standardise(values []float64) {
	second := a.factors[1]
	sizes := second.sizes()
	free := slices.Clone(a.unscaled)
	for _, n := range a.normalisations {
		free = append(free, n.Component)
	}
	for _, c := range free {
		largest := 0.0
		for level, size := range second.of(sizes, c.number[1]) {
			if value := values[c.Factors[1].First+level]; size > 0 && math.Abs(value) > math.Abs(largest) {
				largest = value
			}
		}
		if kernel.Finite(1/largest) && !c.rescale(values, 0, largest) {
			c.rescale(values, 0, math.Abs(largest))
		}
	}
	for _, n := range a.normalisations {
		a.normalise(values, n)
	}
}
