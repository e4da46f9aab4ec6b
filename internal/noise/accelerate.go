package noise

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/kernel"
)

// accelerator cures slow linear convergence. Near the answer a round's step is a linear
// function of its anchor, so the last few show where it is 0: Anderson, J. ACM 12 (1965).
type accelerator struct {
	history []move
	// units has the error of each parameter in the last surrogate, and scatter is the
	// size of its residuals.
	units   []float64
	scatter float64
}

type move struct{ from, to []float64 }

func (a *accelerator) forget() { a.history = nil }

// extrapolate records the move that has led to the best point and, if the iteration is
// slow, makes a better guess the anchor.
func (d *descent) extrapolate(ctx context.Context, from []float64, slow bool) error {
	const memory = 5
	past := d.history[max(0, len(d.history)-min(memory, len(from))):]
	now := move{from, d.Values}
	if d.history = append(past, now); !slow || len(past) == 0 {
		return nil
	}
	guess, shares := make([]float64, len(from)), d.mixture(now, past)
	for q, p := range d.model.Mean.Parameters {
		guess[q] = now.to[q]
		for k, share := range shares {
			guess[q] -= share * (now.to[q] - past[len(past)-1-k].to[q])
		}
		if guess[q] = max(p.Min, min(guess[q], p.Max)); p.Log && guess[q] <= 0 || !finite(guess[q]) {
			return nil
		}
	}
	cost, err := d.Cost(ctx, guess)
	// The round from the guess must still beat the best point.
	if d.anchor, d.guessed = guess, true; err != nil || cost < d.reference+d.law.variance() {
		return err
	}
	return d.fallBack(ctx)
}

// mixture returns the γ that minimises ‖g − Σγₖ(g − gₖ)‖ over the steps g, the latest
// first. It leaves out the older ones from the first that adds no direction.
func (a *accelerator) mixture(now move, past []move) []float64 {
	n, width := len(now.to), len(past)+1
	block, sizes := make([]float64, n*width), make([]float64, width)
	for k := range width {
		for q, unit := range a.units {
			step := now.to[q] - now.from[q]
			if k < len(past) {
				step -= past[len(past)-1-k].to[q] - past[len(past)-1-k].from[q]
			}
			block[k*n+q] = step / unit
		}
		sizes[k] = kernel.Norm(block[k*n:][:n])
	}
	r := make([]float64, width*width)
	kernel.Fold(r, width, block, n, n)
	kept := 0
	for kept < len(past) && math.Abs(r[kept*width+kept]) > 1e-3*sizes[kept] {
		kept++
	}
	shares := make([]float64, kept)
	for k := kept - 1; k >= 0; k-- {
		row := r[k*width:][:width]
		shares[k] = (row[width-1] - kernel.Dot(row[k+1:kept], shares[k+1:])) / row[k]
	}
	return shares
}
