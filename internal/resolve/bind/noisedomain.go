package bind

import (
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// divideForNoise divides responses into their series, and joint ones all alike.
func (b levelBinder) divideForNoise(ds *model.Dataset) {
	var columns []*model.PerColumn
	for i := 0; i < len(ds.Noise.Within) && ds.Scope != nil; i++ {
		if c := b.perColumn(ds, frame.Name(ds.Noise.Within[i], &b.faults), ds.Noise.Within[i]); c != nil {
			columns = append(columns, c)
			b.Mentioned[c.Name] = true
		}
	}
	for _, r := range ds.Responses {
		if r.Noise.Has(noise.Joint) {
			columns = append(columns, r.PerColumns...)
		}
	}
	for _, r := range ds.Responses {
		r.DivideBy(columns...)
	}
}
