package verify

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/report"
)

// successive tells of the first step at which each trajectory differs.
func (c *checker) successive() {
	was, now := c.stored.Successive, c.fresh.Successive
	switch {
	case was == nil && now == nil:
	case was == nil:
		c.add("the successive estimation is new")
	case now == nil:
		c.add("the successive estimation is gone")
	case was.Over != now.Over:
		c.words("the column of the successive estimation", was.Over, now.Over)
	case !slices.Equal(was.Levels.Texts, now.Levels.Texts) ||
		!slices.EqualFunc(was.Levels.Numbers, now.Levels.Numbers, func(a, b float64) bool { return near(a, b, 0) }):
		c.add("the levels of " + now.Over + " are not taken in the same order")
	default:
		stored := trajectoryNames(was)
		c.members("trajectory of", stored, trajectoryNames(now))
		for _, t := range now.Trajectories {
			if at := slices.Index(stored, t.Name); at >= 0 && !c.exact {
				c.trajectory(was.Trajectories[at], t)
			}
		}
	}
}

func trajectoryNames(s *report.Successive) (names []string) {
	for _, t := range s.Trajectories {
		names = append(names, t.Name)
	}
	return names
}

func (c *checker) trajectory(was, now report.Trajectory) {
	for i, stderr := range now.Stderrs {
		what := fmt.Sprintf("%s at step %d", now.Name, i+1)
		allowed := c.tolerance*stderr + withoutError*math.Abs(now.Values[i])
		// A value that the levels so far do not determine is arbitrary.
		if finite(stderr) && !c.number(what, was.Values[i], now.Values[i], allowed) ||
			!c.number("the standard error of "+what, was.Stderrs[i], stderr, allowed) {
			return
		}
	}
}
