package bind

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// weighting is a response's sigma or weight, as far as the data give it.
type weighting struct {
	node    *symbolic.Node // nil for neither
	text    diag.Text
	isSigma bool
	// Its value is the product of these two, so that lines whose noise differs
	// only by a factor still share a basis. byRow may be nil.
	byLine, byRow *frame.Values
}

func (n *weighting) evaluate(g *symbolic.Graph, f *frame.Frame) {
	if n.node == nil {
		n.byLine = f.Eval(g.Const(1))
		return
	}
	rowwise := slices.DeleteFunc(symbolic.Vars(n.node), func(v *symbolic.Node) bool {
		return f.Domain(v)&frame.AlongRows == 0
	})
	product := block.NewFactorer(g, rowwise).Factor(n.node)
	n.byLine = f.Eval(product.Scalar)
	if !product.Column.Is(1) {
		n.byRow = f.Eval(product.Column)
	}
}

func (n *weighting) at(row, line int) float64 {
	if n.byRow == nil {
		return n.byLine.At(row, line)
	}
	return n.byLine.At(row, line) * n.byRow.At(row, line)
}

// allPositive reports whether no observation needs a look on the noise's account.
func (n *weighting) allPositive() bool {
	bad := func(v float64) bool { return !(v > 0 && v <= math.MaxFloat64) }
	return !slices.ContainsFunc(n.byLine.Data, bad) && (n.byRow == nil || !slices.ContainsFunc(n.byRow.Data, bad))
}

// multiplier turns a sigma or a weight, or a factor of one, into what multiplies
// the residual.
func (n *weighting) multiplier(v float64) float64 {
	if n.isSigma {
		return 1 / math.Abs(v)
	}
	return math.Sqrt(math.Abs(v))
}

// Multiplier returns what the residual of an observation is multiplied by.
func (r *Response) Multiplier(row, line int) float64 {
	return r.noise.multiplier(r.noise.at(row, line))
}

// Weighted reports whether the response has a sigma or a weight.
func (r *Response) Weighted() bool { return r.noise.node != nil }
