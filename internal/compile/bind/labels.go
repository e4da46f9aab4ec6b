package bind

import (
	"slices"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// UnmatchedLabels returns the labels that the job compares with a column, but none of its data have.
func (m *Model) UnmatchedLabels() []frame.Unmatched {
	if m.comparisons == nil {
		return nil
	}
	frames := make([]*frame.Frame, len(m.datasets))
	for i, ds := range m.datasets {
		frames[i] = ds.frame
	}
	return slices.DeleteFunc(m.comparisons.Unmatched(frames...), func(u frame.Unmatched) bool {
		return !u.IsText && m.isQuantity(u.Subject)
	})
}

// isQuantity reports whether a model computes with a column. A test such as x == 1 then guards
// a formula's special case, which the data need not have.
func (m *Model) isQuantity(column *symbolic.Node) bool {
	return slices.ContainsFunc(symbolic.Walk(m.Formulas()...), func(n *symbolic.Node) bool {
		return n.Op() != symbolic.Equal && slices.Contains(n.Operands(), column)
	})
}

// refuseMisspeltLabels refuses an unmatched label if another was evidently meant.
func (m *Model) refuseMisspeltLabels() {
	for _, u := range m.UnmatchedLabels() {
		if u.Meant != "" {
			m.faults.Merge(u.Literal.Pos, u.Fault())
		}
	}
}

// explainEmptyResponses adds the unmatched labels of where to the fault of a response that has
// lost all its rows to it.
func (m *Model) explainEmptyResponses() {
	for _, r := range m.Responses {
		if r.Excluded < r.Frame.Rows*r.Frame.Lines {
			continue
		}
		for _, u := range m.UnmatchedLabels() {
			if !u.Negated && slices.Contains(symbolic.Vars(r.dataset.where), u.Subject) {
				m.faults.Merge(u.Literal.Pos, u.Fault())
			}
		}
	}
}
