package noise

import (
	"cmp"
	"context"

	"github.com/fitscript/fitscript/internal/numeric/anderson"
)

// accelerator cures slow linear convergence. Near the answer a round's step is a linear
// function of its iterate, so the last few show where it is 0: Anderson, J. ACM 12 (1965).
type accelerator struct {
	history []move
	last    move
	// units has the error of each parameter in the last surrogate, and scatter is the
	// size of its residuals.
	units   []float64
	scatter float64
}

type move struct{ from, to []float64 }

func (a *accelerator) forget() { a.history = nil }

func (a *accelerator) record(from, to []float64) {
	const memory = 5
	a.last = move{from, to}
	a.history = append(a.history[max(0, len(a.history)-min(memory, len(from))):], a.last)
}

// extrapolate makes a guess the iterate, if the moves so far suggest one that is of use. It
// reports whether that is also the best point.
func (d *descent) extrapolate(ctx context.Context) (better bool, err error) {
	if len(d.history) < 2 {
		return false, nil
	}
	now := d.history[len(d.history)-1]
	past := d.history[:len(d.history)-1]
	guess := make([]float64, len(now.to))
	shares := d.mixture(now, past)
	for q, p := range d.model.Mean.Parameters {
		guess[q] = now.to[q]
		for k, share := range shares {
			guess[q] -= share * (now.to[q] - past[len(past)-1-k].to[q])
		}
		guess[q] = max(p.Min, min(guess[q], p.Max))
		if p.Log && guess[q] <= 0 || !finite(guess[q]) {
			return false, nil
		}
	}
	cost, err := d.Cost(ctx, guess)
	d.iterate = guess
	d.guessed = true
	if cost < d.reference && !d.model.constrained() {
		d.Values = guess
		d.guessed = false
		d.reference = cost
		return true, err
	}
	// The cost of a guess may mislead, by rounding or by a constraint that it misses. The
	// round from it must still beat the best point.
	if err != nil || cost < d.reference+d.law.variance() {
		return false, err
	}
	return false, d.fallBack(ctx)
}

// stretch doubles the last move for as long as the cost falls. That crosses a stretch on
// which the cost is straight, and the surrogate far too curved.
func (d *descent) stretch(ctx context.Context) error {
	d.guessed = false
	for step := d.last; ; {
		further := make([]float64, len(step.to))
		for q, p := range d.model.Mean.Parameters {
			further[q] = max(p.Min, min(2*step.to[q]-step.from[q], p.Max))
			if p.Log && further[q] <= 0 {
				return d.fallBack(ctx)
			}
		}
		cost, err := d.Cost(ctx, further)
		if err != nil || !(cost < d.reference) {
			return cmp.Or(err, d.fallBack(ctx))
		}
		d.Values = further
		d.reference = cost
		step.to = further
	}
}

// mixture returns the shares of the past steps, the latest first.
func (a *accelerator) mixture(now move, past []move) []float64 {
	n := len(now.to)
	width := len(past) + 1
	block := make([]float64, n*width)
	for k := range width {
		for q, unit := range a.units {
			step := now.to[q] - now.from[q]
			if k < len(past) {
				step -= past[len(past)-1-k].to[q] - past[len(past)-1-k].from[q]
			}
			block[k*n+q] = step / unit
		}
	}
	return anderson.Shares(block, n, len(past), 1e-3)
}
