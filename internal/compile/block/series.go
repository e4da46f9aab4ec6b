package block

import (
	"github.com/fitscript/fitscript/symbolic"
)

// seriesOperator is a function of whole series, such as a convolution. It has no table of its own.
type seriesOperator struct {
	function  *symbolic.Function
	arguments [3][]float64
	scalar    [1]float64
}

func (*seriesOperator) Update([]float64) []float64 { return nil }

func (o *seriesOperator) Columns(_ int, dst [][]float64, x, y []float64, s float64) {
	o.scalar[0] = s
	o.arguments = [...][]float64{x, y, o.scalar[:]}
	o.function.Series(dst[0], o.arguments[:o.function.Arity])
}

// series computes a call whose operands are one or two series, and maybe a number.
func (c *compiler) series(n *symbolic.Node) operand {
	g := c.Graph
	a := n.Operands()
	newOperator := func() Operator { return &seriesOperator{function: n.Function()} }
	solved := g.External(&Solved{Label: n.Name(), New: newOperator}, g.List())
	vectors := c.vectors(a[:min(len(a), 2)]...)
	number := g.Const(0)
	if len(a) > 2 {
		number = a[2]
	}
	return c.emit(runOperator(0), n, c.operand(solved), vectors[0], c.operand(number), vectors[len(vectors)-1])
}
