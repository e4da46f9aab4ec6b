package model

import (
	"encoding/binary"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/trajectory"
	"github.com/fitscript/fitscript/internal/numeric/ode"
)

// Observing is a segment, with its response.
type Observing struct {
	*Response
	Segment *Segment
}

// Trajectory is one initial value problem, and the segments that observe it.
type Trajectory struct {
	*Equations
	// Unknowns has those of the free inputs, and Constants the values of the others.
	Unknowns  []int32
	Constants []float64
	Observers []Observing
}

// TrajectoryOf returns the trajectory that a segment observes, without its observers.
func (m *Model) TrajectoryOf(r *Response, s *Segment) *Trajectory {
	t := &Trajectory{Equations: r.Equations}
	for _, v := range t.Inputs {
		if p := m.ByNode[v]; p != nil && !p.Fixed {
			t.Unknowns = append(t.Unknowns, int32(p.First+r.LevelOf(p.Grouping, s)))
		} else {
			t.Constants = append(t.Constants, m.ConstantAt(v, r, s, s.At))
		}
	}
	return t
}

// Key is the same for two trajectories of some equations if their inputs are.
func (t *Trajectory) Key() string {
	var key []byte
	for _, q := range t.Unknowns {
		key = binary.LittleEndian.AppendUint32(key, uint32(q))
	}
	for _, v := range t.Constants {
		key = AppendKey(key, v)
	}
	return string(key)
}

// InputsAt returns the inputs at some values of all unknowns.
func (t *Trajectory) InputsAt(values []float64) (inputs []float64) {
	for _, q := range t.Unknowns {
		inputs = append(inputs, values[q])
	}
	return append(inputs, t.Constants...)
}

// InputUnknowns lists those that some trajectory depends on. They may repeat.
func (m *Model) InputUnknowns() (unknowns []int32) {
	for _, t := range m.Trajectories {
		unknowns = append(unknowns, t.Unknowns...)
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
		solution, integrated := t.Family.Curve(t.InputsAt(values)).(*ode.Solution)
		return integrated && solution.Stiff
	})
}

// LimitSteps makes integrations fail that take far more steps than the data could resolve, or than those at
// some values do, which may be nil. Drawn starts would spend nearly all their time on such. It returns
// the way back.
func (m *Model) LimitSteps(values []float64) (relax func()) {
	const ample, mostResolved = 600, 1000
	var families []*trajectory.Family
	for _, t := range m.Trajectories {
		if t.IsClosed() {
			continue
		}
		steps := ample + 2*min(t.Observers[0].Segment.Rows.Len(), mostResolved)
		if values != nil {
			if known, ok := t.Family.Curve(t.InputsAt(values)).(*ode.Solution); ok && known.Failure == nil {
				steps = max(steps, known.Steps+known.Steps/2)
			}
		}
		t.Family.MostSteps = max(t.Family.MostSteps, steps)
		families = append(families, t.Family)
	}
	return func() {
		for _, f := range families {
			f.MostSteps = 0
		}
	}
}
