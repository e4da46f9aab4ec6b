package recast

import (
	"slices"

	"github.com/fitscript/fitscript/solver"
)

// Narrowed is a problem without the parameters that it does not use, so that its cost
// does not depend on their number. It is for one goroutine.
type Narrowed struct {
	solver.Problem
	// Kept has each parameter's index in the wide problem.
	Kept []int32

	wide        []float64
	evaluator   solver.Evaluator
	conditioner solver.Conditioner
}

// Narrow narrows a problem. It evaluates it in wide, a value for each of its parameters.
func Narrow(p *solver.Problem, wide []float64) *Narrowed {
	n := &Narrowed{
		Problem:   solver.Problem{SlopeError: p.SlopeError, ValueError: p.ValueError, Sparse: p.Sparse},
		wide:      wide,
		evaluator: p.NewEvaluator(),
	}
	places := make(map[int32]int32)
	renumber := func(parameters []int32) []int32 {
		own := make([]int32, len(parameters))
		for i, q := range parameters {
			if _, known := places[q]; !known {
				places[q] = int32(len(n.Kept))
				n.Kept = append(n.Kept, q)
				n.Parameters = append(n.Parameters, p.Parameters[q])
			}
			own[i] = places[q]
		}
		return own
	}
	for _, panel := range p.Panels {
		panel.Traces = slices.Clone(panel.Traces)
		for i := range panel.Traces {
			panel.Traces[i].Parameters = renumber(panel.Traces[i].Parameters)
		}
		n.Panels = append(n.Panels, panel)
	}
	for _, c := range p.Conditions {
		n.Conditions = append(n.Conditions, solver.Condition{Kind: c.Kind, Parameters: renumber(c.Parameters)})
	}
	if n.Conditions != nil {
		n.conditioner = p.NewConditioner()
	}
	n.NewEvaluator = func() solver.Evaluator { return widener{n} }
	n.NewConditioner = func() solver.Conditioner { return widener{n} }
	return n
}

// Gather returns the values of the parameters kept.
func (n *Narrowed) Gather() []float64 {
	values := make([]float64, len(n.Kept))
	for i, q := range n.Kept {
		values[i] = n.wide[q]
	}
	return values
}

// Scatter puts values of the parameters kept among the wide ones, and returns those.
func (n *Narrowed) Scatter(values []float64) []float64 {
	for i, q := range n.Kept {
		n.wide[q] = values[i]
	}
	return n.wide
}

type widener struct{ *Narrowed }

func (w widener) Columns(dst []float64, stride, panel, from, to int, values []float64, derivatives bool) {
	w.evaluator.Columns(dst, stride, panel, from, to, w.Scatter(values), derivatives)
}

func (w widener) Coefficients(dst []float64, panel, trace int, values []float64) {
	w.evaluator.Coefficients(dst, panel, trace, w.Scatter(values))
}

func (w widener) Evaluate(dst []float64, derivatives [][]float64, values []float64) {
	w.conditioner.Evaluate(dst, derivatives, w.Scatter(values[:len(w.Kept)]))
}
