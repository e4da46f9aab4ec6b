package model

import (
	"sync"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/compile/stable"
	"github.com/fitscript/fitscript/symbolic"
)

// Gradient is an expression compiled with its derivative by each variable.
type Gradient struct {
	Variables []*symbolic.Node
	Program   *block.Scalars
}

// GradientOf compiles an expression once. It extends the graph, so what several
// goroutines will ask for must have been asked for before.
func (m *Model) GradientOf(n *symbolic.Node) *Gradient {
	if m.gradients[n] == nil {
		variables := symbolic.Vars(n)
		outputs := []*symbolic.Node{m.Stable(n)}
		for _, v := range variables {
			derivative := m.Graph.Const(0)
			if p := m.ByNode[v]; p != nil && !p.Fixed || m.AggregateOf(v) != nil {
				derivative = m.Graph.Derivative(m.Stable(n), v)
			}
			outputs = append(outputs, derivative)
		}
		m.gradients[n] = &Gradient{variables, block.CompileScalars(variables, outputs)}
	}
	return m.gradients[n]
}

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
