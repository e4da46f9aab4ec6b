package outcome

import (
	"math"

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
	// unused says that it has no value because a level that it needs has none.
	unused bool
}

func (l *linearised) addSlopes(factor float64, other *linearised) {
	for i, q := range other.unknowns {
		l.unknowns, l.slopes = append(l.unknowns, q), append(l.slopes, factor*other.slopes[i])
	}
}

// derived computes the derived values, with errors by the delta method.
func (o *Outcome) derived() []report.Quantity {
	m := o.fit.Model
	aggregates := make(map[*symbolic.Node]*linearised)
	for _, a := range m.Aggregates {
		total, count := new(linearised), 0.0
		o.eachLevel(&a.Of, aggregates, func(_ int, l *linearised) {
			if !l.unused {
				total.value += l.value
				total.addSlopes(1, l)
				count++
			}
		})
		if aggregates[a.Variable] = total; a.Mean {
			mean := &linearised{value: total.value / count}
			mean.addSlopes(1/count, total)
			aggregates[a.Variable] = mean
		}
	}
	var quantities []report.Quantity
	for _, d := range m.Derived {
		q := o.quantity(d.Name.Value, d.Grouping)
		o.eachLevel(d, aggregates, func(level int, l *linearised) {
			switch {
			case l.unused:
				q.Estimates[level] = o.estimate(math.NaN(), math.NaN(), report.NoteUnused)
			case math.IsNaN(l.value) || math.IsInf(l.value, 0):
				q.Estimates[level] = o.estimate(math.NaN(), math.NaN(), "")
			default:
				q.Estimates[level] = o.estimate(l.value, o.fit.Estimate.Propagate(l.unknowns, l.slopes), "")
			}
		})
		quantities = append(quantities, q)
	}
	return quantities
}

// eachLevel linearises an expression at each of its levels.
func (o *Outcome) eachLevel(d *bind.Derived, aggregates map[*symbolic.Node]*linearised, visit func(level int, l *linearised)) {
	m, variables := o.fit.Model, symbolic.Vars(d.Node)
	outputs := []*symbolic.Node{d.Node}
	for _, v := range variables {
		outputs = append(outputs, m.Graph.Derivative(d.Node, v))
	}
	program := block.CompileScalars(variables, outputs)
	frame, inputs, results := program.NewFrame(), make([]float64, len(variables)), make([]float64, len(outputs))
	parts := make([]linearised, len(variables))
	var l linearised
	for level := range d.Grouping.Len() {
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
		l = linearised{value: results[0], unknowns: l.unknowns[:0], slopes: l.slopes[:0], unused: lacking && math.IsNaN(results[0])}
		for i, slope := range results[1:] {
			if slope != 0 {
				l.addSlopes(slope, &parts[i])
			}
		}
		visit(level, &l)
	}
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
