package model

import (
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// Scheme is the kinetics or odes of the job or of a dataset. Two schemes may use one name for different states.
type Scheme struct {
	spec.Scheme
	// States names them, in order of first mention.
	States []string
}

// Variables returns one for each state.
func (s *Scheme) Variables(g *symbolic.Graph) []*symbolic.Node {
	states := make([]*symbolic.Node, len(s.States))
	for i, name := range s.States {
		states[i] = g.Var(name)
	}
	return states
}

// StateText returns where a state's rate is written, or else its scheme.
func (s *Scheme) StateText(state int) diag.Text {
	if s.Odes != nil {
		return s.Odes.Rates[state].Body
	}
	return diag.Text{Pos: s.Kinetics.Pos}
}

// IsState reports whether some scheme has a state of that name.
func (m *Model) IsState(name string) bool {
	return slices.ContainsFunc(m.Schemes, func(s *Scheme) bool { return slices.Contains(s.States, name) })
}

// HasDiffuseStart reports whether some diffusing state has no initial value.
func (m *Model) HasDiffuseStart() bool {
	return slices.ContainsFunc(m.Schemes, func(s *Scheme) bool {
		return s.HasDiffusion() && len(s.Odes.Initial) < len(s.States)
	})
}
