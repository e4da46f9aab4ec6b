package solver

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// A minimum can lie where the derivatives mislead: at a kink, as when a breakpoint
// meets an observation, or where a column vanishes, as that of a width does at 0.
// Steps then stall. Such a parameter is pinned while the others converge, and the
// sum of squares itself must show that moving it either way only costs.

// pin is a nonlinear unknown at a kink, and a step in it that just shows a rise.
type pin struct {
	unknown int
	step    float64
}

// negligible returns a change in the sum of squares that means nothing.
func (d *descent) negligible() float64 {
	return negligibleOffset*negligibleOffset*d.variance() + d.current.rssError
}

// riseAt returns how the sum of squares changes when some unknowns step. It is
// +Inf outside the bounds or the model's domain.
func (d *descent) riseAt(ctx context.Context, moves ...pin) (float64, error) {
	clear(d.step)
	for _, m := range moves {
		if m.step < d.current.lower[m.unknown] || m.step > d.current.upper[m.unknown] {
			return math.Inf(1), nil
		}
		d.step[m.unknown] = m.step
	}
	d.move(d.step)
	rss, err := d.objective(ctx, d.trial.values)
	if errors.Is(err, ErrNotFinite) {
		return math.Inf(1), nil
	}
	return rss - d.current.rss, err
}

// atKink reports whether every step in an unknown, from reach down, costs, and
// the shortest costs far more than its column of that norm accounts for.
func (d *descent) atKink(ctx context.Context, unknown int, reach, norm float64) (p pin, kinked bool, err error) {
	const (
		mostRungs = 30
		rungRatio = 8
		// A smooth minimum rises by (step·norm)², and a kink by many times that.
		kinkFactor = 10
	)
	p.unknown = unknown
	for _, sign := range []float64{1, -1} {
		var last, lastRise float64
		h := reach
		for range mostRungs {
			rise, err := d.riseAt(ctx, pin{unknown, sign * h})
			if rise < -d.negligible() || err != nil {
				return p, false, err
			}
			if math.Abs(rise) <= d.negligible() {
				break
			}
			last = h
			lastRise = rise
			h /= rungRatio
		}
		if lastRise > kinkFactor*(last*norm)*(last*norm) && kernel.Finite(lastRise) {
			p.step = max(p.step, last)
			kinked = true
		}
	}
	return p, kinked, nil
}

// pinKinks pins the unknowns that are at a kink, and reports whether any is new.
func (d *descent) pinKinks(ctx context.Context) (bool, error) {
	const mostTried = 32
	pt := d.current
	norms := pt.norms
	suspects := slices.DeleteFunc(slices.Clone(d.nonlinear), func(j int) bool { return pt.newton[j] == 0 })
	slices.SortStableFunc(suspects, func(a, b int) int {
		return cmp.Compare(math.Abs(pt.newton[b])*norms[b], math.Abs(pt.newton[a])*norms[a])
	})
	var found []pin
	for _, j := range suspects[:min(len(suspects), mostTried)] {
		if d.exhausted() {
			break
		}
		p, kinked, err := d.atKink(ctx, j, math.Abs(pt.newton[j]), norms[j])
		if err != nil {
			return false, err
		}
		if kinked {
			found = append(found, p)
		}
	}
	if found == nil {
		return false, nil
	}
	d.pins = append(d.pins, found...)
	return true, d.linearise(ctx, pt)
}

// unpin frees the pinned unknowns and reports whether they still sit at a
// minimum, alone and in pairs. If not, the current point moves to a lower one.
func (d *descent) unpin(ctx context.Context) (settled bool, err error) {
	pins := d.pins
	d.pins = nil
	if err := d.linearise(ctx, d.current); err != nil {
		return false, err
	}
	const mostPaired = 8
	var trials [][]pin
	for i, p := range pins {
		for _, factor := range []float64{64, -64, 8, -8, 1, -1} {
			own := pin{p.unknown, factor * p.step}
			trials = append(trials, []pin{own})
			for _, other := range pins[:min(i, mostPaired)] {
				with := pin{other.unknown, factor * other.step}
				against := pin{other.unknown, -factor * other.step}
				trials = append(trials, []pin{own, with}, []pin{own, against})
			}
		}
	}
	for _, moves := range trials {
		rise, err := d.riseAt(ctx, moves...)
		if err != nil {
			return false, err
		}
		if rise < -d.negligible() {
			if err := d.linearise(ctx, d.trial); d.trial.valid {
				d.current, d.trial = d.trial, d.current
			} else if err != nil {
				return false, err
			}
			return false, nil
		}
	}
	return true, nil
}
