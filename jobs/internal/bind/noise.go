package bind

import (
	"cmp"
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

// resolveNoise gives the responses of one dataset their noise.
func (m *Model) resolveNoise(ds *dataset, responses []*Response, given *spec.Noise) {
	if given == nil {
		return
	}
	read := func(text diag.Text) noise {
		n := noise{node: m.number(ds.scope, m.parse(text)), text: text, isSigma: given.Weight == nil}
		m.requireData(n.node, text, "the noise", fromColumns)
		return n
	}
	if text := cmp.Or(given.Sigma, given.Weight); text != nil {
		common := read(*text)
		for _, r := range responses {
			r.noise = common
		}
	}
	for _, entry := range given.Sigmas {
		column := []*symbolic.Node{m.Graph.Var(dsl.Normalize(entry.Name.Value))}
		for _, r := range responses {
			switch {
			case r.Name != entry.Name.Value && !slices.Equal(symbolic.Vars(r.Left), column):
			case r.noise.isSigma:
				m.faults.Add(entry.Name.Pos, "sigma is given twice for "+r.Name, "keep one entry for each response")
			default:
				r.noise = read(entry.Body)
			}
		}
	}
}

// checkNoiseUsed sees that each entry under sigma serves a response in some
// dataset, and that if one response has a sigma, all have.
func (m *Model) checkNoiseUsed() {
	for i, ds := range m.datasets {
		if given := cmp.Or(m.Job.Datasets[i].Noise, m.Job.Noise); given != nil {
			for _, entry := range given.Sigmas {
				m.checkSigmaUsed(ds, entry)
			}
		}
	}
	if len(m.faults) == 0 {
		m.refuseMixedNoise()
	}
}

func (m *Model) checkSigmaUsed(ds *dataset, entry spec.Definition) {
	var names []string
	for _, r := range m.Responses {
		if r.noise.text.Pos == entry.Body.Pos {
			return
		}
		if r.dataset == ds {
			names = append(names, r.Name)
		}
	}
	if name := entry.Name.Value; slices.Contains(symbolic.Vars(m.Formulas()...), m.Graph.Var(dsl.Normalize(name))) && m.byName[name] == nil {
		m.faults.Add(entry.Name.Pos, "a sigma for the predictor "+name+" (errors in variables) is not available in this version",
			"give sigma for the responses only")
	} else {
		m.faults.Add(entry.Name.Pos, name+" is not a response", diag.Suggest(name, "responses", names))
	}
}

// refuseMixedNoise refuses known standard deviations beside unknown ones.
func (m *Model) refuseMixedNoise() {
	known := slices.IndexFunc(m.Responses, func(r *Response) bool { return r.noise.isSigma })
	m.KnownSigma = known >= 0
	for _, r := range m.Responses {
		if m.KnownSigma && !r.noise.isSigma {
			m.faults.Add(m.Responses[known].noise.text.Pos,
				"sigma is given here, but not for "+r.Describe(),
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

// Noise returns the response's sigma or weight as written, or "".
func (r *Response) Noise() string { return r.noise.text.Value }
