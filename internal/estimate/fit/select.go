package fit

import (
	"github.com/fitscript/fitscript/internal/estimate/selection"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// Selection is how the terms of a fit were chosen.
type Selection struct {
	// Full is the model with all candidates, whose unknowns Path and Substitutes refer to.
	Full *model.Model

	// Start and Walk belong to stepwise selection.
	Start selection.Score
	Walk  selection.Walk

	// Path is nil unless the method is the lasso.
	Path selection.Path
	// Substitutes are at 0, but could take over from others at no cost.
	Substitutes []int
}

// IsShrunk reports whether the estimates are the lasso's.
func (f *Fit) IsShrunk() bool { return f.Selection != nil && f.Selection.Path != nil }

// unknownsOf marks the levels of some free parameters among all unknowns.
func unknownsOf(m *model.Model, parameters []*model.Parameter) []bool {
	marks := make([]bool, len(m.Start))
	for _, p := range parameters {
		for level := range p.Count() {
			marks[p.First+level] = true
		}
	}
	return marks
}
