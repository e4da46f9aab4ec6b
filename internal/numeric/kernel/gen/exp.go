package main

import (
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	fractionPlaces = 52
	fractionBits   = operand.U8(fractionPlaces)
	exponentBias   = 1023

	// Adding rounder leaves the nearest integer in the low bits.
	rounder = 0x1.8p52

	// ln2High ends in enough zeros for its product with an exponent to be exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High

	expNormal    = 708  // exp(±x) is a normal number below this
	expOverflow  = 710  // exp is +Inf from here on
	expUnderflow = -746 // exp is 0 below this
)

func expKernel() {
	function("exp", "(dst, a []float64)", func() {
		dst, a := base("dst"), base("a")
		sweep(length("dst"), []int{4, 1}, func(g group) { storeExp(g, dst, g.loadAll(a)) })
	})
}

// expm1Kernel subtracts 1 from a given exponential, or sums the series where that would cancel.
func expm1Kernel() {
	const seriesLimit, terms = 0.125, 10
	function("expm1", "(dst, a, exps []float64)", func() {
		dst := base("dst")
		a := base("a")
		exps := base("exps")
		sweep(length("dst"), []int{4, 1}, func(g group) {
			xs := g.loadAll(a)
			ratios := horner(xs, "expm1Series", 0, 1, terms)
			g.storeAll(dst, each(g.count, func(i int) vector {
				small := compare(magnitude(xs[i]), less, splat(seriesLimit))
				return blend(small, apply(asm.VMULPD, xs[i], ratios[i]), apply(asm.VSUBPD, splat(1), g.load(exps, i)))
			}))
		})
	})
}

// storeExp writes exp of each x by the cheapest path that suits the whole group.
// The paths give the same bits. It destroys xs.
func storeExp(g group, dst reg.Register, xs []vector) {
	// As integers, the upper halves of the magnitudes order NaN above every number.
	largest := merge(asm.VPMAXUD, len(xs), func(i int) vector { return magnitude(xs[i]) })
	normal := asm.YMM()
	asm.VPCMPGTQ(largest, copyOf(splat(expNormal)), normal)
	ifAll(normal, func() { g.storeAll(dst, expInRange(xs)) }, func() {
		vanishes := merge(asm.VANDPD, len(xs), func(i int) vector { return compare(xs[i], less, splat(expUnderflow)) })
		ifAll(vanishes, func() { g.storeAll(dst, zeros(len(xs))) }, func() { g.storeAll(dst, expAnywhere(xs)) })
	})
}

// expParts splits exp(x) into p·2ⁿ, with n in the low bits of its lane. It destroys xs.
func expParts(xs []vector) (ps, ns []vector) {
	ns = each(len(xs), func(i int) vector {
		shifted := copyOf(splat(rounder))
		asm.VFMADD231PD(splat(math.Log2E), xs[i], shifted)
		return shifted
	})
	for i, x := range xs {
		n := apply(asm.VSUBPD, splat(rounder), ns[i])
		asm.VFNMADD231PD(splat(ln2High), n, x)
		asm.VFNMADD231PD(splat(ln2Low), n, x)
	}
	return horner(xs, "expSeries", 0, 1, 12), ns
}

func expInRange(xs []vector) []vector {
	ps, ns := expParts(xs)
	return each(len(xs), func(i int) vector {
		return apply(asm.VPADDQ, ps[i], apply(asm.VPSLLQ, fractionBits, ns[i]))
	})
}

// expAnywhere applies 2ⁿ as two factors, so that overflow and gradual underflow
// round as they should. It destroys xs.
func expAnywhere(xs []vector) []vector {
	for _, x := range xs {
		// Here both factors are exactly 0, which spares the slow underflow of some processors.
		const vanishing = -2 * exponentBias * math.Ln2
		asm.VBLENDVPD(compare(x, less, splat(expUnderflow)), splat(vanishing), x, x)
		asm.VMINPD(x, copyOf(splat(expOverflow)), x) // keeps NaN in this order
	}
	ps, ns := expParts(xs)
	for i, p := range ps {
		half := apply(asm.VPSRLQ, operand.U8(1), ns[i])
		for _, n := range []vector{half, apply(asm.VPSUBQ, half, ns[i])} {
			asm.VMULPD(apply(asm.VPADDQ, splat(1), apply(asm.VPSLLQ, fractionBits, n)), p, p)
		}
	}
	return ps
}
