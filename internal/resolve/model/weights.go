package model

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// Weighting is a response's sigma or weight, as far as the data give it.
type Weighting struct {
	Node    *symbolic.Node // nil for neither
	Text    diag.Text
	IsSigma bool
	// Its value is the product of these two, so that lines whose noise differs
	// only by a factor still share a basis. byRow may be nil.
	ByLine, ByRow *frame.Values
}

// Evaluate computes the weighting over a frame.
func (n *Weighting) Evaluate(g *symbolic.Graph, f *frame.Frame) {
	if n.Node == nil {
		n.ByLine = f.Eval(g.Const(1))
		return
	}
	rowwise := slices.DeleteFunc(symbolic.Vars(n.Node), func(v *symbolic.Node) bool {
		return f.Domain(v)&frame.AlongRows == 0
	})
	product := block.NewFactorer(g, rowwise).Factor(n.Node)
	n.ByLine = f.Eval(product.Scalar)
	if !product.Column.Is(1) {
		n.ByRow = f.Eval(product.Column)
	}
}

// At returns the sigma or weight of a cell.
func (n *Weighting) At(row, line int) float64 {
	if n.ByRow == nil {
		return n.ByLine.At(row, line)
	}
	return n.ByLine.At(row, line) * n.ByRow.At(row, line)
}

// AllPositive reports whether no observation needs a look on the noise's account.
func (n *Weighting) AllPositive() bool {
	bad := func(v float64) bool { return !(v > 0 && v <= math.MaxFloat64) }
	return !slices.ContainsFunc(n.ByLine.Data, bad) && (n.ByRow == nil || !slices.ContainsFunc(n.ByRow.Data, bad))
}

// Multiplier turns a sigma or a weight, or a factor of one, into what multiplies
// the residual.
func (n *Weighting) Multiplier(v float64) float64 {
	if n.IsSigma {
		return 1 / math.Abs(v)
	}
	return math.Sqrt(math.Abs(v))
}

// Multiplier returns what the residual of an observation is multiplied by.
func (r *Response) Multiplier(row, line int) float64 {
	return r.Weighting.Multiplier(r.Weighting.At(row, line))
}

// Weighted reports whether the response has a sigma or a weight.
func (r *Response) Weighted() bool { return r.Weighting.Node != nil }

// GivenSigma returns the text of the response's noise.sigma, if it has one.
func (r *Response) GivenSigma() (diag.Text, bool) { return r.Weighting.Text, r.Weighting.IsSigma }
