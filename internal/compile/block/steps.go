package block

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/symbolic"
)

var unaryKernels = map[string]func(dst, a []float64){
	"exp":   kernel.Exp,
	"log":   kernel.Log,
	"sqrt":  kernel.Sqrt,
	"abs":   kernel.Abs,
	"erfcx": kernel.Erfcx,
	"sin":   each(math.Sin),
	"cos":   each(math.Cos),
}

func each(f func(float64) float64) func(dst, a []float64) {
	return func(dst, a []float64) {
		for i, v := range a[:len(dst)] {
			dst[i] = f(v)
		}
	}
}

func runKernel(f func(dst, a []float64)) func(*Machine, *step) {
	return func(m *Machine, s *step) { f(m.out(s), m.in(s, 0)) }
}

func runCopy(m *Machine, s *step) { copy(m.out(s), m.in(s, 0)) }

func runFill(m *Machine, s *step) { kernel.Fill(m.out(s), m.scalars[s.args[0].index]) }

func runNegate(m *Machine, s *step) { kernel.MulScalar(m.out(s), m.in(s, 0), -1) }

func runSelect(m *Machine, s *step) { kernel.Select(m.out(s), m.in(s, 0), m.in(s, 1), m.in(s, 2)) }

func runComparison(m *Machine, s *step) {
	dst := m.out(s)
	a, b := m.in(s, 0), m.in(s, 1)
	switch s.node.Op() {
	case symbolic.Less:
		kernel.Less(dst, a, b)
	case symbolic.LessEqual:
		kernel.LessEqual(dst, a, b)
	default:
		kernel.Equal(dst, a, b)
	}
}

func runArithmetic(m *Machine, s *step) {
	dst := m.out(s)
	op := s.node.Op()
	left, right := s.args[0], s.args[1]
	switch {
	case left.scalar:
		scalarWithVector(op, dst, m.scalars[left.index], m.in(s, 1))
	case right.scalar:
		vectorWithScalar(op, dst, m.in(s, 0), m.scalars[right.index])
	default:
		vectorWithVector(op, dst, m.in(s, 0), m.in(s, 1))
	}
	if !m.limits {
		return
	}
	for i, v := range dst {
		if math.IsNaN(v) {
			if a := m.row(s, 2, i); vanishes(op, a[0], a[1]) {
				dst[i] = 0
			}
		}
	}
}

func scalarWithVector(op symbolic.Op, dst []float64, a float64, b []float64) {
	switch op {
	case symbolic.Sub:
		kernel.ScalarSub(dst, a, b)
	case symbolic.Div:
		kernel.ScalarDiv(dst, a, b)
	default:
		vectorWithScalar(op, dst, b, a)
	}
}

func vectorWithScalar(op symbolic.Op, dst, a []float64, b float64) {
	switch op {
	case symbolic.Add:
		kernel.AddScalar(dst, a, b)
	case symbolic.Sub:
		kernel.AddScalar(dst, a, -b)
	case symbolic.Mul:
		kernel.MulScalar(dst, a, b)
	default:
		kernel.DivScalar(dst, a, b)
	}
}

func vectorWithVector(op symbolic.Op, dst, a, b []float64) {
	switch op {
	case symbolic.Add:
		kernel.Add(dst, a, b)
	case symbolic.Sub:
		kernel.Sub(dst, a, b)
	case symbolic.Mul:
		kernel.Mul(dst, a, b)
	default:
		kernel.Div(dst, a, b)
	}
}

func runPointwise(m *Machine, s *step) {
	dst := m.out(s)
	arity := s.node.Function().Arity
	for i := range dst {
		dst[i] = s.node.Apply(m.row(s, arity, i))
	}
}

// runWithFallback takes a fast form of a call, which follows the call's own operands,
// and recomputes the rows where that is not finite.
func runWithFallback(m *Machine, s *step) {
	dst := m.out(s)
	arity := s.node.Function().Arity
	copy(dst, m.in(s, arity))
	if kernel.AllFinite(dst) {
		return
	}
	for i, v := range dst {
		if !kernel.Finite(v) {
			dst[i] = s.node.Apply(m.row(s, arity, i))
		}
	}
}

// runExpm1 has the exponential, which the derivatives share, as its second operand.
func runExpm1(m *Machine, s *step) { kernel.Expm1(m.out(s), m.in(s, 0), m.in(s, 1)) }

// runDecay has the Gaussian, which the derivatives share, as its fourth operand.
func runDecay(m *Machine, s *step) {
	k := m.scalars[s.args[1].index]
	sigma := m.scalars[s.args[2].index]
	if !hasBell(sigma) {
		runPointwise(m, s)
		return
	}
	kernel.Decay(m.out(s), m.in(s, 0), m.in(s, 3), k, sigma)
}

func runFamily(m *Machine, s *step) {
	family := s.node.Function().Family
	for i := range m.slots[0] {
		values := family.Values(m.row(s, len(s.args), i))
		for member, slot := range s.dst {
			if slot >= 0 {
				m.slots[slot][i] = values[member]
			}
		}
	}
}
