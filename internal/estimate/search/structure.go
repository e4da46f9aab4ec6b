package search

import (
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Structure is the part that each nonlinear parameter plays in a model's formulas: the position of a
// peak, the frequency of a wave, a threshold. It depends on the predictors, and not on the observations.
type Structure struct {
	model    *model.Model
	formulas []*formula // one for each response
}

// Analyse finds a model's structure.
func Analyse(m *model.Model) *Structure {
	s := &Structure{model: m}
	for _, r := range m.Responses {
		f := newFormula(m, r)
		f.findPositions()
		f.findThresholds()
		f.findWaves()
		if m.Trajectories == nil { // the formula is otherwise only a sketch
			f.findPeaks()
		}
		s.formulas = append(s.formulas, f)
	}
	return s
}

// HasWaves reports whether a nonlinear parameter stands in a periodic function of a predictor.
func (s *Structure) HasWaves() bool {
	return slices.ContainsFunc(s.formulas, func(f *formula) bool { return f.waves != nil })
}

// HasFeatures reports whether the model has terms that could stand for one feature of the data or another.
func (s *Structure) HasFeatures() bool {
	return slices.ContainsFunc(s.formulas, func(f *formula) bool { return f.waves != nil || f.positions != nil })
}

// HasThresholds reports whether a nonlinear parameter says where along a predictor the model jumps or bends.
func (s *Structure) HasThresholds() bool {
	return slices.ContainsFunc(s.formulas, func(f *formula) bool {
		return slices.ContainsFunc(f.thresholds, func(t threshold) bool { return !t.isPole })
	})
}

// IsThreshold reports whether the model jumps or bends where a parameter says.
func (s *Structure) IsThreshold(p *model.Parameter) bool {
	return slices.ContainsFunc(s.formulas, func(f *formula) bool {
		return slices.ContainsFunc(f.thresholds, func(t threshold) bool {
			return !t.isPole && slices.Contains(t.parameters, p)
		})
	})
}

// findPositions finds the parameters that are subtracted from a predictor or compared with it, and so
// say where along it something happens.
func (f *formula) findPositions() {
	for i := range f.nodes {
		n := &f.nodes[i]
		if len(n.args) != 2 || !n.varies || n.linear || !n.isSum() && !n.isSwitch() || f.isPhaseOrDelay(i) {
			continue
		}
		found := n.searched
		for _, a := range n.args {
			// In x - c only c is one. In 1 - x/c, which has no other, c is too.
			if operand := &f.nodes[a]; !operand.varies && operand.searched != nil {
				found = operand.searched
			}
		}
		if f.nodes[n.args[0]].varies == f.nodes[n.args[1]].varies || len(found) > 2 {
			continue
		}
		for _, p := range found {
			if !slices.Contains(f.positions, p) {
				f.positions = append(f.positions, p)
			}
		}
	}
}

// isPhaseOrDelay reports whether a node is used only as the angle of a wave, or as the time since the pulse
// that starts some decays. Neither is a place at which a bump in the residuals could be explained.
func (f *formula) isPhaseOrDelay(i int) bool {
	users := f.nodes[i].users
	return users != nil && !slices.ContainsFunc(users, func(u use) bool {
		user := &f.nodes[u.user]
		isConvolved := user.Op() == symbolic.External || user.Op() == symbolic.Call && user.Name() == "decay"
		return !isPeriodic(user.Name()) && !isConvolved
	})
}

// isSwitch reports whether a node chooses by which of its two operands is the greater.
func (n *node) isSwitch() bool {
	if n.Op() == symbolic.Call {
		return n.Name() == "min" || n.Name() == "max"
	}
	return n.Op() == symbolic.Less || n.Op() == symbolic.LessEqual
}

// positionTerms returns the term of each position.
func (f *formula) positionTerms() [][]*model.Parameter {
	terms := make([][]*model.Parameter, len(f.positions))
	for i, p := range f.positions {
		terms[i] = f.termOf(p)
	}
	return terms
}

// termOf returns the parameters of the smallest term that has p and others, or p alone if there is none.
func (f *formula) termOf(p *model.Parameter) []*model.Parameter {
	smallest := f.nodes[len(f.nodes)-1].searched
	for _, term := range f.terms() {
		if len(term) < len(smallest) && slices.Contains(term, p) {
			smallest = term
		}
	}
	return smallest
}
