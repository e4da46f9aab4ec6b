package main

import (
	"math"

	asm "github.com/mmcloughlin/avo/build"
)

const (
	erfcxAsymptote = 1 << 27 // from here on erfcx(x) is 1/(x√π)
	erfcxOverflow  = -27     // erfcx is +Inf below this
)

func erfcxKernel() {
	function("erfcx", "(dst, a []float64)", func() {
		dst, a := base("dst"), base("a")
		sweep(length("dst"), []int{2, 1}, func(g group) {
			xs := g.loadAll(a)
			ys := erfcxPositive(each(g.count, func(i int) vector { return magnitude(xs[i]) }))
			negative := merge(asm.VORPD, g.count, func(i int) vector { return compare(xs[i], less, splat(0)) })
			ifAny(negative, func() { erfcxReflect(xs, ys) })
			g.storeAll(dst, ys)
		})
	})
}

// erfcxPositive returns erfcx(x) for x ≥ 0. Summing even and odd powers apart halves
// the chains of dependent instructions, and of rounding errors.
func erfcxPositive(xs []vector) []vector {
	squares := each(len(xs), func(i int) vector { return apply(asm.VMULPD, xs[i], xs[i]) })
	polynomial := func(table string, terms int) []vector {
		even := horner(squares, table, 0, 2, (terms+1)/2)
		odd := horner(squares, table, 1, 2, terms/2)
		for i, x := range xs {
			asm.VFMADD231PD(x, odd[i], even[i])
		}
		return even
	}
	ps := polynomial("erfcxNumerator", 11)
	qs := polynomial("erfcxDenominator", 12)
	return each(len(xs), func(i int) vector {
		far := compare(xs[i], greaterEqual, splat(erfcxAsymptote))
		return apply(asm.VDIVPD, blend(far, xs[i], qs[i]), blend(far, splat(1/math.SqrtPi), ps[i]))
	})
}

// erfcxReflect turns ys = erfcx(|x|) into 2·exp(x²) − ys where x is negative,
// allowing for the rounding of x², which exp would magnify.
func erfcxReflect(xs, ys []vector) {
	factors := make([]vector, len(xs))
	squares := each(len(xs), func(i int) vector {
		factors[i] = apply(asm.VMAXPD, splat(erfcxOverflow), xs[i])
		square := apply(asm.VMULPD, factors[i], factors[i])
		asm.VFMSUB213PD(square, factors[i], factors[i])
		asm.VADDPD(splat(1), factors[i], factors[i])
		asm.VADDPD(factors[i], factors[i], factors[i])
		return square
	})
	for i, y := range expAnywhere(squares) {
		asm.VFMSUB213PD(ys[i], factors[i], y)
		asm.VBLENDVPD(compare(xs[i], less, splat(0)), y, ys[i], ys[i])
	}
}
