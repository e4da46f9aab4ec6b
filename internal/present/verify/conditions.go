package verify

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/jobs/report"
)

// pair calls compare on the items that have the same text but for spacing, and
// records those without a partner.
func pair[T report.Constraint | report.Penalty](
	c *checker, noun string, was, now []T, text func(T) string, compare func(name string, was, now T),
) {
	spaced := func(item T, space string) string { return strings.Join(strings.Fields(text(item)), space) }
	left := slices.Clone(was)
	for _, fresh := range now {
		name := "the " + noun + " " + spaced(fresh, " ")
		at := slices.IndexFunc(left, func(stored T) bool { return spaced(stored, "") == spaced(fresh, "") })
		if at < 0 {
			c.add(name + " is new")
			continue
		}
		compare(name, left[at], fresh)
		left = slices.Delete(left, at, at+1)
	}
	for _, stored := range left {
		c.add("the " + noun + " " + spaced(stored, " ") + " is gone")
	}
}

func (c *checker) constraints() {
	state := func(k report.Constraint) string {
		if !k.Met {
			return "not met"
		}
		return "active in " + strconv.Itoa(k.Active) + " of " + strconv.Itoa(k.Instances)
	}
	pair(c, "constraint", c.stored.Constraints, c.fresh.Constraints, func(k report.Constraint) string { return k.Text },
		func(name string, was, now report.Constraint) { c.words(name, state(was), state(now)) })
}

func (c *checker) penalties() {
	pair(c, "penalty", c.stored.Penalties, c.fresh.Penalties, func(p report.Penalty) string { return p.Text },
		func(name string, was, now report.Penalty) {
			// Only the whole objective is stationary, not its parts.
			allowed := c.slack() + 2*math.Sqrt(now.Squares)*(math.Sqrt(c.tolerance*c.slack())+c.roundoff)
			if c.number("what "+name+" adds", was.Squares, now.Squares, allowed) && !c.exact {
				c.number("the share of "+name, was.Share, now.Share,
					allowed/math.Abs(c.fresh.Statistics.Objective)+c.drift()*math.Abs(now.Share))
			}
		})
}
