package search

import (
	"slices"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// wave is a periodic function whose angle has a nonlinear parameter and runs along one predictor.
type wave struct {
	// call and axis are nodes, the axis being of columns alone.
	call, axis int
	places     *frame.Values
	// step is that of an evenly spaced axis, or 0.
	step float64
	// parameters are those of the angle.
	parameters []*model.Parameter
}

func isPeriodic(function string) bool {
	return slices.Contains([]string{"sin", "cos", "tan", "decay_cos", "decay_sin"}, function)
}

// Oscillates reports whether a model has a parameter inside a periodic function.
func Oscillates(m *model.Model) bool {
	searched := symbolic.Depends(func(v *symbolic.Node) bool { return m.ParameterOf(v) != nil })
	return slices.ContainsFunc(symbolic.Walk(m.Formulas()...), func(n *symbolic.Node) bool {
		return n.Op() == symbolic.Call && isPeriodic(n.Name()) && searched(n)
	})
}

func (f *formula) findWaves() {
	for i := range f.nodes {
		n := &f.nodes[i]
		if n.Op() != symbolic.Call || !isPeriodic(n.Name()) {
			continue
		}
		parameters := f.nodes[n.args[0]].searched
		if len(n.args) > 1 {
			parameters = f.nodes[n.args[2]].searched // a damped wave takes its frequency apart from its time
		}
		axis := f.axisUnder(n.args[0])
		if parameters == nil || axis < 0 {
			continue
		}
		places := f.response.Frame.Eval(f.nodes[axis].Node)
		f.waves = append(f.waves, wave{i, axis, places, evenStep(places, f.response.Segments), parameters})
	}
}

// axisUnder returns the first of the largest expressions of columns under a node, or -1.
func (f *formula) axisUnder(i int) int {
	n := &f.nodes[i]
	if !n.varies {
		return -1
	}
	if n.isData {
		return i
	}
	for _, a := range n.args {
		if axis := f.axisUnder(a); axis >= 0 {
			return axis
		}
	}
	return -1
}
