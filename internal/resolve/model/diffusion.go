package model

import (
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/symbolic"
)

// Diffusion is the deviation of the states from the solution of the equations: by ξ, with
// dξ = drift·ξ dt + diag(sd) dW. Formulas hold the solution alone.
type Diffusion struct {
	// Drift is square, row after row.
	Drift, SD []*symbolic.Node
	Diffuse   []bool
	// Dividers are the columns that tell apart the series, each of which diffuses on its own.
	Dividers []*PerColumn
}

// Series counts those of diffusing states.
func (m *Model) Series() int { return len(m.DiffusingSeries) }

// Nodes returns the drift and then the strengths.
func (d *Diffusion) Nodes() []*symbolic.Node { return slices.Concat(d.Drift, d.SD) }

// ShapesVariance reports whether, under diffusion, the variance of some observation depends on a parameter.
func (m *Model) ShapesVariance(p *Parameter) bool {
	return slices.ContainsFunc(m.Responses, func(r *Response) bool { return r.shapesVariance(p) })
}

// IsStrength reports whether a parameter is a factor of a diffusion or of a sigma, and plays no
// other part in the model. Its sign is then immaterial.
func (m *Model) IsStrength(p *Parameter) bool {
	if !m.Noise.Has(noise.Filtered) || p.Fixed || !p.InNoise {
		return false
	}
	uses := func(n *symbolic.Node) bool { return n != nil && slices.Contains(symbolic.Vars(n), p.Node) }
	for _, r := range m.Responses {
		sizes := []*symbolic.Node{r.SigmaFormula}
		others := r.Loadings
		if d := r.Diffusion(); d != nil {
			sizes = append(sizes, d.SD...)
			others = slices.Concat(others, d.Drift, r.Equations.Inputs)
		}
		usesOtherwise := func(n *symbolic.Node) bool { return uses(n) && !isFactor(p.Node, n) }
		if slices.ContainsFunc(others, uses) || slices.ContainsFunc(sizes, usesOtherwise) {
			return false
		}
	}
	return true
}

// isFactor reports whether n is v times something free of v, in each branch that uses v.
func isFactor(v, n *symbolic.Node) bool {
	free := func(part *symbolic.Node) bool { return !slices.Contains(symbolic.Vars(part), v) }
	switch a := n.Operands(); n.Op() {
	case symbolic.Mul:
		return isFactor(v, a[0]) && free(a[1]) || free(a[0]) && isFactor(v, a[1])
	case symbolic.Div:
		return isFactor(v, a[0]) && free(a[1])
	case symbolic.If:
		return free(a[0]) && (free(a[1]) || isFactor(v, a[1])) && (free(a[2]) || isFactor(v, a[2]))
	default:
		return n == v
	}
}
