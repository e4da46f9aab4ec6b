package selection

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// ErrLost means that rounding error keeps a path from its end.
var ErrLost = errors.New("selection: the lasso's path cannot be followed")

// Knot is a point at which the path bends. Values minimise RSS/2 + Lambda·Norm, where Norm
// is the sum of the sizes of the penalised ones.
type Knot struct {
	Norm, Lambda, RSS float64
	Values            []float64
}

// Path has the lasso's solutions for all bounds, from 0 to least squares. It is straight
// between its knots.
type Path []Knot

// At returns the solution at a bound, and its multiplier.
func (p Path) At(bound float64) (values []float64, lambda float64) {
	next := slices.IndexFunc(p, func(k Knot) bool { return k.Norm > bound })
	if next < 0 {
		return slices.Clone(p[len(p)-1].Values), 0
	}
	from, to := p[next-1], p[next]
	share := (bound - from.Norm) / (to.Norm - from.Norm)
	for j, v := range from.Values {
		values = append(values, v+share*(to.Values[j]-v))
	}
	return values, from.Lambda + share*(to.Lambda-from.Lambda)
}

// negligible is the relative size of what is taken for rounding error.
const negligible = 1e-13

// homotopy is the state of a path. Columns that are not penalised are always active, with the sign 0.
type homotopy struct {
	Design
	basis
	penalised []bool
	sizes     []float64
	active    []int
	signs     []float64
}

// segment is a straight part of the path: the active values are end − λ·direction, and the
// residuals rest + λ·equiangular. It is found afresh from the basis, so that errors do not add up.
type segment struct{ end, direction, rest, equiangular []float64 }

// event is a column that enters with a sign, or leaves if that is 0.
type event struct {
	column       int
	lambda, sign float64
}

// Lasso follows the solutions by the homotopy of Osborne, Presnell and Turlach (IMA J. Numer.
// Anal. 20, 2000). A column that depends on those already in the model stays at 0.
func (d Design) Lasso(ctx context.Context, penalised []bool) (Path, error) {
	h := &homotopy{Design: d, penalised: penalised}
	for j, column := range d.Columns {
		h.sizes = append(h.sizes, kernel.Norm(column))
		if !penalised[j] && !h.spans(column) {
			h.enter(j, 0)
		}
	}
	var path Path
	lambda := math.Inf(1)
	const mostEventsEach = 100 // a column has a few, unless rounding makes the path cycle
	for range mostEventsEach * (len(d.Columns) + 1) {
		s := h.segment()
		e := h.next(s, lambda)
		if e.lambda < lambda {
			lambda = e.lambda
			path = append(path, h.knot(s, e.lambda))
		}
		switch {
		case lambda == 0 || ctx.Err() != nil:
			return path, ctx.Err()
		case e.sign != 0:
			h.enter(e.column, e.sign)
		default:
			at := slices.Index(h.active, e.column)
			h.remove(at)
			h.active = slices.Delete(h.active, at, at+1)
			h.signs = slices.Delete(h.signs, at, at+1)
			path[len(path)-1].Values[e.column] = 0
		}
	}
	return nil, ErrLost
}

func (h *homotopy) enter(column int, sign float64) {
	h.add(h.Columns[column])
	h.active = append(h.active, column)
	h.signs = append(h.signs, sign)
}

func (h *homotopy) segment() segment {
	coordinates, rest := h.split(h.Y)
	if kernel.Norm(rest) <= negligible/10*kernel.Norm(h.Y) {
		clear(rest)
	}
	z := h.solveTransposed(slices.Clone(h.signs))
	equiangular := make([]float64, len(rest))
	for k, q := range h.q {
		kernel.Axpy(equiangular, z[k], q)
	}
	return segment{h.solve(coordinates), h.solve(z), rest, equiangular}
}

// next returns the first event as the multiplier falls from lambda, or one at 0 if there is
// none. Events that tie are taken one at a time, the least column first, which is Murty's
// rule for the complementarity problem that they pose and cannot cycle.
func (h *homotopy) next(s segment, lambda float64) event {
	const tie = 1e-11 // multipliers this close differ only by rounding
	var events []event
	noise := negligible * kernel.Norm(h.Y)
	restNoise := negligible * kernel.Norm(s.rest)
	for j, column := range h.Columns {
		if at := slices.Index(h.active, j); at >= 0 {
			if h.signs[at]*s.end[at]*h.sizes[j] < -noise {
				events = append(events, event{j, math.Abs(s.end[at] / s.direction[at]), 0})
			}
		} else if correlation := kernel.Dot(column, s.rest); h.penalised[j] &&
			math.Abs(correlation) > restNoise*h.sizes[j] {
			sign := math.Copysign(1, correlation)
			events = append(events, event{j, math.Abs(correlation) / max(0,
				1-sign*kernel.Dot(column, s.equiangular)), sign})
		}
	}
	for len(events) > 0 {
		first := 0.0
		for _, e := range events {
			first = max(first, min(e.lambda, lambda))
		}
		at := slices.IndexFunc(events, func(e event) bool { return e.lambda >= first*(1-tie) })
		if at < 0 {
			break
		}
		if e := events[at]; e.sign == 0 || !h.spans(h.Columns[e.column]) {
			e.lambda = first
			if first >= lambda*(1-tie) {
				e.lambda = lambda
			}
			return e
		}
		events = slices.Delete(events, at, at+1)
	}
	return event{}
}

func (h *homotopy) knot(s segment, lambda float64) Knot {
	k := Knot{Lambda: lambda, Values: make([]float64, len(h.Columns))}
	noise := negligible * kernel.Norm(h.Y)
	for at, j := range h.active {
		if v := s.end[at] - lambda*s.direction[at]; !h.penalised[j] || v*h.signs[at]*h.sizes[j] > noise {
			k.Values[j] = v
			k.Norm += v * h.signs[at]
		}
	}
	rest := kernel.Norm(s.rest)
	equiangular := lambda * kernel.Norm(s.equiangular)
	k.RSS = rest*rest + equiangular*equiangular
	return k
}

// Substitutes returns the penalised columns that are 0 in a solution with the multiplier
// lambda, but could take over from others with no change to the fit or the norm.
func (d Design) Substitutes(penalised []bool, values []float64, lambda float64) (columns []int) {
	const tie = 1e-8
	var fixed, used basis
	residuals := slices.Clone(d.Y)
	for j, column := range d.Columns {
		kernel.Axpy(residuals, -values[j], column)
		if !penalised[j] && !fixed.spans(column) {
			fixed.add(column)
		}
		if (!penalised[j] || values[j] != 0) && !used.spans(column) {
			used.add(column)
		}
	}
	for j, column := range d.Columns {
		if !penalised[j] || values[j] != 0 {
			continue
		}
		isTied := math.Abs(kernel.Dot(column, residuals)) >= lambda*(1-tie)
		if isTied && used.spans(column) && !fixed.spans(column) {
			columns = append(columns, j)
		}
	}
	return columns
}
