package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These match the constants of package kernel, and are what 16 registers hold.
const (
	dotsWidth = 6
	tileWidth = 3
	tileBatch = 4
)

func combineKernel() {
	function("combine", "(y, q []float64, stride int, c []float64)", func() {
		y := base("y")
		q := base("q")
		stride := word("stride")
		c := base("c")
		end := length("c")
		asm.LEAQ(operand.Mem{Base: c, Index: end, Scale: floatBytes}, end)
		asm.SHLQ(operand.U8(3), stride)
		sweep(length("y"), []int{8, 4, 3, 2, 1}, func(g group) {
			sums := g.loadAll(y)
			column := asm.GP64()
			weight := asm.GP64()
			loop := newLabel("column")
			asm.MOVQ(q, column)
			asm.MOVQ(c, weight)
			place(loop)
			w := broadcast(weight, 0)
			for i, sum := range sums {
				asm.VFMADD231PD(g.source(column, i), w, sum)
			}
			asm.ADDQ(stride, column)
			asm.ADDQ(operand.U8(floatBytes), weight)
			asm.CMPQ(weight, end)
			asm.JNE(loop)
			g.storeAll(y, sums)
		})
	})
}

func broadcast(slice reg.Register, i int) vector {
	return apply(asm.VBROADCASTSD, operand.Mem{Base: slice, Disp: i * floatBytes})
}

// dotsKernel and tileKernel must sum in the same order: one accumulator a product.
func dotsKernel() {
	function("dots", "(z *float64, q *float64, stride, width int, y []float64)", func() {
		specialise(dotsWidth, func(width int) {
			columns := strided(word("q"), word("stride"), width)
			y := base("y")
			sums := zeros(width)
			sweep(length("y"), []int{1}, func(g group) {
				v := g.load(y, 0)
				for a, column := range columns {
					asm.VFMADD231PD(g.source(column, 0), v, sums[a])
				}
			})
			storeTotals(word("z"), sums, true)
		})
	})
}

func tileKernel() {
	const signature = "(z *float64, p int, q *float64, stride, width int, ys *[4]*float64, rows int, ahead *float64)"
	function("tile", signature, func() {
		specialise(tileWidth, func(width int) {
			columns := strided(word("q"), word("stride"), width)
			ahead := word("ahead")
			batch := word("ys")
			var ys [tileBatch]reg.Register
			var sums [tileBatch][]vector
			for j := range ys {
				ys[j] = asm.GP64()
				sums[j] = zeros(width)
				asm.MOVQ(operand.Mem{Base: batch, Disp: j * 8}, ys[j])
			}
			sweep(word("rows"), []int{2, 1}, func(g group) {
				asm.PREFETCHT1(g.at(ahead, 0))
				for i := range g.count {
					qs := each(width, func(a int) vector { return g.load(columns[a], i) })
					for j, y := range ys {
						v := g.load(y, i)
						for a, q := range qs {
							asm.VFMADD231PD(q, v, sums[j][a])
						}
					}
				}
			})
			for j, z := range strided(word("z"), word("p"), tileBatch) {
				storeTotals(z, sums[j], true)
			}
		})
	})
}
