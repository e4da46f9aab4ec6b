package panels

import (
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// hoist returns the stable formula with its costly functions of columns alone computed
// once, as far as a budget of memory allows.
func hoist(m *model.Model, r *model.Response, formula *symbolic.Node) *symbolic.Node {
	const budget = 1 << 21
	costly := make(map[*symbolic.Node]bool)
	plain := make(map[*symbolic.Node]bool)
	stored := make(map[*symbolic.Node]*symbolic.Node)
	formula = m.Stable(formula)
	if r.EvenAxis != nil {
		formula = m.Graph.Substitute(formula, map[*symbolic.Node]*symbolic.Node{r.Axis: r.EvenAxis})
	}
	for _, n := range symbolic.Walk(formula) {
		fn := n.Function()
		plain[n] = m.ByNode[n] == nil && n.IsPointwise() && !r.IsSteady(n)
		costly[n] = fn != nil && (n.Name() != "pow" || !n.Operands()[1].Is(2))
		for _, a := range n.Operands() {
			plain[n] = plain[n] && plain[a]
			costly[n] = costly[n] || costly[a]
		}
		for _, a := range n.Operands() {
			if !plain[n] && plain[a] && costly[a] && stored[a] == nil &&
				r.Frame.Domain(a) == frame.AlongRows && (len(stored)+1)*r.Frame.Rows <= budget {
				stored[a] = r.Frame.Store(a)
			}
		}
	}
	return m.Graph.Substitute(formula, stored)
}
