package outcome

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/block"
	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// linearised is a value and its slopes by some unknowns, which may repeat.
type linearised struct {
	value    float64
	unknowns []int
	slopes   []float64
	// through has the slopes by aggregates, each of which has one for every level.
	// Expanding them late keeps a sum over levels from holding their square.
	through []aggregateSlope
	// unused says that it has no value because a level that it needs has none.
	unused bool
}

type aggregateSlope struct {
	by    *linearised
	slope float64
}

func (l *linearised) addSlopes(factor float64, other *linearised) {
	for i, q := range other.unknowns {
		l.unknowns, l.slopes = append(l.unknowns, q), append(l.slopes, factor*other.slopes[i])
	}
	for _, term := range other.through {
		at := slices.IndexFunc(l.through, func(own aggregateSlope) bool { return own.by == term.by })
		if at < 0 {
			at, l.through = len(l.through), append(l.through, aggregateSlope{by: term.by})
		}
		l.through[at].slope += factor * term.slope
	}
}

// expand turns the slopes by aggregates into slopes by unknowns.
func (l *linearised) expand() {
	for _, term := range l.through {
		l.addSlopes(term.slope, term.by)
	}
	l.through = l.through[:0]
}

// aggregates linearises each sum and mean, as one slope by its expanded total.
func (o *Outcome) aggregates(ctx context.Context) (map[*symbolic.Node]*linearised, error) {
	aggregates := make(map[*symbolic.Node]*linearised)
	for _, a := range o.fit.Model.Aggregates {
		total, count := new(linearised), 0.0
		err := o.eachLevel(ctx, &a.Of, aggregates, func(_ int, l *linearised) {
			if !l.unused {
				total.value += l.value
				total.addSlopes(1, l)
				count++
			}
		})
		if err != nil {
			return nil, err
		}
		if total.expand(); !a.Mean {
			count = 1
		}
		aggregates[a.Variable] = &linearised{value: total.value / count, through: []aggregateSlope{{total, 1 / count}}}
	}
	return aggregates, nil
}

// derived computes the derived values, with errors by the delta method.
func (o *Outcome) derived(ctx context.Context) ([]report.Quantity, error) {
	aggregates, err := o.aggregates(ctx)
	if err != nil {
		return nil, err
	}
	var quantities []report.Quantity
	for _, d := range o.fit.Model.Derived {
		q := o.quantity(d.Name.Value, d.Grouping)
		err := o.eachLevel(ctx, d, aggregates, func(level int, l *linearised) {
			switch {
			case l.unused:
				q.Estimates[level] = o.estimate(math.NaN(), math.NaN(), report.NoteUnused)
			case math.IsNaN(l.value) || math.IsInf(l.value, 0):
				q.Estimates[level] = o.estimate(math.NaN(), math.NaN(), "")
			default:
				l.expand()
				q.Estimates[level] = o.estimate(l.value, o.fit.Estimate.Propagate(l.unknowns, l.slopes), "")
			}
		})
		if err != nil {
			return nil, err
		}
		quantities = append(quantities, q)
	}
	return quantities, nil
}

// eachLevel linearises an expression at each of its levels.
func (o *Outcome) eachLevel(ctx context.Context, d *bind.Derived, aggregates map[*symbolic.Node]*linearised, visit func(level int, l *linearised)) error {
	m, variables := o.fit.Model, symbolic.Vars(d.Node)
	outputs := []*symbolic.Node{d.Node}
	for _, v := range variables {
		outputs = append(outputs, m.Graph.Derivative(d.Node, v))
	}
	program := block.CompileScalars(variables, outputs)
	frame, inputs, results := program.NewFrame(), make([]float64, len(variables)), make([]float64, len(outputs))
	parts := make([]linearised, len(variables))
	var l linearised
	for level := 0; level < d.Grouping.Len() && ctx.Err() == nil; level++ {
		lacking := false
		for i, v := range variables {
			if total := aggregates[v]; total != nil {
				parts[i] = *total
			} else if p := m.ParameterOf(v); p != nil {
				parts[i] = o.linearisedParameter(p, d.Grouping.Within(level, p.Grouping))
			} else {
				parts[i] = linearised{value: d.Grouping.Value(level, v.Name())}
			}
			inputs[i], lacking = parts[i].value, lacking || parts[i].unused
		}
		program.Run(results, inputs, frame, 1)
		l = linearised{value: results[0], unknowns: l.unknowns[:0], slopes: l.slopes[:0], through: l.through[:0], unused: lacking && math.IsNaN(results[0])}
		for i, slope := range results[1:] {
			if slope != 0 {
				l.addSlopes(slope, &parts[i])
			}
		}
		visit(level, &l)
	}
	return ctx.Err()
}

func (o *Outcome) linearisedParameter(p *bind.Parameter, level int) linearised {
	switch {
	case level < 0 || o.isUnused(p, level):
		return linearised{value: math.NaN(), unused: true}
	case p.Fixed:
		return linearised{value: p.Values[level]}
	}
	return linearised{value: o.fit.Estimate.Values[p.First+level], unknowns: []int{p.First + level}, slopes: []float64{1}}
}
