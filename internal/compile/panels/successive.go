package panels

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/successive"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Succession divides a compiled problem into the levels of a successive fit. It also
// returns the level of [Model.Over] that each of the plan's is.
func (p *Problem) Succession() (plan *successive.Plan, order []int, err error) {
	m := p.model
	plan = &successive.Plan{Indexed: p.Source(), First: m.Job.Fit.First.Or(4)}
	levels := make([]successive.Level, m.Over.Len())
	owner := make([]int, len(m.Start))
	for ref := range plan.Traces {
		r, s := p.Segment(ref.Panel, ref.Trace)
		l := &levels[r.LevelOf(m.Over, s)]
		l.Traces = append(l.Traces, ref)
	}
	for _, q := range m.Parameters {
		for level := 0; level < q.Count() && !q.Fixed; level++ {
			if at := q.First + level; q.Grouping.Covers(m.Over) {
				owner[at] = q.Grouping.Within(level, m.Over)
				levels[owner[at]].Own = append(levels[owner[at]].Own, int32(at))
			} else {
				owner[at] = -1
				plan.Common = append(plan.Common, int32(at))
			}
		}
	}
	for i, c := range p.Conditions {
		level := -1
		for _, q := range c.Parameters {
			if text := p.conditions[i].Name; owner[q] >= 0 && level >= 0 && owner[q] != level {
				return nil, nil, diag.New(text.Pos,
					text.Value+" spans several levels of "+m.Over.Columns[0]+
						", which a successive fit takes one at a time", "remove it, or fit all levels at once")
			}
			level = max(level, owner[q])
		}
		if level < 0 {
			plan.Shared = append(plan.Shared, i)
		} else {
			levels[level].Conditions = append(levels[level].Conditions, i)
		}
	}
	for level, l := range levels {
		if l.Traces != nil {
			order = append(order, level)
		}
	}
	if err := arrangeLevels(m, order); err != nil {
		return nil, nil, err
	}
	for _, level := range order {
		plan.Levels = append(plan.Levels, levels[level])
	}
	return plan, order, nil
}

// arrangeLevels puts levels in the order that the job asks for.
func arrangeLevels(m *model.Model, levels []int) error {
	switch job := &m.Job.Fit; job.Order {
	case spec.Inverse:
		slices.Reverse(levels)
	case spec.Random:
		random := rand.New(rand.NewPCG(job.Seed.Or(1), 0))
		random.Shuffle(len(levels), func(i, j int) { levels[i], levels[j] = levels[j], levels[i] })
	case spec.Informative:
		lengths, err := informativeness(m)
		if err != nil {
			return err
		}
		slices.SortStableFunc(levels, func(a, b int) int { return cmp.Compare(lengths[b], lengths[a]) })
	case spec.Direct:
	}
	return nil
}

// informativeness returns by how much the curve of each level's data is longer than a flat one.
func informativeness(m *model.Model) ([]float64, error) {
	lengths := make([]float64, m.Over.Len())
	for _, r := range m.Responses {
		axis := otherAxis(r)
		if axis == nil {
			return nil, diag.New(m.Job.Fit.Over.Pos,
				"order: informative needs the one column along which each level's curve of "+r.Name+
					" runs, and there is none or several",
				"use another order")
		}
		for _, s := range r.ObservedSegments() {
			entries := model.SeriesOf(r, s).
				Sorted(func(_ *model.Response, row, line int) float64 { return axis.At(row, line) })
			for i, e := range entries[1:] {
				step := e.Key - entries[i].Key
				rise := r.Observed.At(e.Row, s.Line) - r.Observed.At(entries[i].Row, s.Line)
				if rise != 0 {
					lengths[r.LevelOf(m.Over, s)] += rise * rise / (math.Hypot(step, rise) + step)
				}
			}
		}
	}
	return lengths, nil
}

// otherAxis returns the column that varies within the response's segments, or nil unless
// that is the time of its scheme or the only one.
func otherAxis(r *model.Response) *frame.Values {
	if r.Kinetics != nil {
		return r.Frame.Eval(r.Kinetics.Clock)
	}
	if r.Axis != nil {
		return r.Frame.Eval(r.Axis)
	}
	a := arranger{segments: r.ObservedSegments(), form: new(form)}
	varying := slices.DeleteFunc(symbolic.Vars(r.Formula), func(v *symbolic.Node) bool {
		return !r.Frame.Has(v) || r.Frame.IsText(v) || a.isConstant(r.Frame.Eval(v))
	})
	if len(varying) != 1 {
		return nil
	}
	return r.Frame.Eval(varying[0])
}
