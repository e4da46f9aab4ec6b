package solver

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// findErrorsInBatches sets the errors, and marks the redundant parameters, where the border is wide.
func (e *Estimate) findErrorsInBatches(ctx context.Context) error {
	whiten := func(b *bordered.Batch, parameters []int) []bordered.Whitened {
		for _, q := range parameters {
			e.add(b.Whitener, q, 1)
			b.Push()
		}
		return b.Flush()
	}
	kernel.Fill(e.Errors, math.NaN())
	batch := e.factor.NewBatch()
	for parameters := range slices.Chunk(e.determined(), bordered.BatchSize) {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i, w := range whiten(batch, parameters) {
			if w.Determined {
				e.Errors[parameters[i]] = w.Norm
			} else {
				e.States[parameters[i]] = Redundant
			}
		}
	}
	if e.softer == nil {
		return nil
	}
	batch = e.softer.NewBatch()
	for parameters := range slices.Chunk(e.determined(), bordered.BatchSize) {
		for i, w := range whiten(batch, parameters) {
			e.Errors[parameters[i]] *= substituted(e.Errors[parameters[i]], w.Norm)
		}
	}
	return ctx.Err()
}

func (e *Estimate) determined() (parameters []int) {
	for q, state := range e.States {
		if state == Determined {
			parameters = append(parameters, q)
		}
	}
	return parameters
}

// leverageOf sums those of some conditions' rows.
func (e *Estimate) leverageOf(active []*condition) (sum float64) {
	add := func(w *bordered.Whitener, r *condition) {
		for k, q := range r.Parameters {
			e.add(w, int(q), r.weight*r.derivatives[k])
		}
	}
	if !e.solver.problem.Sparse || len(active) < bordered.BatchSize {
		w := e.factor.NewWhitener()
		for _, r := range active {
			add(w, r)
			root, _ := w.Whiten()
			sum += root * root
		}
		return sum
	}
	batch := e.factor.NewBatch()
	for some := range slices.Chunk(active, bordered.BatchSize) {
		for _, r := range some {
			add(batch.Whitener, r)
			batch.Push()
		}
		for _, w := range batch.Flush() {
			sum += w.Norm * w.Norm
		}
	}
	return sum
}

// unitsFor returns what the leverages of a [Problem.Sparse] need, or nil.
func (e *Estimate) unitsFor(leverage bool) *bordered.Units {
	if !leverage || !e.solver.problem.Sparse {
		return nil
	}
	return e.factor.NewUnits()
}

// sparseLeverages is [spanner.leverages] from the whitened unit vectors.
func (sp *spanner) sparseLeverages(panel *Panel, trace *Trace, pc *piece) []float64 {
	s := sp.solver
	rows := pc.to - pc.from
	sp.leverage = grown(sp.leverage, rows)
	for i := range sp.leverage {
		sp.terms.sum(panel.Form, trace, sp.coefficients, sp.block[i:], rows)
		sp.terms.differentiate(panel.Form, trace, sp.coefficients, sp.block[i:], rows, sp.Values)
		for slot, q := range trace.Parameters {
			derivative := sp.terms.entries[1+slot]
			if s.problem.Parameters[q].Log {
				derivative *= sp.Values[q]
			}
			sp.units.Add(s.full.layout.unknown[q], derivative)
		}
		weight := panel.weight(trace, pc.from+i)
		sp.leverage[i] = weight * weight * sp.units.Variance()
	}
	return sp.leverage
}
