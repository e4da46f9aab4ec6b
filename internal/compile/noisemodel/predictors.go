package noisemodel

import (
	"slices"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

func (n *Model) addPredictors(compile func(vary func(*model.Response)) (*panels.Problem, error)) error {
	m := n.model
	columns := n.model.UncertainColumns()
	var derivatives []*panels.Problem
	for _, column := range columns {
		p := noise.Predictor{Values: make([]float64, m.Observations), Sigmas: make([]float64, m.Observations)}
		for _, r := range m.Responses {
			if r.Frame.Has(column) {
				r.Gather(p.Values, r.Frame.Eval(column))
			}
			isColumn := func(u model.UncertainPredictor) bool { return u.Column == column }
			if at := slices.IndexFunc(r.Dataset.Uncertain, isColumn); at >= 0 {
				r.Gather(p.Sigmas, r.Frame.Eval(r.Dataset.Uncertain[at].Sigma))
			}
		}
		derivative, err := compile(func(r *model.Response) {
			r.Formula = m.Graph.Derivative(m.Stable(r.Formula), column)
			r.Moving = columns
		})
		if err != nil {
			return err
		}
		n.Predictors = append(n.Predictors, p)
		derivatives = append(derivatives, derivative)
	}
	uncertain := make(map[*symbolic.Node]bool)
	for _, column := range columns {
		uncertain[column] = true
	}
	n.Curved = slices.ContainsFunc(m.Formulas(), func(f *symbolic.Node) bool { return !symbolic.Affine(f, uncertain) })
	n.Move = func(x [][]float64) (mean recast.Indexed, moved []recast.Indexed) {
		for _, derivative := range derivatives {
			moved = append(moved, derivative.WithColumns(columns, x).Source())
		}
		return n.mean.WithColumns(columns, x).Source(), moved
	}
	return nil
}
