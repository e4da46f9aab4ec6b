package main

import (
	"math"

	asm "github.com/mmcloughlin/avo/build"
)

const smallestNormal = 0x1p-1022

func logKernel() {
	function("log", "(dst, a []float64)", func() {
		dst, a := base("dst"), base("a")
		sweep(length("dst"), []int{3, 1}, func(g group) {
			xs := g.loadAll(a)
			normal := merge(asm.VANDPD, g.count, func(i int) vector {
				largeEnough := compare(xs[i], greaterEqual, splat(smallestNormal))
				return apply(asm.VANDPD, largeEnough, compare(xs[i], less, splat(math.Inf(1))))
			})
			ifAll(normal, func() { g.storeAll(dst, logScaled(xs, nil)) }, func() {
				for i, x := range xs {
					g.store(dst, i, logAnywhere(x))
				}
			})
		})
	})
}

func logAnywhere(x vector) vector {
	const boost = 54
	subnormal := compare(x, less, splat(smallestNormal))
	boosted := blend(subnormal, apply(asm.VMULPD, splat(1<<boost), x), x)
	y := logScaled([]vector{boosted}, apply(asm.VANDPD, splat(boost), subnormal))[0]
	y = blend(compare(x, equal, splat(0)), splat(math.Inf(-1)), y)
	y = blend(compare(x, less, splat(0)), splat(math.NaN()), y)
	return blend(compare(x, less, splat(math.Inf(1))), y, x)
}

// logScaled returns log(x/2^shift) for positive normal x; shift may be nil.
//
// With x = 2ᵏ(1 + f) and s = f/(2 + f), log(1 + f) = f − f²/2 + s·(f²/2 + s²·logSeries(s²)),
// in which the rounding of s touches only the smallest term.
func logScaled(xs []vector, shift vector) []vector {
	count := len(xs)
	lowest := math.Float64bits(math.Sqrt2 / 2)
	ks, fs := make([]vector, count), make([]vector, count)
	for i, x := range xs {
		bits := apply(asm.VPADDQ, splatBits(math.Float64bits(1)-lowest), x)
		biased := apply(asm.VORPD, splat(1<<fractionPlaces), apply(asm.VPSRLQ, fractionBits, bits))
		ks[i] = apply(asm.VSUBPD, splat(1<<fractionPlaces+exponentBias), biased)
		if shift != nil {
			asm.VSUBPD(shift, ks[i], ks[i])
		}
		mantissa := apply(asm.VPADDQ, splatBits(lowest), apply(asm.VANDPD, splatBits(1<<fractionPlaces-1), bits))
		fs[i] = apply(asm.VSUBPD, splat(1), mantissa)
	}
	ss := each(count, func(i int) vector { return apply(asm.VDIVPD, apply(asm.VADDPD, splat(2), fs[i]), fs[i]) })
	squares := each(count, func(i int) vector { return apply(asm.VMULPD, ss[i], ss[i]) })
	ys := horner(squares, "logSeries", 0, 1, 7)
	for i, y := range ys {
		halfSquare := apply(asm.VMULPD, splat(0.5), fs[i])
		asm.VMULPD(fs[i], halfSquare, halfSquare)
		asm.VFMADD213PD(halfSquare, squares[i], y)
		asm.VFMSUB213PD(halfSquare, ss[i], y)
		asm.VFMADD231PD(splat(ln2Low), ks[i], y)
		asm.VADDPD(fs[i], y, y)
		asm.VFMADD231PD(splat(ln2High), ks[i], y)
	}
	return ys
}
