package block

import (
	"github.com/fitscript/fitscript/internal/numeric/special"
	"github.com/fitscript/fitscript/symbolic"
)

func isWave(n *symbolic.Node) bool { return n.Name() == "decay_cos" || n.Name() == "decay_sin" }

// wave computes the cosine and the sine of a damped wave in one step, where only its time varies.
func (c *compiler) wave(n *symbolic.Node) operand {
	a := n.Operands()
	key := familyKey{family: n.Function().Family}
	copy(key.args[:], a)
	at, ok := c.family[key]
	if !ok {
		args := append(c.operands(a...), c.vector(c.Graph.Bell(a[0], a[3])))
		at = len(c.steps)
		c.family[key] = at
		c.steps = append(c.steps, step{run: runWave, node: n, dst: []int{c.slots, c.slots + 1}, args: args})
		c.slots += 2
	}
	return operand{index: c.steps[at].dst[n.Function().Member]}
}

// runWave has the Gaussian, which the derivatives share, as its fifth operand.
func runWave(m *Machine, s *step) {
	cos, sin := m.slots[s.dst[0]], m.slots[s.dst[1]]
	u := m.in(s, 0)
	k := m.scalars[s.args[1].index]
	omega := m.scalars[s.args[2].index]
	sigma := m.scalars[s.args[3].index]
	if hasBell(sigma) {
		special.DampedWaves(cos, sin, u, m.in(s, 4), k, omega, sigma)
		return
	}
	for i, at := range u {
		cos[i], sin[i] = special.DampedWave(at, k, omega, sigma)
	}
}

// hasBell reports whether the Gaussian of a width can be computed, which squares it.
func hasBell(sigma float64) bool {
	const narrowest, widest = 1e-150, 1e150
	return sigma > narrowest && sigma < widest
}
