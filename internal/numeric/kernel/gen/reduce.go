package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// reduce steps count accumulators through the slice a, and merges them with instruction.
func reduce(count int, instruction func(...operand.Op), step func(g group, i int, x, accumulator vector)) vector {
	a := base("a")
	accumulators := zeros(count)
	sweep(length("a"), []int{count, 1}, func(g group) {
		for i := range g.count {
			step(g, i, g.load(a, i), accumulators[i])
		}
	})
	return merge(instruction, count/2, func(i int) vector {
		return apply(instruction, accumulators[2*i], accumulators[2*i+1])
	})
}

func returnFloat(v vector) {
	result, err := asm.ReturnIndex(0).Resolve()
	if err != nil {
		panic(err)
	}
	asm.VMOVSD(v.AsX(), result.Addr)
}

func reductionKernels() {
	function("dot", "(a, b []float64) float64", func() {
		b := base("b")
		sum := reduce(4, asm.VADDPD, func(g group, i int, x, sum vector) { asm.VFMADD231PD(g.source(b, i), x, sum) })
		returnFloat(pairTotals(sum, sum))
	})
	function("largest", "(a []float64) float64", func() {
		largest := reduce(4, asm.VMAXPD, func(_ group, _ int, x, largest vector) {
			asm.VMAXPD(largest, magnitude(x), largest)
		})
		const swapHalves, swapNeighbours = operand.U8(0b01_00_11_10), operand.U8(0b10_11_00_01)
		for _, swap := range []operand.U8{swapHalves, swapNeighbours} {
			asm.VMAXPD(apply(asm.VPERMPD, swap, largest), largest, largest)
		}
		returnFloat(largest)
	})
	function("allFinite", "(a []float64) bool", func() {
		// x − x has no bit set unless it is NaN.
		bits := reduce(4, asm.VORPD, func(_ group, _ int, x, bits vector) {
			asm.VORPD(apply(asm.VSUBPD, x, x), bits, bits)
		})
		finite := asm.GP8()
		asm.VPTEST(bits, bits)
		asm.SETEQ(finite)
		asm.Store(finite, asm.ReturnIndex(0))
	})
}
