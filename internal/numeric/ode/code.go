package ode

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/symbolic"
)

type opcode uint8

const (
	opAdd opcode = iota
	opSub
	opMul
	opDiv
	opNeg
	opMulAdd // a·b + c
	opMulSub // a·b − c
	opSubMul // c − a·b
	opMulMul // a·b·c
	opIf
	opSqrt
	opExp
	opCall // c is the number of the call
)

type instruction struct {
	op           opcode
	dst, a, b, c int32
}

type call struct {
	apply func(symbolic.Args) float64
	args  [len(symbolic.Args{})]int32
	arity int
}

func (c *call) operands(r []float64) symbolic.Args {
	return symbolic.Args{r[c.args[0]], r[c.args[1]], r[c.args[2]], r[c.args[3]]}
}

// code is a straight run of instructions over registers.
type code struct {
	steps []instruction
	calls []call
}

func (c *code) run(r []float64) {
	for steps := c.steps; len(steps) > 0; steps = steps[1:] {
		steps = runArithmetic(steps, r)
		if len(steps) == 0 {
			return
		}
		if s := &steps[0]; s.op == opExp {
			r[s.dst] = kernel.ExpAt(r[s.a])
		} else {
			r[s.dst] = c.calls[s.c].apply(c.calls[s.c].operands(r))
		}
	}
}

// runArithmetic stops at the first call and returns the steps from there.
// Making no call itself, it keeps its variables in the processor's registers.
func runArithmetic(steps []instruction, r []float64) []instruction {
	for i := range steps {
		s := &steps[i]
		v := r[s.a]
		switch s.op {
		case opAdd:
			v += r[s.b]
		case opSub:
			v -= r[s.b]
		case opMul:
			v *= r[s.b]
		case opDiv:
			v /= r[s.b]
		case opNeg:
			v = -v
		case opMulAdd:
			v = v*r[s.b] + r[s.c]
		case opMulSub:
			v = v*r[s.b] - r[s.c]
		case opSubMul:
			v = r[s.c] - v*r[s.b]
		case opMulMul:
			v = v * r[s.b] * r[s.c]
		case opIf:
			if v != 0 {
				v = r[s.b]
			} else {
				v = r[s.c]
			}
		case opSqrt:
			v = math.Sqrt(v)
		default:
			return steps[i:]
		}
		r[s.dst] = v
	}
	return nil
}

// runOne runs instruction i alone.
func (c *code) runOne(i int, r []float64) {
	one := code{c.steps[i : i+1], c.calls}
	one.run(r)
}

// runLimits is run with 0·∞ and 0/0 read as 0, which gives the limit of a derivative.
func (c *code) runLimits(r []float64) {
	for i, s := range c.steps {
		a, b := r[s.a], r[s.b]
		vanishes := a == 0 || b == 0
		switch {
		case s.op == opMul && vanishes, s.op == opMulMul && (vanishes || r[s.c] == 0),
			s.op == opDiv && (a == 0 || math.IsInf(b, 0)):
			r[s.dst] = 0
		case (s.op == opMulAdd || s.op == opSubMul) && vanishes:
			r[s.dst] = r[s.c]
		case s.op == opMulSub && vanishes:
			r[s.dst] = -r[s.c]
		default:
			c.runOne(i, r)
		}
	}
}

// propagate bounds the rounding error of each result of the last run, given those of the variables.
func (c *code) propagate(r, bounds []float64) {
	for _, s := range c.steps {
		ea := bounds[s.a]
		eb := bounds[s.b]
		v := r[s.dst]
		product := ea*math.Abs(r[s.b]) + eb*math.Abs(r[s.a]) + epsilon*math.Abs(r[s.a]*r[s.b])
		var e float64
		switch s.op {
		case opAdd, opSub:
			e = ea + eb
		case opMul:
			e = product
		case opDiv:
			e = (ea + eb*math.Abs(v)) / math.Abs(r[s.b])
		case opNeg:
			e = ea
		case opMulAdd, opMulSub, opSubMul:
			e = product + bounds[s.c]
		case opMulMul:
			e = product*math.Abs(r[s.c]) + bounds[s.c]*math.Abs(r[s.a]*r[s.b])
		case opIf:
			e = eb
			if r[s.a] == 0 {
				e = bounds[s.c]
			}
		case opSqrt:
			e = ea / (2 * v)
		case opExp:
			e = ea * v
		case opCall:
			f := &c.calls[s.c]
			for i, register := range f.args[:f.arity] {
				if moved := f.operands(r); bounds[register] > 0 {
					moved[i] += bounds[register]
					e += math.Abs(f.apply(moved) - v)
				}
			}
		}
		bounds[s.dst] = finiteOrZero(e + epsilon*math.Abs(v))
	}
}

const epsilon = 0x1p-52

func finiteOrZero(x float64) float64 {
	if kernel.Finite(x) {
		return x
	}
	return 0
}
