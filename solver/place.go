package solver

import (
	"math"
	"slices"
)

// spanning is the group of a condition that involves several.
const spanning = -4

// place makes each condition a row of a group or a link, and returns the problem
// with the slacks added to its parameters.
func (c *conditions) place(p *Problem, o *ownership) *Problem {
	c.moveCommonToBorder(o)
	// A parameter that no observation depends on joins those it has conditions with.
	for _, found := range []bool{false, true} {
		for i := range c.list {
			c.list[i].adopt(o, found)
		}
	}
	o.isolateUnseen()

	// A few slacks are solved for most quickly in the border, and many in groups.
	const mostInBorder = 8
	wide := *p
	inBorder := 0
	wide.Parameters = slices.Clip(p.Parameters)
	for i := range c.list {
		r := &c.list[i]
		owner := o.home(r.Parameters)
		r.group = owner
		switch owner {
		case spanning:
			c.links = append(c.links, int32(i))
			owner = shared
		case shared:
			r.group = o.newGroup()
			if r.Kind == Inequality {
				inBorder++
				if inBorder > mostInBorder {
					owner = r.group
				}
			}
		}
		if r.Kind == Inequality {
			r.slack = int32(len(o.owner))
			o.owner = append(o.owner, owner)
			wide.Parameters = append(wide.Parameters, Parameter{Max: math.Inf(1), Linear: true})
		}
	}
	return &wide
}

// moveCommonToBorder moves to the border each parameter that is in many short conditions.
// They would otherwise all be links, or crowd one group with slacks.
func (c *conditions) moveCommonToBorder(o *ownership) {
	const short, many = 32, 16
	uses := make([]int, len(o.owner))
	for i := range c.list {
		if own := c.list[i].Parameters; len(own) <= short {
			for _, q := range own {
				uses[q]++
				if uses[q] > many {
					o.owner[q] = shared
				}
			}
		}
	}
}

// adopt gives the condition's unseen parameters to its one group. If it has none,
// and few parameters, it may found one.
func (r *condition) adopt(o *ownership, found bool) {
	const largestFounded = 32
	group := o.home(r.Parameters)
	for _, q := range r.Parameters {
		if o.owner[q] != unseen || len(r.Parameters) > largestFounded {
			continue
		}
		if group == shared && found {
			group = o.newGroup()
		}
		if group >= 0 {
			o.owner[q] = group
		}
	}
}

// home returns the one group to which any of the parameters belong, or shared if
// there is none, or spanning.
func (o *ownership) home(parameters []int32) int {
	home := shared
	for _, q := range parameters {
		switch g := o.owner[q]; {
		case g < 0:
		case home == shared:
			home = g
		case g != home:
			return spanning
		}
	}
	return home
}

// involved says of each group whether a condition has one of its parameters.
func (c *conditions) involved(owner []int, groups int) []bool {
	involved := make([]bool, groups)
	if c == nil {
		return involved
	}
	for i := range c.list {
		for _, q := range c.list[i].Parameters {
			if owner[q] != shared {
				involved[owner[q]] = true
			}
		}
	}
	return involved
}

// byGroup lists the conditions that are rows of each of a view's groups.
func (c *conditions) byGroup(groups int, renumbered []int) [][]int32 {
	lists := make([][]int32, groups)
	for i := range c.list {
		if g := c.list[i].group; g != spanning {
			if renumbered != nil {
				g = renumbered[g]
			}
			lists[g] = append(lists[g], int32(i))
		}
	}
	return lists
}
