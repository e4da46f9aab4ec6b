package noise

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// A row can lie near several branches of a curve, as on either flank of a peak, and steps from its measured
// predictors find only one. A branch that costs less than c is within √c standard deviations of them.

// tryBranches moves each settled row to a nearer branch, if one shows from a few points in that range.
func (l *orthogonal) tryBranches(ctx context.Context, values []float64) error {
	settled := make([]standing, len(l.blocks))
	probed := make([]standing, len(l.blocks))
	for i, s := range l.blocks {
		settled[i] = standing{slices.Clone(s.from), slices.Clone(s.best)}
		probed[i] = standing{slices.Clone(s.from), slices.Clone(s.best)}
	}
	promising := false
	for p := range l.x {
		for _, share := range []float64{-0.9, -0.45, 0.45, 0.9} {
			for i, s := range l.blocks {
				copy(s.u, settled[i].u)
				for row, cost := range settled[i].costs {
					s.u[row*len(l.x)+p] = share * math.Sqrt(cost)
				}
			}
			if err := l.evaluate(ctx, values); err != nil {
				return err
			}
			for i, s := range l.blocks {
				promising = l.probe(s, settled[i], probed[i]) || promising
			}
		}
	}
	if promising {
		for i, s := range l.blocks {
			copy(s.u, probed[i].u)
		}
		if err := l.settle(ctx, values); err != nil {
			return err
		}
	}
	k := len(l.x)
	for i, s := range l.blocks {
		for row, cost := range settled[i].costs {
			if !promising || !(s.best[row] < cost*(1-clearGain)) {
				s.best[row] = cost
				copy(s.from[row*k:][:k], settled[i].u[row*k:])
			}
		}
	}
	return nil
}

// clearGain is a share of a row's cost beyond the error with which it settles.
const clearGain = 1e-9

// standing is where the rows of a block stand, and what each costs.
type standing struct{ u, costs []float64 }

// probe notes in best the rows whose tangents, where they now stand, promise less than it has and lead away
// from where they settled. It reports whether there are any.
func (l *orthogonal) probe(s *shifted, settled, best standing) (promising bool) {
	k := len(l.x)
	kernel.Fill(s.best, math.Inf(1))
	for row := range s.rows {
		cost := l.factorise(s, row)
		promised := dot(s.e, s.e)
		if !finite(cost) || !(promised < best.costs[row]*(1-clearGain)) {
			continue
		}
		l.advance(s, row)
		var step, back float64
		for at := row * k; at < (row+1)*k; at++ {
			step += square(s.u[at] - s.from[at])
			back += square(s.u[at] - settled.u[at])
		}
		if step < back {
			best.costs[row] = promised
			copy(best.u[row*k:][:k], s.from[row*k:])
			promising = true
		}
	}
	return promising
}
