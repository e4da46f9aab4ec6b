package bind

import (
	"sync"

	"github.com/fitscript/fitscript/internal/compile/stable"
	"github.com/fitscript/fitscript/symbolic"
)

// stableForms remembers the stable form of each expression.
type stableForms struct {
	sync.Mutex
	of map[*symbolic.Node]*symbolic.Node
}

// Stable returns the form in which an expression is evaluated: an equal one that avoids overflow
// and cancellation. Whatever reads or reports a formula takes it as written.
//
// The first call for an expression may extend the graph, so it must not run beside other work that does.
func (m *Model) Stable(n *symbolic.Node) *symbolic.Node {
	forms := m.stable
	forms.Lock()
	defer forms.Unlock()
	if forms.of == nil {
		forms.of = make(map[*symbolic.Node]*symbolic.Node)
	}
	if forms.of[n] == nil {
		forms.of[n] = stable.Stabilise(m.Graph, n)
	}
	return forms.of[n]
}
