package bind

import (
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// needs returns the expressions without which a row is no observation. Some may be nil.
func (r *Response) needs() []*symbolic.Node {
	all := []*symbolic.Node{r.dataset.along, r.variance}
	for _, other := range r.dataset.responses {
		if other == r || r.Noise.Has(noise.Joint) {
			all = append(append(all, other.Columns()...), other.Left, other.noise.node)
		}
	}
	for _, u := range r.dataset.uncertain {
		all = append(all, u.sigma)
	}
	if r.strays() != nil {
		all = append(all, r.equations.Elapsed)
	}
	return all
}

// divideForNoise divides responses into their series, and joint ones all alike.
func (m *Model) divideForNoise(ds *dataset) {
	var columns []*perColumn
	for i := 0; i < len(ds.noise.Within) && ds.scope != nil; i++ {
		if c := m.perColumn(ds, frame.Name(ds.noise.Within[i], &m.faults), ds.noise.Within[i]); c != nil {
			columns = append(columns, c)
			m.named[c.name] = true
		}
	}
	for _, r := range ds.responses {
		if r.Noise.Has(noise.Joint) {
			columns = append(columns, r.per...)
		}
	}
	for _, r := range ds.responses {
		r.divideBy(columns...)
	}
}

func (r *Response) divideBy(columns ...*perColumn) {
	for _, c := range columns {
		if c != nil && !slices.Contains(r.per, c) {
			r.per = append(r.per, c)
		}
	}
}

// noiseAxis returns the axis of a matrix along which the noise needs its lines to run, or 0.
func (ds *dataset) noiseAxis() frame.Domain {
	switch {
	case ds.along != nil:
		return ds.frame.Domain(ds.along)
	case ds.noise.Kind.Has(noise.Serial | noise.PerResponse):
		return frame.AlongRows
	}
	return 0
}
