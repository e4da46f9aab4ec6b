// Package block compiles expression graphs to programs that evaluate a block of
// rows at a time with vector kernels.
//
// A variable is either a column, with a value for each row, or a scalar. Parts
// of a formula that hold no column are computed once a block, and a part shared
// by several outputs is computed once.
//
// An output may be marked as a derivative. Where a derivative is not finite it is computed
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
	// needed has, for each output, how many of the steps it and the earlier ones need.
	needed []int32
	tables []tablePlan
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
	for _, output := range outputs {
		s.outputs = append(s.outputs, s.compile(output, place))
		s.needed = append(s.needed, int32(len(s.steps)))
	}
	return s
}

// compile returns the place of an expression's value, given those of the ones compiled so far.
func (s *Scalars) compile(n *symbolic.Node, place map[*symbolic.Node]int32) int32 {
	if at, ok := place[n]; ok {
		return at
	}
	if n.Op() == symbolic.Var {
		panic("block: " + n.Name() + " is not an input")
	}
	if value := unalias(n); value != n {
		place[n] = s.compile(value, place)
		return place[n]
	}
	step := scalarStep{node: n}
	for i, a := range n.Operands() {
		step.args[i] = s.compile(a, place)
	}
	step.dst = int32(len(s.initial))
	place[n] = step.dst
	s.initial = append(s.initial, n.Value())
	switch foreign := n.Foreign().(type) {
	case *Solved:
		// A table's value is its number.
		plan := tablePlan{new: foreign.New}
		for _, item := range symbolic.Items(n.Operands()[0]) {
			plan.inputs = append(plan.inputs, place[item])
		}
		s.initial[step.dst] = float64(len(s.tables))
		s.tables = append(s.tables, plan)
		s.steps = append(s.steps, step)
	case Entry:
		plan := &s.tables[int(s.initial[step.args[0]])]
		plan.entries = append(plan.entries, entryPlace{int32(foreign), step.dst})
	default:
		if n.Op() != symbolic.Const && n.Op() != symbolic.List {
			s.steps = append(s.steps, step)
		}
	}
	return step.dst
}

// Frame is one caller's working space.
type Frame struct {
	values []float64
	tables []liveTable
	point  point
	// valuesOnly says that the present run leaves out the derivatives.
	valuesOnly bool
}

// NewFrame returns working space for Run.
func (s *Scalars) NewFrame() *Frame {
	f := &Frame{values: append([]float64(nil), s.initial...)}
	for _, plan := range s.tables {
		f.tables = append(f.tables, liveTable{Operator: plan.new(), inputs: make([]float64, len(plan.inputs))})
	}
	return f
}

// Run sets dst to the leading outputs. Those from firstDerivative on are derivatives: one
// that is NaN is replaced by its limit, and one that is infinite stays so.
func (s *Scalars) Run(dst, inputs []float64, f *Frame, firstDerivative int) {
	if len(dst) == 0 {
		return
	}
	frame := f.values
	copy(frame[:s.inputs], inputs)
	steps := s.steps[:s.needed[len(dst)-1]]
	f.valuesOnly = len(dst) <= firstDerivative && len(dst) < len(s.outputs)
	s.execute(steps, f, false)
	limitsTaken := false
	for i := range dst {
		dst[i] = frame[s.outputs[i]]
		if i >= firstDerivative && !limitsTaken && math.IsNaN(dst[i]) {
			s.execute(steps, f, true)
			dst[i] = frame[s.outputs[i]]
			limitsTaken = true
		}
	}
}

func (s *Scalars) execute(steps []scalarStep, f *Frame, limits bool) {
	frame := f.values
	for i := range steps {
		step := &steps[i]
		a, b := frame[step.args[0]], frame[step.args[1]]
		switch op := step.node.Op(); {
		case limits && vanishes(op, a, b):
			frame[step.dst] = 0
		case op == symbolic.Mul:
			frame[step.dst] = a * b
		case op == symbolic.Add:
			frame[step.dst] = a + b
		case op == symbolic.Neg:
			frame[step.dst] = -a
		case op != symbolic.External:
			frame[step.dst] = step.node.Apply(symbolic.Args{a, b, frame[step.args[2]], frame[step.args[3]]})
		default:
			if column, ok := step.node.Foreign().(Column); ok {
				frame[step.dst] = f.column(column, symbolic.Args{a, b, frame[step.args[2]], frame[step.args[3]]})
			} else {
				f.refresh(int(frame[step.dst]), &s.tables[int(frame[step.dst])])
			}
		}
	}
}

// vanishes reports whether a product or quotient is 0 in the limit.
func vanishes(op symbolic.Op, a, b float64) bool {
	return op == symbolic.Mul && (a == 0 || b == 0) || op == symbolic.Div && (a == 0 || math.IsInf(b, 0))
}
