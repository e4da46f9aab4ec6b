package solver

import (
	"context"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/parallel"
)

// Span is the fit to consecutive rows of one trace. Its slices are valid only
// during the call that receives it.
type Span struct {
	Panel, Trace int
	// From is the first row.
	From   int
	Fitted []float64
	// Leverage is the diagonal of the hat matrix J(JᵀJ)⁻¹Jᵀ, if it was asked for.
	Leverage []float64
}

// Fitted calls visit, from several goroutines at once, with spans that cover
// every observation once. It uses the solver that made e.
func (e *Estimate) Fitted(ctx context.Context, leverage bool, visit func(Span)) error {
	s := e.solver
	units := e.unitsFor(leverage)
	return parallel.For(ctx, s.threads, len(s.plan.tasks), func(number, task int) {
		sp := &s.worker(number).spanner
		if sp.Estimate != e || sp.factored != e.factor {
			sp.Estimate = e
			sp.worker = s.worker(number)
			sp.factored = e.factor
			sp.whitener = e.factor.NewWhitener()
		}
		sp.units = nil
		if units != nil {
			sp.units = units.NewSum()
		}
		for _, t := range s.plan.tasks[task] {
			sp.cover(t, leverage, visit)
		}
	})
}

type spanner struct {
	*Estimate
	*worker
	factored                  *bordered.Factor // that the whitener is of
	whitener                  *bordered.Whitener
	coefficients, mix         []float64
	fitted, leverage, scratch []float64
	// directions holds, for each entry of a whitened row of J, its mix of columns.
	directions []float64
	place      map[int]int
	// units is nil unless the problem is sparse.
	units *bordered.UnitSum
	terms rowTerms
}

func (sp *spanner) cover(t tile, leverage bool, visit func(Span)) {
	pc := t.piece
	panel := &sp.solver.problem.Panels[pc.panel]
	form := panel.Form
	rows := pc.to - pc.from
	sp.block = grown(sp.block, form.Columns*rows)
	sp.basisOf = nil
	sp.evaluator.Columns(sp.block, rows, pc.panel, pc.from, pc.to, sp.Values, leverage)
	sp.coefficients = grown(sp.coefficients, len(form.Values)+len(form.Slopes))
	sp.mix = grown(sp.mix, form.ValueColumns)
	sp.fitted = grown(sp.fitted, rows)
	for i := t.from; i < t.to; i++ {
		trace := &panel.Traces[i]
		sp.evaluator.Coefficients(sp.coefficients, pc.panel, i, sp.Values)
		clear(sp.mix)
		for k, term := range form.Values {
			sp.mix[term.Column] += sp.coefficients[k] * sp.amplitude(trace, term)
		}
		clear(sp.fitted)
		kernel.Combine(sp.fitted, sp.block, rows, sp.mix)
		span := Span{Panel: pc.panel, Trace: i, From: pc.from, Fitted: sp.fitted}
		if leverage {
			span.Leverage = sp.leverages(panel, trace, pc)
		}
		visit(span)
	}
}

func (sp *spanner) amplitude(trace *Trace, term Term) float64 {
	if term.Linear == None {
		return 1
	}
	return sp.Values[trace.Parameters[term.Linear]]
}

// leverages returns ‖R⁻ᵀj‖² for each row j of the Jacobian. A row is linear in
// the columns, so each column's share is whitened once for all rows.
func (sp *spanner) leverages(panel *Panel, trace *Trace, pc *piece) []float64 {
	if sp.units != nil {
		return sp.sparseLeverages(panel, trace, pc)
	}
	columns := panel.Form.Columns
	rows := pc.to - pc.from
	if sp.place == nil {
		sp.place = make(map[int]int)
	}
	clear(sp.place)
	sp.directions = sp.directions[:0]
	terms := sp.solver.termOrder[pc.panel]
	for a := range columns {
		for ; len(terms) > 0 && terms[0].Column == a; terms = terms[1:] {
			t := terms[0]
			if !kernel.Finite(sp.coefficients[t.index]) {
				continue // its column is 0, or there would be no estimate
			}
			if derivative := trace.weight() * sp.coefficients[t.index]; t.By != None {
				sp.add(sp.whitener, int(trace.Parameters[t.By]), derivative*sp.amplitude(trace, t.Term))
			} else if t.Linear != None {
				sp.add(sp.whitener, int(trace.Parameters[t.Linear]), derivative)
			}
		}
		sp.whitener.Whiten()
		for k, j := range sp.whitener.Index {
			at, ok := sp.place[j]
			if !ok {
				at = len(sp.directions)
				sp.place[j] = at
				sp.directions = append(sp.directions, make([]float64, columns)...)
			}
			sp.directions[at+a] = sp.whitener.Value[k]
		}
	}

	sp.leverage = grown(sp.leverage, rows)
	sp.scratch = grown(sp.scratch, rows)
	clear(sp.leverage)
	for at := 0; at < len(sp.directions); at += columns {
		clear(sp.scratch)
		kernel.Combine(sp.scratch, sp.block, rows, sp.directions[at:][:columns])
		if panel.Weights != nil {
			kernel.Mul(sp.scratch, sp.scratch, panel.Weights[pc.from:pc.to])
		}
		kernel.Mul(sp.scratch, sp.scratch, sp.scratch)
		kernel.Add(sp.leverage, sp.leverage, sp.scratch)
	}
	return sp.leverage
}
