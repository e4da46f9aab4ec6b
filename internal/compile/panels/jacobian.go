package panels

import (
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// Jacobian gives the unweighted derivatives of a problem's model at one point, a segment at a time.
// It is for one goroutine.
type Jacobian struct {
	problem   *Problem
	values    []float64
	traces    traceIndex
	evaluator solver.Evaluator
	// columns are those of the panel last used, which is solver.None at first.
	panel                 int
	columns, coefficients []float64
}

// NewJacobian returns the Jacobian at some values of all unknowns.
func (p *Problem) NewJacobian(values []float64) *Jacobian {
	return &Jacobian{problem: p, values: values, traces: p.newTraceIndex(), panel: solver.None}
}

// Unknowns lists those on which a segment depends. The caller must not change them.
func (j *Jacobian) Unknowns(s *model.Segment) []int32 {
	ref, observed := j.traces.find(s)
	if !observed {
		return nil
	}
	return j.problem.Panels[ref.Panel].Traces[ref.Trace].Parameters
}

// Alike reports whether two segments are sure to have the same weights, to a factor, and the same
// derivatives by some slots of their Unknowns.
func (j *Jacobian) Alike(s, other *model.Segment, slots []int) bool {
	own, _ := j.traces.find(s)
	theirs, _ := j.traces.find(other)
	panel := own.Panel
	unknowns := j.Unknowns(s)
	nonlinear := func(slot int) bool { return !j.problem.Parameters[unknowns[slot]].Linear }
	if panel != theirs.Panel || !j.problem.Panels[panel].Uniform {
		return false
	}
	return !slices.ContainsFunc(slots, nonlinear)
}

// Derivatives returns a new column for each of some slots of a segment's Unknowns.
func (j *Jacobian) Derivatives(s *model.Segment, slots []int) [][]float64 {
	ref, _ := j.traces.find(s)
	rows := s.Rows.Len()
	unknowns := j.Unknowns(s)
	form := j.problem.Panels[ref.Panel].Form
	if j.evaluator == nil {
		j.evaluator = j.problem.NewEvaluator()
	}
	if j.panel != ref.Panel {
		j.panel = ref.Panel
		j.evaluator.Columns(grow(&j.columns, form.Columns*rows), rows, ref.Panel, 0, rows, j.values, true)
	}
	coefficients := grow(&j.coefficients, len(form.Values)+len(form.Slopes))
	j.evaluator.Coefficients(coefficients, ref.Panel, ref.Trace, j.values)

	derivatives := slices.Collect(slices.Chunk(make([]float64, len(slots)*rows), rows))
	add := func(slot, column int, coefficient float64) {
		// A coefficient that is not finite has a column of zeros, or there would be no estimate.
		if at := slices.Index(slots, slot); at >= 0 && kernel.Finite(coefficient) {
			kernel.Axpy(derivatives[at], coefficient, j.columns[column*rows:][:rows])
		}
	}
	for i, t := range form.Values {
		add(t.Linear, t.Column, coefficients[i])
	}
	for i, t := range form.Slopes {
		coefficient := coefficients[len(form.Values)+i]
		if t.Linear != solver.None {
			coefficient *= j.values[unknowns[t.Linear]]
		}
		add(t.By, t.Column, coefficient)
	}
	return derivatives
}
