package bind

import (
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/symbolic"
)

func (m *Model) uncertainColumns() (columns []*symbolic.Node) {
	for _, ds := range m.datasets {
		for _, u := range ds.uncertain {
			if !slices.Contains(columns, u.column) {
				columns = append(columns, u.column)
			}
		}
	}
	return columns
}

func (n *NoiseModel) addPredictors(compile func(vary func(*Response)) (*Problem, error)) error {
	m := n.model
	columns := n.model.uncertainColumns()
	var slopes []*Problem
	for _, column := range columns {
		p := noise.Predictor{Values: make([]float64, m.Observations), Sigmas: make([]float64, m.Observations)}
		for _, r := range m.Responses {
			if r.Frame.Has(column) {
				r.Gather(p.Values, r.Frame.Eval(column))
			}
			isColumn := func(u uncertain) bool { return u.column == column }
			if at := slices.IndexFunc(r.dataset.uncertain, isColumn); at >= 0 {
				r.Gather(p.Sigmas, r.Frame.Eval(r.dataset.uncertain[at].sigma))
			}
		}
		slope, err := compile(func(r *Response) {
			r.Formula = m.Graph.Derivative(m.Stable(r.Formula), column)
			r.moving = columns
		})
		if err != nil {
			return err
		}
		n.Predictors = append(n.Predictors, p)
		slopes = append(slopes, slope)
	}
	uncertain := make(map[*symbolic.Node]bool)
	for _, column := range columns {
		uncertain[column] = true
	}
	n.Curved = slices.ContainsFunc(m.Formulas(), func(f *symbolic.Node) bool { return !symbolic.Affine(f, uncertain) })
	n.Move = func(x [][]float64) (mean recast.Indexed, moved []recast.Indexed) {
		for _, slope := range slopes {
			moved = append(moved, slope.reading(columns, x).Source())
		}
		return n.mean.reading(columns, x).Source(), moved
	}
	return nil
}

// PredictorNames names the predictors with errors.
func (m *Model) PredictorNames() (names []string) {
	for _, column := range m.uncertainColumns() {
		names = append(names, column.Name())
	}
	return names
}

// reading returns a copy of a problem that takes some moving columns from x, which has a
// value of each for every observation.
func (p *Problem) reading(columns []*symbolic.Node, x [][]float64) *Problem {
	own := *p
	own.panels = slices.Clone(p.panels)
	own.NewEvaluator = own.newEvaluator
	for i := range own.panels {
		panel := &own.panels[i]
		panel.vectors = slices.Clone(panel.vectors)
		for j, v := range panel.form.vectors {
			if at := slices.Index(columns, v); at >= 0 {
				panel.vectors[j] = x[at][panel.segments[0].first:]
			}
		}
	}
	return &own
}
