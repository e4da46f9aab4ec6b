package bind

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// findChains sorts the observations into chains.
func (b stateBinder) findChains() {
	if !b.Job.Diffuses() {
		return
	}
	b.DiffusingSeries = make(map[model.ChainKey]*model.Chain)
	for _, r := range b.Responses {
		d := cmp.Or(r.Diffusion(), new(model.Diffusion))
		for _, s := range r.ObservedSegments() {
			var c *model.Chain
			if r.Diffusion() != nil {
				c = b.DiffusingSeries[r.ChainKey(s)]
			}
			if c == nil {
				c = &model.Chain{Diffusion: d, Variance: -1}
				b.Chains = append(b.Chains, c)
				if r.Diffusion() != nil {
					b.DiffusingSeries[r.ChainKey(s)] = c
				}
			}
			c.Links = append(c.Links, &model.Link{Observing: model.Observing{Response: r, Segment: s}})
		}
	}
	spent := 0
	for _, c := range b.Chains {
		order(c)
		b.listUnknowns(c)
		spent += min(len(c.Times), len(slices.DeleteFunc(slices.Clone(c.Diffuse), func(is bool) bool { return !is })))
	}
	if spent == b.Observations {
		b.faults.Add(
			b.Job.Diffusing().Pos,
			fmt.Sprintf("all %d observations are needed to find where the states of the %d series start",
				spent, len(b.DiffusingSeries)),
			"give initial values, or longer series: each value of a column that the equations use has a series of its own",
		)
	}
}

// order sorts the observations by time. Those of one time keep the order of the model lines.
func order(c *model.Chain) {
	type observation struct {
		time  float64
		place *int
	}
	var all []observation
	for _, l := range c.Links {
		elapsed := &frame.Values{Data: []float64{0}}
		if l.Diffusion() != nil {
			elapsed = l.Frame.Eval(l.Equations.Elapsed)
		}
		l.Places = make([]int, l.Segment.Rows.Len())
		for i := range l.Places {
			all = append(all, observation{elapsed.At(l.Segment.Rows.At(i), l.Segment.Line), &l.Places[i]})
		}
	}
	slices.SortStableFunc(all, func(a, b observation) int { return cmp.Compare(a.time, b.time) })
	for place, o := range all {
		c.Times = append(c.Times, o.time)
		*o.place = place
	}
}

func (b stateBinder) listUnknowns(c *model.Chain) {
	var shaping []int32
	if b.Variance != nil {
		c.Variance = b.Variance.First
		shaping = append(shaping, int32(b.Variance.First))
	}
	for _, l := range c.Links {
		for i, root := range l.FittedFormulas() {
			for _, v := range symbolic.Vars(root) {
				if p := b.ByNode[v]; p != nil && !p.Fixed {
					q := int32(p.First + l.LevelOf(p.Grouping, l.Segment))
					c.Unknowns = append(c.Unknowns, q)
					if i > 0 {
						shaping = append(shaping, q)
					}
				}
			}
		}
	}
	c.Unknowns = slices.Compact(slices.Sorted(slices.Values(append(c.Unknowns, shaping...))))
	for k, q := range c.Unknowns {
		if slices.Contains(shaping, q) {
			c.Shaping = append(c.Shaping, k)
		}
	}
}
