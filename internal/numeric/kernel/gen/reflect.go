package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// passWidth matches the constant of package kernel, and is what 16 registers hold.
const passWidth = 3

// reflectKernels emits the passes of Fold. The Go twins say what they compute.
func reflectKernels() {
	function("pairDots", "(z *float64, q *float64, stride, width, rows int, u0, u1 *float64)", func() {
		specialise(passWidth, func(width int) {
			columns := strided(word("q"), word("stride"), width)
			u0 := word("u0")
			u1 := word("u1")
			gather(2*width, 2, func(g group, i int, sums []vector) {
				us := []vector{g.load(u0, i), g.load(u1, i)}
				for a, column := range columns {
					x := g.load(column, i)
					asm.VFMADD231PD(us[0], x, sums[2*a])
					asm.VFMADD231PD(us[1], x, sums[2*a+1])
				}
			})
		})
	})

	function("reflectPair", "(z *float64, q *float64, stride, width, rows int, v, u *float64)", func() {
		specialise(passWidth, func(width int) {
			stride := word("stride")
			weights := loadWeights(2 * width)
			columns := strided(word("q"), stride, width)
			vs := strided(word("v"), stride, 2)
			us := strided(word("u"), stride, 2)
			gather(2*width, min(2, 1+passWidth-width), func(g group, i int, sums []vector) {
				v0 := g.held(vs[0], i)
				v1 := g.held(vs[1], i)
				u0 := g.held(us[0], i)
				for a, column := range columns {
					x := reflected(g, column, i, weights[2*a:], v0, v1)
					asm.VFMADD231PD(u0(), x, sums[2*a])
					asm.VFMADD231PD(g.source(us[1], i), x, sums[2*a+1]) // no register is left for it
				}
			})
		})
	})

	function("reflectLeaders", "(z *float64, q *float64, stride, width, rows int, v *float64)", func() {
		specialise(2, func(width int) {
			stride := word("stride")
			weights := loadWeights(2 * width)
			columns := strided(word("q"), stride, width)
			vs := strided(word("v"), stride, 2)
			gather(width, 2, func(g group, i int, sums []vector) {
				v0, v1 := g.held(vs[0], i), g.held(vs[1], i)
				xs := each(width, func(a int) vector { return reflected(g, columns[a], i, weights[2*a:], v0, v1) })
				for a, x := range xs {
					asm.VFMADD231PD(xs[0], x, sums[a])
				}
			})
		})
	})

	function("reflectOne", "(z *float64, x, v *float64, rows int)", func() {
		column := word("x")
		vs := word("v")
		weights := loadWeights(1)
		gather(2, 4, func(g group, i int, sums []vector) {
			v := g.held(vs, i)
			x := reflected(g, column, i, weights, v)
			asm.VFMADD231PD(x, x, sums[0])
			asm.VFMADD231PD(v(), x, sums[1])
		})
	})
}

func loadWeights(count int) []vector {
	z := word("z")
	return each(count, func(i int) vector { return broadcast(z, i) })
}

// held keeps a vector in a register for repeated use. A partial vector is read anew
// each time, since its mask needs the register.
func (g group) held(slice reg.Register, i int) func() operand.Op {
	if g.mask != nil {
		return func() operand.Op { return g.load(slice, i) }
	}
	v := g.load(slice, i)
	return func() operand.Op { return v }
}

// reflected subtracts the weighted vs from a vector of the column, and returns it.
func reflected(g group, column reg.Register, i int, weights []vector, vs ...func() operand.Op) vector {
	x := g.load(column, i)
	for k, v := range vs {
		asm.VFNMADD231PD(v(), weights[k], x)
	}
	g.store(column, i, x)
	return x
}

// gather sweeps the rows with count sums, and leaves their totals in z. Each sum is
// split so many ways, to hide the latency of FMA.
func gather(count, ways int, step func(g group, i int, sums []vector)) {
	sums := zeros(ways * count)
	sweep(word("rows"), []int{max(ways, 2), 1}, func(g group) {
		for i := range g.count {
			step(g, i, sums[i%ways*count:])
		}
	})
	storeTotals(word("z"), each(count, func(k int) vector {
		return merge(asm.VADDPD, ways, func(way int) vector { return sums[way*count+k] })
	}), false)
}
