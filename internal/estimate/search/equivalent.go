package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// Equivalents finds points that fit exactly as a minimum does, by trying them.
// These are the ones that are no symmetry of the formula, because the linear
// parameters change too, or because a wave has turned.
type Equivalents struct {
	Model     *model.Model
	Structure *Structure
	// Solver solves the model with projection.
	Solver  *solver.Solver
	Minimum solver.Minimum
	// Values start as the minimum's.
	Values []float64
	Moved  bool
}

// sameRSS is the relative difference up to which two sums of squares differ only by rounding.
const sameRSS = 1e-9

// fitsAsWell projects a point's linear parameters, and compares its fit.
func (e *Equivalents) fitsAsWell(ctx context.Context, point []float64) (bool, error) {
	rss, err := e.Solver.Project(ctx, point)
	if errors.Is(err, solver.ErrNotFinite) || errors.Is(err, solver.ErrStart) {
		return false, nil
	}
	return err == nil && e.equal(rss, e.Minimum.RSS), err
}

func (e *Equivalents) equal(rss, other float64) bool {
	return math.Abs(rss-other) <= sameRSS*rss+2*e.Minimum.Rounding
}

// try moves one unknown to a value, if that fits as well.
func (e *Equivalents) try(ctx context.Context, unknown int, value float64) (bool, error) {
	point := slices.Clone(e.Values)
	point[unknown] = value
	same, err := e.fitsAsWell(ctx, point)
	if same {
		e.Values = point
		e.Moved = true
	}
	return same, err
}

// Unwind turns each phase by whole periods, or also by half ones, to the value
// nearest its start, or nearest 0 if it has none.
func (e *Equivalents) Unwind(ctx context.Context, halves bool) error {
	if !Oscillates(e.Model) {
		return nil
	}
	d := newSpace(e.Structure).newDrawer()
	d.seed(0, 0)
	for _, p := range d.parameters {
		for level := range p.Count() {
			q := p.First + level
			period := d.period(e.Values, p, level)
			target := e.Model.Start[q]
			if math.IsNaN(target) {
				target = 0
			}
			for _, turn := range []float64{period / 2, period} {
				turns := math.Round((e.Values[q] - target) / turn)
				if !(math.Abs(turns) > 0) || turn < period && !halves {
					continue
				}
				if _, err := e.try(ctx, q, e.Values[q]-turn*turns); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// scalars lists the nonlinear unknowns without levels, unless they are too many to pair.
func (e *Equivalents) scalars() (unknowns []int) {
	const most = 16
	for _, p := range e.Model.Parameters {
		if !p.Fixed && !p.IsLinear && !p.InNoise && p.Grouping == nil && len(unknowns) < most {
			unknowns = append(unknowns, p.First)
		}
	}
	return unknowns
}

// Reflect gives each parameter the sign of its start, or a positive one, where the
// linear ones can make up for it, as they can in a sigmoid.
func (e *Equivalents) Reflect(ctx context.Context) error {
	for _, q := range e.scalars() {
		if v := e.Values[q]; v != 0 && (v < 0) != (e.Model.Start[q] < 0) {
			if _, err := e.try(ctx, q, -v); err != nil {
				return err
			}
		}
	}
	return nil
}

// Reorder puts pairs that can trade values, as the rates of a chain can, in the
// order of their starts. It returns the other orders of those whose starts do not decide.
func (e *Equivalents) Reorder(ctx context.Context) (others [][]float64, err error) {
	scalars := e.scalars()
	start := e.Model.Start
	for i, p := range scalars {
		for _, q := range scalars[:i] {
			agreement := (e.Values[p] - e.Values[q]) * (start[p] - start[q])
			if agreement > 0 {
				continue
			}
			point := slices.Clone(e.Values)
			point[p], point[q] = point[q], point[p]
			same, err := e.fitsAsWell(ctx, point)
			switch {
			case err != nil:
				return nil, err
			case same && agreement < 0:
				e.Values = point
				e.Moved = true
			case same:
				others = append(others, point)
			}
		}
	}
	return others, nil
}

// period returns the change in a parameter that turns the first wave that it is
// in by 2π at every observation, or NaN if there is none.
func (d *drawer) period(point []float64, p *model.Parameter, level int) float64 {
	for _, other := range d.parameters {
		d.values[other.First] = point[other.First+min(level, other.Count()-1)]
	}
	own := d.values[p.First]
	const tiny = 0x1p-1000 // a step from 0 that is still a normal number
	step := max(math.Abs(own), tiny)
	for _, f := range d.formulas[p] {
		for _, n := range f.nodes {
			if n.Op() != symbolic.Call || !isPeriodic(n.Name()) || len(n.args) > 1 {
				continue
			}
			angles := func(value float64) (first, last float64) {
				d.values[p.First] = value
				d.begin(f)
				return d.at(n.args[0], 0), d.at(n.args[0], len(f.probes)-1)
			}
			first, last := angles(own)
			movedFirst, movedLast := angles(own + step)
			if turn := movedFirst - first; turn != 0 && math.Abs(movedLast-last-turn) < linearity*math.Abs(turn) {
				return math.Abs(2 * math.Pi * step / turn)
			}
		}
	}
	return math.NaN()
}
