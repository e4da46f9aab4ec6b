package main

import (
	"fmt"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// labels counts the labels of the function being written.
var labels int

func newLabel(name string) operand.LabelRef {
	labels++
	return operand.LabelRef(fmt.Sprint(name, labels))
}

func place(label operand.LabelRef) { asm.Label(string(label)) }

// A group is the run of vectors that one turn of a loop handles.
type group struct {
	index reg.Register // of the first element
	count int          // of vectors
	mask  reg.Register // address of the lane mask if the group is a partial vector, or nil
}

func (g group) at(slice reg.Register, i int) operand.Mem {
	return operand.Mem{Base: slice, Index: g.index, Scale: floatBytes, Disp: i * vectorBytes}
}

// load reads the group's vector i of a slice. Lanes past the end are zero.
func (g group) load(slice reg.Register, i int) vector {
	if g.mask == nil {
		return copyOf(g.at(slice, i))
	}
	v := copyOf(operand.Mem{Base: g.mask})
	asm.VMASKMOVPD(g.at(slice, i), v, v)
	return v
}

// source is load, but leaves the reading to the consuming instruction where it can.
func (g group) source(slice reg.Register, i int) operand.Op {
	if g.mask == nil {
		return g.at(slice, i)
	}
	return g.load(slice, i)
}

func (g group) store(slice reg.Register, i int, v vector) {
	if g.mask == nil {
		asm.VMOVUPD(v, g.at(slice, i))
		return
	}
	asm.VMASKMOVPD(v, copyOf(operand.Mem{Base: g.mask}), g.at(slice, i))
}

func (g group) loadAll(slice reg.Register) []vector {
	return each(g.count, func(i int) vector { return g.load(slice, i) })
}

func (g group) storeAll(slice reg.Register, vs []vector) {
	for i, v := range vs {
		g.store(slice, i, v)
	}
}

// sweep covers n elements: with a loop for each of the falling group sizes, the
// last of which is 1, and then with a partial vector.
func sweep(n reg.Register, sizes []int, body func(group)) {
	index, limit := asm.GP64(), asm.GP64()
	asm.XORQ(index, index)
	for _, count := range sizes {
		loop, done := newLabel("loop"), newLabel("done")
		asm.LEAQ(operand.Mem{Base: n, Disp: -count * lanes}, limit)
		asm.CMPQ(index, limit)
		asm.JG(done)
		place(loop)
		body(group{index: index, count: count})
		asm.ADDQ(operand.U8(count*lanes), index)
		asm.CMPQ(index, limit)
		asm.JLE(loop)
		place(done)
	}
	end := newLabel("end")
	mask := asm.GP64()
	asm.MOVQ(index, limit)
	asm.SUBQ(n, limit)
	asm.JZ(end)
	asm.LEAQ(maskRamp().Offset(vectorBytes), mask)
	asm.LEAQ(operand.Mem{Base: mask, Index: limit, Scale: floatBytes}, mask)
	body(group{index: index, count: 1, mask: mask})
	place(end)
}

// ifAll runs then if every lane of the mask is set, and otherwise if not.
func ifAll(mask vector, then, otherwise func()) {
	bits := asm.GP32()
	asm.VMOVMSKPD(mask, bits)
	asm.CMPL(bits, operand.U8(1<<lanes-1))
	ifEqual(then, otherwise)
}

// ifAny runs then if some lane of the mask is set.
func ifAny(mask vector, then func()) {
	skip := newLabel("skip")
	asm.VTESTPD(mask, mask)
	asm.JZ(skip)
	then()
	place(skip)
}

// ifEqual branches on the comparison just made.
func ifEqual(then, otherwise func()) {
	other, join := newLabel("other"), newLabel("join")
	asm.JNE(other)
	then()
	asm.JMP(join)
	place(other)
	otherwise()
	place(join)
}

// specialise emits body for each width from 1 to widest, and runs the one that the
// parameter named width asks for.
func specialise(widest int, body func(width int)) {
	width := word("width")
	join := newLabel("join")
	for w := widest; w > 1; w-- {
		narrower := newLabel("narrower")
		asm.CMPQ(width, operand.U8(w))
		asm.JNE(narrower)
		body(w)
		asm.JMP(join)
		place(narrower)
	}
	body(1)
	place(join)
}
