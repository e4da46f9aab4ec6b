package panels

import (
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Refiller gives a model other observations at the same design, which saves binding and
// compiling it again.
type Refiller struct {
	model *model.Model
	// observed lists, for each dataset, the columns that only left sides use.
	observed [][]*symbolic.Node
}

// NewRefiller returns nil unless the observations play no part in how the model is compiled.
func NewRefiller(m *model.Model) *Refiller {
	// In a larger or integrated model binding is a small part of the work.
	const small = 4096
	if !m.IsPlain() || m.Over != nil || m.Trajectories != nil || m.Observations > small {
		return nil
	}
	f := &Refiller{model: m}
	for _, ds := range m.Datasets {
		var left []*symbolic.Node
		design := []*symbolic.Node{ds.Where}
		for _, r := range ds.Responses {
			if !kernel.AllFinite(r.Observed.Data) {
				return nil
			}
			left = append(left, r.Left)
			design = append(append(design, r.Columns()...), r.Weighting.Node)
		}
		if k := ds.Kinetics; k != nil {
			design = append(append(design, k.Time), k.States...)
		}
		design = symbolic.Vars(slices.DeleteFunc(design, func(n *symbolic.Node) bool { return n == nil })...)
		inDesign := func(v *symbolic.Node) bool { return slices.Contains(design, v) }
		f.observed = append(f.observed, slices.DeleteFunc(symbolic.Vars(left...), inDesign))
	}
	return f
}

// Refill binds the model and some of its problems to other sources. If those differ in more than
// their observations it reports false, and the model is spoilt.
func (f *Refiller) Refill(sources []*frame.Source, problems ...*Problem) bool {
	for i, ds := range f.model.Datasets {
		if !ds.Frame.Refill(sources[i], f.observed[i]) {
			return false
		}
		for _, r := range ds.Responses {
			r.Observed = ds.Frame.Eval(r.Left)
			if !kernel.AllFinite(r.Observed.Data) {
				return false
			}
		}
	}
	for _, p := range problems {
		for i, own := range p.panels {
			for t, s := range own.segments {
				p.Panels[i].Traces[t].Y = s.Rows.Gather(own.response.Observed.Line(s.Line))
			}
		}
	}
	return true
}
