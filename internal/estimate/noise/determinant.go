package noise

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// With G = (ZᵀZ)⁻¹, U = ZG, and fₚⱼ the derivative of response j by parameter p, half the
// Hessian of log det ZᵀZ is
//
//	Σⱼₖ [Gⱼₖ·fₚⱼᵀ(I − ZGZᵀ)f_qₖ − (Uⱼᵀf_qₖ)(Uₖᵀfₚⱼ)] − Σⱼ Uⱼᵀ·∂fₚⱼ/∂q.

// pairing is a parameter and a response that depends on it.
type pairing struct {
	parameter int32
	response  int
}

// overlap is Zᵀfₚⱼ and Uᵀfₚⱼ.
type overlap struct {
	pairing
	withZ, withU []float64
	moves        bool
}

// addCurvature adds half the Hessian of a table's cost. It returns the most free parameters
// on which one response depends.
func (l *correlated) addCurvature(
	ctx context.Context, c *curvature, t *crossed, values []float64, e *solver.Estimate,
) (int, error) {
	m := t.responses
	n := float64(t.rows)
	inverse := mat.NewSymDense(m, nil)
	whitening := mat.NewDense(m, m, nil)
	for j, row := range t.shares {
		whitening.SetRow(j, row)
	}
	inverse.SymOuterK(1/n, whitening.T())
	g := make([][]float64, m)
	for j := range g {
		g[j] = mat.Row(nil, j, inverse)
	}
	z := make([]float64, len(l.y))
	u := make([]float64, len(l.y))
	for i := range z {
		z[i] = l.residual(i)
	}
	l.mix(u, z, t, g)

	var overlaps []*overlap
	byPairing := make(map[pairing]*overlap)
	probe := l.Mean.NewProbe()
	for _, block := range t.Blocks {
		type derivative struct {
			*overlap
			column []float64
		}
		var derivatives []derivative
		for j, r := range block {
			rows := len(l.Mean.At(r).Y)
			dense := probe.Linearise(recast.Block{Ref: r, To: rows}, values)
			multipliers := l.Mean.Of(r, l.multipliers)
			for slot, q := range l.Mean.At(r).Parameters {
				key := pairing{q, j}
				if byPairing[key] == nil {
					byPairing[key] = &overlap{pairing: key, withZ: make([]float64, m), withU: make([]float64, m)}
					overlaps = append(overlaps, byPairing[key])
				}
				own := derivative{byPairing[key], make([]float64, rows)}
				kernel.Mul(own.column, dense[(1+slot)*rows:], multipliers)
				for k, other := range block {
					own.withZ[k] += kernel.Dot(own.column, l.Mean.Of(other, z))
					own.withU[k] += kernel.Dot(own.column, l.Mean.Of(other, u))
				}
				own.moves = own.moves || kernel.Norm(own.column) > 0
				derivatives = append(derivatives, own)
			}
			factors := make([]float64, rows)
			kernel.Mul(factors, l.Mean.Of(r, u), multipliers)
			kernel.MulScalar(factors, factors, -n)
			c.addBending(probe, l.Mean, recast.Block{Ref: r, To: rows}, factors, values)
		}
		for i, a := range derivatives {
			if ctx.Err() != nil {
				return 0, ctx.Err()
			}
			for k, b := range derivatives[:i+1] {
				term := n * g[a.response][b.response] * kernel.Dot(a.column, b.column)
				c.addPair(a.parameter, b.parameter, term, k != i)
				if k == i {
					c.sizes[a.parameter] += term
				}
			}
		}
	}
	used := make([]int, m)
	for i, a := range overlaps {
		for k, b := range overlaps[:i+1] {
			cross := g[a.response][b.response]*kernel.Dot(a.withZ, b.withU) +
				b.withU[a.response]*a.withU[b.response]
			c.addPair(a.parameter, b.parameter, -n*cross, k != i)
		}
		if a.moves && e.States[a.parameter] != solver.AtBound {
			used[a.response]++
		}
	}
	// An active constraint among a response's parameters takes the place of one.
	for i, condition := range l.Mean.Conditions {
		for j := 0; j < m && e.Active[i]; j++ {
			isIdle := func(q int32) bool {
				return byPairing[pairing{q, j}] == nil || !byPairing[pairing{q, j}].moves
			}
			if !slices.ContainsFunc(condition.Parameters, isIdle) {
				used[j]--
			}
		}
	}
	return max(0, slices.Max(used)), ctx.Err()
}
