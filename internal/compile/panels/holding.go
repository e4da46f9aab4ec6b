package panels

import (
	"slices"

	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// Holder makes the constraints that hold derived values.
type Holder struct {
	model *model.Model
	at    linearise.Point
}

// NewHolder returns one. Its derived values must have been linearised before, for
// goroutines to share it.
func NewHolder(m *model.Model) *Holder { return &Holder{m, anyPoint(m)} }

// NewLineariser returns one at values.
func (h *Holder) NewLineariser(values []float64) *linearise.Lineariser {
	return linearise.New(h.model, linearise.Point{Values: values, Unused: h.at.Unused})
}

// Unknowns returns those on which a level of a derived value can depend.
func (h *Holder) Unknowns(d *model.Derived, level int) []int32 {
	z := linearise.New(h.model, h.at)
	z.Structural = true
	return listed(z.Level(d, level))
}

// Holding returns a problem with one more constraint: that the level, which depends on
// those unknowns, has the value.
func (h *Holder) Holding(
	p *solver.Problem,
	d *model.Derived,
	level int,
	unknowns []int32,
	value float64,
) *solver.Problem {
	own := *p
	own.Conditions = append(slices.Clip(p.Conditions), solver.Condition{Kind: solver.Equality, Parameters: unknowns})
	own.NewConditioner = func() solver.Conditioner {
		return &holding{recast.NewConditions(p), linearise.New(h.model, h.at), d, level, unknowns, value}
	}
	return &own
}

type holding struct {
	others *recast.Conditions
	*linearise.Lineariser
	derived  *model.Derived
	which    int
	unknowns []int32
	value    float64
}

func (h *holding) Evaluate(dst []float64, derivatives [][]float64, values []float64) {
	h.others.Evaluate(values)
	last := copy(dst, h.others.Values)
	for i, own := range h.others.Derivatives {
		copy(derivatives[i], own)
	}
	h.MoveTo(values)
	l := h.Level(h.derived, h.which)
	dst[last] = l.Value - h.value
	gatherDerivatives(derivatives[last], h.unknowns, l)
}
