package bind

import (
	"slices"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// unmatchedLabels returns the labels that the job compares with a column, but none of its data have.
func (b *binder) unmatchedLabels() []frame.Unmatched {
	if b.comparisons == nil {
		return nil
	}
	frames := make([]*frame.Frame, len(b.Datasets))
	for i, ds := range b.Datasets {
		frames[i] = ds.Frame
	}
	return slices.DeleteFunc(b.comparisons.Unmatched(frames...), func(u frame.Unmatched) bool {
		return !u.IsText && b.isQuantity(u.Subject)
	})
}

// isQuantity reports whether a model computes with a column. A test such as x == 1 then guards
// a formula's special case, which the data need not have.
func (b *binder) isQuantity(column *symbolic.Node) bool {
	return slices.ContainsFunc(symbolic.Walk(b.Formulas()...), func(n *symbolic.Node) bool {
		return n.Op() != symbolic.Equal && slices.Contains(n.Operands(), column)
	})
}

// refuseMisspeltLabels refuses an unmatched label if another was evidently meant.
func (b *binder) refuseMisspeltLabels() {
	for _, u := range b.unmatchedLabels() {
		if u.Meant != "" {
			b.faults.Merge(u.Literal.Pos, u.Fault())
		}
	}
}

// explainEmptyResponses adds the unmatched labels of where to the fault of a response that has
// lost all its rows to it.
func (b jobBinder) explainEmptyResponses() {
	for _, r := range b.Responses {
		if r.Excluded < r.Frame.Rows*r.Frame.Lines {
			continue
		}
		for _, u := range b.unmatchedLabels() {
			if !u.Negated && slices.Contains(symbolic.Vars(r.Dataset.Where), u.Subject) {
				b.faults.Merge(u.Literal.Pos, u.Fault())
			}
		}
	}
}
