package fit

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
)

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
	sizes := make([][]float64, len(l.parameters))
	largest := make([]float64, len(l.parameters))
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
		units[i] = largest[c]
		if sizes[c] != nil {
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

// scope returns the grouping at each of whose levels the moves can be made apart
// from the other levels, or nil if only at all levels together.
func (l *labeller) scope(moves []move) *model.Grouping {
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
	gains := a.gains(moves, scope)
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

// gains returns, for each level of scope, by how much the moves would lower the
// squared distance to the target.
func (a *approach) gains(moves []move, scope *model.Grouping) []float64 {
	nonlinear := slices.DeleteFunc(slices.Clone(moves), func(m move) bool { return a.parameters[m.to].IsLinear })
	slices.SortFunc(nonlinear, func(m, n move) int { return m.to - n.to })
	gains := make([]float64, scope.Len())
	for i, m := range nonlinear {
		p := a.parameters[m.to]
		for level := range p.Count() {
			gains[p.Grouping.Within(level, scope)] += a.gain(m, level, i == 0)
		}
	}
	return gains
}

// gain returns one value's share of the fall in squared distance, which is −∞ if
// it would leave its bounds. Only the leading move breaks a tie between signs.
func (a *approach) gain(m move, level int, leads bool) float64 {
	p := a.parameters[m.to]
	to := p.First + level
	from := a.parameters[m.from].First + level
	old := a.values[to]
	next := m.sign * a.values[from]
	target := a.target[to]
	unit := a.units[m.to]
	lower, upper := p.Bounds()
	switch {
	case next < lower || next > upper || p.Log && next <= 0:
		return math.Inf(-1)
	case math.IsNaN(target) && leads && m.sign < 0 && next != 0:
		return math.Copysign(math.SmallestNonzeroFloat64, next)
	case math.IsNaN(target):
		return 0
	case math.IsNaN(a.target[from]):
		return ((next - old) / unit) * ((2*target - next - old) / unit)
	}
	// The squares of the values cancel over a pair, or a flip. Leaving them out
	// makes the gain exactly 0 between equal targets.
	return ((next - old) / unit) * ((target - m.sign*a.target[from]) / unit)
}
