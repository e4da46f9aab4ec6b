package bind

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/trajectory"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/ode"
	"github.com/fitscript/fitscript/symbolic"
)

// Trajectory is one initial value problem, and the segments that observe it.
type Trajectory struct {
	*Equations
	// unknowns has those of the free inputs, and constants the values of the others.
	unknowns  []int32
	constants []float64
	observers []observing
}

type observing struct {
	*Response
	segment *Segment
}

// findTrajectories tells them apart by their inputs.
func (m *Model) findTrajectories() {
	for _, ds := range m.datasets {
		byInputs := make(map[string]*Trajectory)
		for _, r := range ds.responses {
			if r.equations == nil {
				continue
			}
			m.checkTimes(r)
			for _, s := range r.observed() {
				t := m.trajectoryOf(r, s)
				if known := byInputs[t.key()]; known != nil {
					t = known
				} else {
					byInputs[t.key()] = t
					m.Trajectories = append(m.Trajectories, t)
				}
				t.observers = append(t.observers, observing{r, s})
			}
		}
		if len(byInputs) == 0 {
			continue
		}
		k := ds.kinetics
		lone := 0
		for _, t := range byInputs {
			if !slices.ContainsFunc(t.observers, func(o observing) bool { return o.segment.Rows.Len() > 2 }) {
				lone++
			}
		}
		if k.Equations.family != nil {
			k.Equations.family.Reserve(len(byInputs))
		}
		if lone > 1 && 2*lone >= len(byInputs) && k.steady != nil && ds.frame.Source().Matrix == nil {
			k.Doubts = append(k.Doubts, fmt.Sprintf(
				"%d of the %d trajectories have only a row or two. "+
					"The equations use %s, each value of which starts a trajectory of its own: "+
					"repeat a dose on every row of its subject, "+
					"and write an input that changes as a function of time.",
				lone, len(byInputs), diag.Enumerate(names(k.steady), 8)))
		}
	}
}

func names(variables []*symbolic.Node) []string {
	all := make([]string, len(variables))
	for i, v := range variables {
		all[i] = v.Name()
	}
	return all
}

func (m *Model) trajectoryOf(r *Response, s *Segment) *Trajectory {
	t := &Trajectory{Equations: r.equations}
	for _, v := range t.Inputs {
		if p := m.byNode[v]; p != nil && !p.Fixed {
			t.unknowns = append(t.unknowns, int32(p.First+r.levelOf(p.Grouping, s)))
		} else {
			t.constants = append(t.constants, m.constantAt(v, r, s, s.at))
		}
	}
	return t
}

// constantAt returns the value of a column or of a fixed parameter in a row.
func (m *Model) constantAt(v *symbolic.Node, r *Response, s *Segment, row int) float64 {
	if p := m.byNode[v]; p != nil {
		return p.Values[r.levelOf(p.Grouping, s)]
	}
	return r.Frame.Eval(v).At(row, s.Line)
}

func (t *Trajectory) key() string {
	var key []byte
	for _, q := range t.unknowns {
		key = binary.LittleEndian.AppendUint32(key, uint32(q))
	}
	for _, v := range t.constants {
		key = appendKey(key, v)
	}
	return string(key)
}

func (t *Trajectory) inputs(values []float64) (inputs []float64) {
	for _, q := range t.unknowns {
		inputs = append(inputs, values[q])
	}
	return append(inputs, t.constants...)
}

// InputUnknowns lists those that some trajectory depends on. They may repeat.
func (m *Model) InputUnknowns() (unknowns []int32) {
	for _, t := range m.Trajectories {
		unknowns = append(unknowns, t.unknowns...)
	}
	return unknowns
}

// IsIntegrated reports whether some states have no closed form.
func (m *Model) IsIntegrated() bool {
	return slices.ContainsFunc(m.Trajectories, func(t *Trajectory) bool { return !t.IsClosed() })
}

// IsStiff reports whether some trajectory needs the stiff method at the given values.
func (m *Model) IsStiff(values []float64) bool {
	return slices.ContainsFunc(m.Trajectories, func(t *Trajectory) bool {
		if t.IsClosed() {
			return false
		}
		solution, integrated := t.family.Curve(t.inputs(values)).(*ode.Solution)
		return integrated && solution.Stiff
	})
}

// Hurry makes integrations fail that take far more steps than the data could resolve, or than those at
// some values do, which may be nil. Drawn starts would spend nearly all their time on such. It returns
// the way back.
func (m *Model) Hurry(values []float64) (relax func()) {
	const ample, mostResolved = 600, 1000
	var families []*trajectory.Family
	for _, t := range m.Trajectories {
		if t.IsClosed() {
			continue
		}
		steps := ample + 2*min(t.observers[0].segment.Rows.Len(), mostResolved)
		if values != nil {
			if known, ok := t.family.Curve(t.inputs(values)).(*ode.Solution); ok && known.Failure == nil {
				steps = max(steps, known.Steps+known.Steps/2)
			}
		}
		t.family.MostSteps = max(t.family.MostSteps, steps)
		families = append(families, t.family)
	}
	return func() {
		for _, f := range families {
			f.MostSteps = 0
		}
	}
}

// allowForIntegration tells the solver of the errors and the cost of integrating a response's states.
func (p *Problem) allowForIntegration(r *Response, f *form) {
	const usualStages, eachOperation = 8000, 8
	e := r.equations
	if e == nil || e.IsClosed() && !r.anchored {
		return
	}
	p.ValueError = e.Tolerance
	p.SlopeError = max(p.SlopeError, 10*e.Tolerance)
	operations := len(symbolic.Walk(e.Rates...)) + 12*len(e.States)
	f.Overhead = float64(usualStages*eachOperation*operations*(1+e.Free)) / float64(len(r.dataset.responses))
}
