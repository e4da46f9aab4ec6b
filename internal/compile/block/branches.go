package block

import (
	"math"

	"github.com/fitscript/fitscript/symbolic"
)

// guard marks a step that serves only one branch of an if whose condition is the same in every row.
// Its zero value marks a step that is always needed.
type guard struct {
	// branch is the operand of the if that is served: 1 where the condition holds, and 2 where it does not.
	branch int
	// condition is an output of the scalar program.
	condition int
}

func (g guard) skips(scalars []float64) bool {
	if g.branch == 0 {
		return false
	}
	condition := scalars[g.condition]
	return !math.IsNaN(condition) && (condition == 0) == (g.branch == 1)
}

// guardBranches gives each step the guard that all its readers agree on. The keys of outputs are their slots.
func (c *compiler) guardBranches(outputs map[int]int) {
	needs := make(map[int]guard)
	need := func(slot int, g guard) {
		if earlier, read := needs[slot]; read && earlier != g {
			g = guard{}
		}
		needs[slot] = g
	}
	for slot := range outputs {
		need(slot, guard{})
	}
	for i := len(c.steps) - 1; i >= 0; i-- {
		s := &c.steps[i]
		if s.node.IsPointwise() { // An operator may keep something for its later columns.
			s.guard = commonGuard(s.dst, needs)
		}
		for k, a := range s.args {
			switch {
			case a.scalar:
			case s.guard.branch == 0 && k > 0 && s.node.Op() == symbolic.If:
				need(a.index, c.branchGuard(s.node, k))
			default:
				need(a.index, s.guard)
			}
		}
	}
}

func commonGuard(slots []int, needs map[int]guard) (common guard) {
	first := true
	for _, slot := range slots {
		g, read := needs[slot]
		if !read {
			continue
		}
		if !first && g != common {
			return guard{}
		}
		common = g
		first = false
	}
	return common
}

func (c *compiler) branchGuard(choice *symbolic.Node, branch int) guard {
	condition := c.places[choice.Operands()[0]]
	if !condition.scalar {
		return guard{}
	}
	return guard{branch: branch, condition: condition.index}
}
