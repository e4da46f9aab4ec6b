package solver

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// meat is Qᵀ·diag(r²)·Q for J = QR, by pairs of entries of a whitened gradient. Like J, it
// has nothing between two groups.
type meat map[[2]int]float64

// Sandwich changes the covariance, for all that e gives from now on, to
// (JᵀJ)⁻¹Jᵀ·diag(r²)·J(JᵀJ)⁻¹ over variance (White, Econometrica 48, 1980). That holds
// however the variances of the observations differ. Penalties have no noise in it. It uses
// the solver that made e.
func (e *Estimate) Sandwich(ctx context.Context, variance float64) error {
	s := e.solver
	sums := make(meat)
	sp := &spanner{Estimate: e, worker: s.worker(0), whitener: e.factor.NewWhitener()}
	sp.whitener.Complete = true
	var rows []float64
	for _, task := range s.plan.tasks {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, t := range task {
			sp.cover(t, true, func(span Span) { rows = sp.addMeat(sums, span, rows, variance) })
		}
	}
	e.meat = sums
	e.whitener.stiff.Complete = true
	for q, size := range e.Errors {
		if size > 0 {
			e.Errors[q] = e.Propagate([]int{q}, []float64{1})
		}
	}
	return nil
}

// addMeat adds the rows of a span whose leverages have just been found.
func (sp *spanner) addMeat(sums meat, span Span, space []float64, variance float64) []float64 {
	panel := &sp.solver.problem.Panels[span.Panel]
	n := len(span.Fitted)
	trace := &panel.Traces[span.Trace]
	columns := panel.Form.Columns
	space = grown(space, n*(1+len(sp.place)))
	clear(space)
	factors := space[:n]
	kernel.Sub(factors, trace.Y[span.From:], span.Fitted)
	kernel.MulScalar(factors, factors, trace.weight()/math.Sqrt(variance))
	for i := 0; i < 2 && panel.Weights != nil; i++ {
		kernel.Mul(factors, factors, panel.Weights[span.From:]) // for the residual, and for the row of J
	}
	entries := make([]int, len(sp.place))
	for entry, at := range sp.place {
		entries[at/columns] = entry
	}
	for a, entry := range entries {
		own := space[(1+a)*n:][:n]
		kernel.Combine(own, sp.block, n, sp.directions[a*columns:][:columns])
		kernel.Mul(own, own, factors)
		for b, other := range entries[:a+1] {
			sums[[2]int{min(entry, other), max(entry, other)}] += kernel.Dot(own, space[(1+b)*n:])
		}
	}
	return space
}

// sparse is a whitened gradient.
type sparse struct {
	index []int
	value []float64
}

func (m meat) between(u, v sparse) (sum float64) {
	for a, i := range u.index {
		for b, j := range v.index {
			sum += u.value[a] * v.value[b] * m[[2]int{min(i, j), max(i, j)}]
		}
	}
	return sum
}

// correlate replaces the correlations in a matrix that exist by those of the sandwich.
func (m meat) correlate(matrix [][]float64, units []sparse) {
	for i, u := range units {
		for k, v := range units[:i] {
			if !math.IsNaN(matrix[i][k]) && u.index != nil && v.index != nil {
				matrix[i][k] = max(-1, min(m.between(u, v)/math.Sqrt(m.between(u, u))/math.Sqrt(m.between(v, v)), 1))
				matrix[k][i] = matrix[i][k]
			}
		}
	}
}
