package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/symmetry"
	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// relabel moves the fit to the equivalent solution nearest the start.
func (f *Fit) relabel(ctx context.Context) error {
	values := slices.Clone(f.Estimate.Values)
	if !f.labeller().approach(values, f.Model.Start, f.Estimate.Errors) {
		return nil
	}
	settings := f.settings
	if !f.Minimum.Status.Converged() {
		settings.Tolerance = math.Inf(1) // stay where the iteration ended
	}
	moved, err := f.solver.Minimise(ctx, values, settings)
	// Bounds that differ between two terms can make their exchange a worse fit.
	if errors.Is(err, solver.ErrNotFinite) || err == nil && !f.asGood(moved) {
		return nil
	}
	if err != nil {
		return err
	}
	f.Minimum.Values, f.Minimum.RSS = moved.Values, moved.RSS
	f.Minimum.Iterations += moved.Iterations
	f.Minimum.Evaluations += moved.Evaluations
	f.Estimate, err = f.solver.Estimate(ctx, moved.Values)
	return err
}

func (f *Fit) asGood(other solver.Minimum) bool {
	return other.RSS <= f.Minimum.RSS*(1+1e-9)+f.Minimum.Rounding+other.Rounding && other.Status.Converged()
}

// labeller applies a model's symmetries to its unknowns.
type labeller struct {
	finder     *symmetry.Finder
	parameters []*bind.Parameter
	exchanges  []symmetry.Exchange
	linear     []int
	// class numbers the sets of parameters that can be exchanged with each other.
	class []int
	flips map[int][]int
}

func (f *Fit) labeller() *labeller {
	if f.labels != nil {
		return f.labels
	}
	l := &labeller{flips: make(map[int][]int)}
	var nodes []*symbolic.Node
	var kinds []string
	for _, p := range f.Model.Parameters {
		if p.Fixed {
			continue
		}
		if p.IsLinear {
			l.linear = append(l.linear, len(nodes))
		}
		kind := fmt.Sprint(p.IsLinear)
		if p.Grouping != nil {
			kind += fmt.Sprint(p.Grouping.Columns)
		}
		l.class = append(l.class, len(nodes))
		l.parameters, nodes, kinds = append(l.parameters, p), append(nodes, p.Node), append(kinds, kind)
	}
	l.finder = symmetry.NewFinder(f.Model.Formulas(), nodes, kinds)
	if len(nodes)-len(l.linear) > 1 {
		l.exchanges = l.finder.Exchanges()
	}
	for _, e := range l.exchanges {
		for _, pair := range e {
			least := min(l.class[pair[0]], l.class[pair[1]])
			l.class[pair[0]], l.class[pair[1]] = least, least
		}
	}
	f.labels = l
	return l
}

// approach moves values as near to target as symmetries allow, and reports
// whether they moved. Distance is over the nonlinear parameters, in units of the
// typical error of each class, so that neither units nor origins matter. Where
// target is NaN, a positive value is preferred.
func (l *labeller) approach(values, target, errs []float64) bool {
	a := approach{labeller: l, values: values, target: target, units: l.units(values, errs)}
	const mostRounds = 100
	rounds := 0
	for rounds < mostRounds && (a.flipSigns() || a.exchangeTerms()) {
		rounds++
	}
	return rounds > 0
}

func (l *labeller) units(values, errs []float64) []float64 {
	sizes, largest := make([][]float64, len(l.parameters)), make([]float64, len(l.parameters))
	for i, p := range l.parameters {
		for q := p.First; q < p.First+p.Count() && !p.IsLinear; q++ {
			if c := l.class[i]; errs[q] > 0 {
				sizes[c] = append(sizes[c], errs[q])
			}
			largest[l.class[i]] = max(largest[l.class[i]], math.Abs(values[q]))
		}
	}
	units := make([]float64, len(l.parameters))
	for i, c := range l.class {
		if units[i] = largest[c]; sizes[c] != nil {
			slices.Sort(sizes[c])
			units[i] = sizes[c][(len(sizes[c])-1)/2]
		}
	}
	return units
}

type approach struct {
	*labeller
	values, target, units []float64
}

// move gives parameter to the value of parameter from, times sign.
type move struct {
	to, from int
	sign     float64
}

func (a *approach) exchangeTerms() (moved bool) {
	var moves []move
	for _, e := range a.exchanges {
		moves = moves[:0]
		for _, pair := range e {
			moves = append(moves, move{pair[0], pair[1], 1}, move{pair[1], pair[0], 1})
		}
		moved = a.apply(moves) || moved
	}
	return moved
}

func (a *approach) flipSigns() (moved bool) {
	for i, p := range a.parameters {
		wrong := false
		for q := p.First; q < p.First+p.Count() && !p.IsLinear; q++ {
			wrong = wrong || a.values[q]*a.target[q] < 0 || a.values[q] < 0 && math.IsNaN(a.target[q])
		}
		if !wrong {
			continue
		}
		var moves []move
		for _, j := range a.flip(i) {
			moves = append(moves, move{j, j, -1})
		}
		moved = moves != nil && a.apply(moves) || moved
	}
	return moved
}

// flip returns the parameters that can change sign together with a nonlinear one:
// linear ones and, as a frequency takes its phase along, one nonlinear other.
func (l *labeller) flip(i int) []int {
	flipped, known := l.flips[i]
	if known {
		return flipped
	}
	flipped = l.finder.Flip([]int{i}, l.linear)
	for j := 0; j < len(l.parameters) && flipped == nil; j++ {
		if j != i && !l.parameters[j].IsLinear {
			flipped = l.finder.Flip([]int{i, j}, l.linear)
		}
	}
	l.flips[i] = flipped
	return flipped
}

// scope returns the grouping at each of whose levels the moves can be made apart
// from the other levels, or nil if only at all levels together.
func (l *labeller) scope(moves []move) *bind.Grouping {
	for _, candidate := range moves {
		g := l.parameters[candidate.to].Grouping
		if !slices.ContainsFunc(moves, func(m move) bool { return !l.parameters[m.to].Grouping.Covers(g) }) {
			return g
		}
	}
	return nil
}

// apply makes the moves wherever they bring the values nearer the target.
func (a *approach) apply(moves []move) (moved bool) {
	scope := a.scope(moves)
	gains := make([]float64, scope.Len())
	for _, m := range moves {
		to, from := a.parameters[m.to], a.parameters[m.from]
		lower, upper := to.Bounds()
		for level := 0; level < to.Count() && !to.IsLinear; level++ {
			old, next := a.values[to.First+level], m.sign*a.values[from.First+level]
			gain, target := &gains[to.Grouping.Within(level, scope)], a.target[to.First+level]
			switch unit := a.units[m.to]; {
			case next < lower || next > upper || to.Log && next <= 0:
				*gain = math.Inf(-1)
			case !math.IsNaN(target):
				// Measured from one of the class's targets, equal targets cancel exactly.
				origin := 0.0
				if m.sign > 0 {
					origin = a.target[a.parameters[min(m.to, m.from)].First+level]
				}
				if math.IsNaN(origin) || m.sign > 0 && math.IsNaN(a.target[from.First+level]) {
					*gain += ((old-target)/unit)*((old-target)/unit) - ((next-target)/unit)*((next-target)/unit)
				} else {
					*gain += 2 * ((next - old) / unit) * ((target - origin) / unit)
				}
			case m.sign < 0 && m == moves[0] && m.to == slices.MinFunc(moves, a.byNonlinearOrder).to:
				*gain += math.Copysign(math.SmallestNonzeroFloat64, next)
			}
		}
	}
	if !slices.ContainsFunc(gains, func(gain float64) bool { return gain > 0 }) {
		return false
	}
	old := slices.Clone(a.values)
	for _, m := range moves {
		to, from := a.parameters[m.to], a.parameters[m.from]
		lower, upper := to.Bounds()
		for level := range to.Count() {
			if gains[to.Grouping.Within(level, scope)] > 0 {
				a.values[to.First+level] = max(lower, min(m.sign*old[from.First+level], upper))
			}
		}
	}
	return true
}

// byNonlinearOrder puts the moves of nonlinear parameters first, as declared.
func (l *labeller) byNonlinearOrder(a, b move) int {
	rank := func(m move) int {
		if l.parameters[m.to].IsLinear {
			return m.to + len(l.parameters)
		}
		return m.to
	}
	return rank(a) - rank(b)
}
