// Package block compiles expression graphs to programs that evaluate a block of
// rows at a time with vector kernels.
//
// A variable is either a column, with a value for each row, or a scalar. Parts
// of a formula that hold no column are computed once a block, and a part shared
// by several outputs is computed once.
//
// An output may be marked as a slope. Where a slope is not finite it is computed
// again with 0·∞ and 0/0 read as 0, which gives the limit of a derivative.
package block

import (
	"math"

	"github.com/fitscript/fitscript/symbolic"
)

// Scalars computes expressions of scalar variables. It is safe for concurrent
// use, each caller having a frame of its own.
type Scalars struct {
	initial []float64 // the inputs' places, then constants and results
	inputs  int
	steps   []scalarStep
	outputs []int32
}

type scalarStep struct {
	node *symbolic.Node
	dst  int32
	args [len(symbolic.Args{})]int32
}

// CompileScalars compiles outputs, whose variables must all be among inputs.
func CompileScalars(inputs, outputs []*symbolic.Node) *Scalars {
	s := &Scalars{initial: make([]float64, len(inputs)), inputs: len(inputs)}
	place := make(map[*symbolic.Node]int32)
	for i, input := range inputs {
		place[input] = int32(i)
	}
	for _, n := range symbolic.Walk(outputs...) {
		if _, ok := place[n]; ok {
			continue
		}
		if n.Op() == symbolic.Var {
			panic("block: " + n.Name() + " is not an input")
		}
		step := scalarStep{node: n, dst: int32(len(s.initial))}
		place[n] = step.dst
		s.initial = append(s.initial, n.Value())
		for i, a := range n.Operands() {
			step.args[i] = place[a]
		}
		if n.Op() != symbolic.Const {
			s.steps = append(s.steps, step)
		}
	}
	for _, output := range outputs {
		s.outputs = append(s.outputs, place[output])
	}
	return s
}

// NewFrame returns working space for Run.
func (s *Scalars) NewFrame() []float64 { return append([]float64(nil), s.initial...) }

// Run sets dst to the leading outputs. Those from firstSlope on are slopes: one
// that is NaN is replaced by its limit, and one that is infinite stays so.
func (s *Scalars) Run(dst, inputs, frame []float64, firstSlope int) {
	copy(frame[:s.inputs], inputs)
	s.execute(frame, false)
	limitsTaken := false
	for i := range dst {
		dst[i] = frame[s.outputs[i]]
		if i >= firstSlope && !limitsTaken && math.IsNaN(dst[i]) {
			s.execute(frame, true)
			dst[i], limitsTaken = frame[s.outputs[i]], true
		}
	}
}

func (s *Scalars) execute(frame []float64, limits bool) {
	for i := range s.steps {
		step := &s.steps[i]
		a := symbolic.Args{frame[step.args[0]], frame[step.args[1]], frame[step.args[2]], frame[step.args[3]]}
		if limits && vanishes(step.node.Op(), a[0], a[1]) {
			frame[step.dst] = 0
		} else {
			frame[step.dst] = step.node.Apply(a)
		}
	}
}

// vanishes reports whether a product or quotient is 0 in the limit.
func vanishes(op symbolic.Op, a, b float64) bool {
	return op == symbolic.Mul && (a == 0 || b == 0) || op == symbolic.Div && (a == 0 || math.IsInf(b, 0))
}
