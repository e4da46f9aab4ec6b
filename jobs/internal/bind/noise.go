package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/block"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/internal/frame"
	"github.com/fitscript/fitscript/jobs/internal/spec"
	"github.com/fitscript/fitscript/symbolic"
)

const fromColumns = "in this version the noise is an expression of columns"

// noise is a response's sigma or weight.
type noise struct {
	node    *symbolic.Node // nil for neither
	text    diag.Text
	isSigma bool
	// Its value is the product of these two, so that lines whose noise differs
	// only by a factor still share a basis. byRow may be nil.
	byLine, byRow *frame.Values
}

func noiseText(n *spec.Noise) (diag.Text, bool) {
	switch {
	case n == nil:
	case n.Sigma != nil:
		return *n.Sigma, true
	case n.Weight != nil:
		return *n.Weight, true
	case len(n.Sigmas) > 0:
		return n.Sigmas[0].Body, true
	}
	return diag.Text{}, false
}

// resolveNoise gives the responses of one dataset their noise.
func (m *Model) resolveNoise(responses []*Response, own *spec.Noise) {
	if own == nil {
		own = m.Job.Noise
	}
	text, ok := noiseText(own)
	if !ok {
		return
	}
	set := func(r *Response, text diag.Text) {
		r.noise = noise{node: m.number(r.dataset.scope, m.parse(text)), text: text, isSigma: own.Weight == nil}
		m.requireData(r.noise.node, text, "the noise", fromColumns)
	}
	if own.Sigmas == nil {
		for _, r := range responses {
			set(r, text)
		}
		return
	}
	for _, entry := range own.Sigmas {
		column, used := m.Graph.Var(dsl.Normalize(entry.Name.Value)), false
		var names []string
		for _, r := range responses {
			names = append(names, r.Name)
			if r.Name == entry.Name.Value || slices.Equal(symbolic.Vars(r.Left), []*symbolic.Node{column}) {
				set(r, entry.Body)
				used = true
			}
		}
		switch {
		case used:
		case responses[0].Frame.Has(column):
			m.faults.Add(entry.Name.Pos, "a sigma for the predictor "+entry.Name.Value+" (errors in variables) is not available in this version",
				"give sigma for the responses only")
		default:
			m.faults.Add(entry.Name.Pos, entry.Name.Value+" is not a response", diag.Suggest(entry.Name.Value, "responses", names))
		}
	}
}

// refuseMixedNoise refuses known standard deviations beside unknown ones.
func (m *Model) refuseMixedNoise() {
	known := slices.IndexFunc(m.Responses, func(r *Response) bool { return r.noise.isSigma })
	m.KnownSigma = known >= 0
	for _, r := range m.Responses {
		if m.KnownSigma && !r.noise.isSigma {
			m.faults.Add(m.Responses[known].noise.text.Pos,
				fmt.Sprintf("sigma is given here, but not for %s in the dataset %s", r.Name, r.dataset.name),
				"give sigma for every response and dataset, or use weight for relative errors")
		}
	}
}

func (n *noise) evaluate(g *symbolic.Graph, f *frame.Frame) {
	if n.node == nil {
		n.byLine = f.Eval(g.Const(1))
		return
	}
	rowwise := slices.DeleteFunc(symbolic.Vars(n.node), func(v *symbolic.Node) bool { return f.Domain(v)&frame.AlongRows == 0 })
	product := block.NewFactorer(g, rowwise).Factor(n.node)
	if n.byLine = f.Eval(product.Scalar); !product.Column.Is(1) {
		n.byRow = f.Eval(product.Column)
	}
}

func (n *noise) at(row, line int) float64 {
	if n.byRow == nil {
		return n.byLine.At(row, line)
	}
	return n.byLine.At(row, line) * n.byRow.At(row, line)
}

// allPositive reports whether no observation needs a look on the noise's account.
func (n *noise) allPositive() bool {
	bad := func(v float64) bool { return !(v > 0 && v <= math.MaxFloat64) }
	return !slices.ContainsFunc(n.byLine.Data, bad) && (n.byRow == nil || !slices.ContainsFunc(n.byRow.Data, bad))
}

// multiplier turns a sigma or a weight, or a factor of one, into what multiplies
// the residual.
func (n *noise) multiplier(v float64) float64 {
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
