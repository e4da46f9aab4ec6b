package ode

import (
	"math"

	"github.com/fitscript/fitscript/symbolic"
)

// assembler gives each node a register and turns nodes into code.
type assembler struct {
	registers []float64
	place     map[*symbolic.Node]int32
	uses      map[*symbolic.Node]int
	// fused marks products that are computed within their only user.
	fused map[*symbolic.Node]bool
}

func newAssembler(variables []*symbolic.Node) *assembler {
	a := &assembler{
		registers: make([]float64, len(variables)),
		place:     make(map[*symbolic.Node]int32),
		uses:      make(map[*symbolic.Node]int),
		fused:     make(map[*symbolic.Node]bool),
	}
	for i, v := range variables {
		a.place[v] = int32(i)
	}
	return a
}

func (a *assembler) register(n *symbolic.Node) int32 {
	at, ok := a.place[n]
	if !ok {
		value := math.NaN()
		if n.Op() == symbolic.Const {
			value = n.Value()
		}
		at = int32(len(a.registers))
		a.place[n] = at
		a.registers = append(a.registers, value)
	}
	return at
}

// result returns the register of a node that is read from outside the code.
func (a *assembler) result(n *symbolic.Node) int32 {
	a.uses[n]++
	return a.register(n)
}

// findFusions must follow every call of result.
func (a *assembler) findFusions(roots []*symbolic.Node, moves func(*symbolic.Node) bool) {
	nodes := symbolic.Walk(roots...)
	for _, n := range nodes {
		for _, operand := range n.Operands() {
			a.uses[operand]++
		}
	}
	hosts := make(map[*symbolic.Node]bool)
	for _, n := range nodes {
		if op := n.Op(); op != symbolic.Add && op != symbolic.Sub && op != symbolic.Mul {
			continue
		}
		for _, operand := range n.Operands() {
			if operand.Op() == symbolic.Mul && a.uses[operand] == 1 && moves(operand) && !hosts[operand] {
				a.fused[operand] = true
				hosts[n] = true
				break
			}
		}
	}
}

// assemble returns the code for the wanted nodes under the roots.
func (a *assembler) assemble(roots []*symbolic.Node, wanted func(*symbolic.Node) bool) (c code) {
	for _, n := range symbolic.Walk(roots...) {
		if len(n.Operands()) == 0 || a.fused[n] || !wanted(n) {
			continue
		}
		op, operands := a.operation(n)
		var args [len(symbolic.Args{})]int32
		for i, operand := range operands {
			args[i] = a.register(operand)
		}
		if op == opCall {
			c.calls = append(c.calls, call{n.Apply, args, len(operands)})
			args[2] = int32(len(c.calls) - 1)
		}
		c.steps = append(c.steps, instruction{op, a.register(n), args[0], args[1], args[2]})
	}
	return c
}

func (a *assembler) operation(n *symbolic.Node) (opcode, []*symbolic.Node) {
	operands := n.Operands()
	fuse := func(plain, productFirst, productSecond opcode) (opcode, []*symbolic.Node) {
		for i, op := range []opcode{productFirst, productSecond} {
			if factors := operands[i].Operands(); a.fused[operands[i]] {
				return op, []*symbolic.Node{factors[0], factors[1], operands[1-i]}
			}
		}
		return plain, operands
	}
	switch n.Op() {
	case symbolic.Add:
		return fuse(opAdd, opMulAdd, opMulAdd)
	case symbolic.Sub:
		return fuse(opSub, opMulSub, opSubMul)
	case symbolic.Mul:
		return fuse(opMul, opMulMul, opMulMul)
	case symbolic.Div:
		return opDiv, operands
	case symbolic.Neg:
		return opNeg, operands
	case symbolic.If:
		return opIf, operands
	case symbolic.Call:
		switch n.Name() {
		case "sqrt":
			return opSqrt, operands
		case "exp":
			return opExp, operands
		}
	}
	return opCall, operands
}
