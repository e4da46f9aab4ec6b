package panels

import (
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// WithColumns returns a copy of a problem that takes some moving columns from x, which has a
// value of each for every observation.
func (p *Problem) WithColumns(columns []*symbolic.Node, x [][]float64) *Problem {
	own := *p
	own.panels = slices.Clone(p.panels)
	own.NewEvaluator = own.newEvaluator
	for i := range own.panels {
		panel := &own.panels[i]
		panel.vectors = slices.Clone(panel.vectors)
		for j, v := range panel.form.vectors {
			if at := slices.Index(columns, v); at >= 0 {
				panel.vectors[j] = x[at][panel.segments[0].First:]
			}
		}
	}
	return &own
}
