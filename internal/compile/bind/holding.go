package bind

import (
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// Bent returns the linear parameters that cannot be projected out while a derived value is held.
func (m *Model) Bent(d *Derived) []*symbolic.Node {
	n := m.inlined(d.Node)
	linear := make(map[*symbolic.Node]bool)
	used := slices.DeleteFunc(symbolic.Vars(n), func(v *symbolic.Node) bool {
		return m.byNode[v] == nil || !m.byNode[v].IsLinear
	})
	for _, v := range used {
		linear[v] = true
	}
	if symbolic.Affine(n, linear) {
		return nil
	}
	return used
}

// Holder makes the constraints that hold derived values.
type Holder struct {
	model *Model
	at    Point
}

// NewHolder returns one. Its derived values must have been linearised before, for
// goroutines to share it.
func (m *Model) NewHolder() *Holder { return &Holder{m, m.anyPoint()} }

// NewLineariser returns one at values.
func (h *Holder) NewLineariser(values []float64) *Lineariser {
	return h.model.NewLineariser(Point{Values: values, Unused: h.at.Unused})
}

// Unknowns returns those on which a level of a derived value can depend.
func (h *Holder) Unknowns(d *Derived, level int) []int32 {
	z := h.model.NewLineariser(h.at)
	z.structural = true
	return listed(z.Level(d, level))
}

// Holding returns a problem with one more constraint: that the level, which depends on
// those unknowns, has the value.
func (h *Holder) Holding(p *solver.Problem, d *Derived, level int, unknowns []int32, value float64) *solver.Problem {
	own := *p
	own.Conditions = append(slices.Clip(p.Conditions), solver.Condition{Kind: solver.Equality, Parameters: unknowns})
	own.NewConditioner = func() solver.Conditioner {
		return &holding{recast.NewConditions(p), h.model.NewLineariser(h.at), d, level, unknowns, value}
	}
	return &own
}

type holding struct {
	others *recast.Conditions
	*Lineariser
	derived  *Derived
	which    int
	unknowns []int32
	value    float64
}

func (h *holding) Evaluate(dst []float64, slopes [][]float64, values []float64) {
	h.others.Evaluate(values)
	last := copy(dst, h.others.Values)
	for i, own := range h.others.Derivatives {
		copy(slopes[i], own)
	}
	h.MoveTo(values)
	l := h.Level(h.derived, h.which)
	dst[last] = l.Value - h.value
	gatherSlopes(slopes[last], h.unknowns, l)
}
