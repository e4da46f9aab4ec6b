package main

import (
	"math"

	asm "github.com/mmcloughlin/avo/build"
)

// decayKernels emits the two terms of Decay as two passes, since they matter over
// different ranges of u. The Go twins explain the parameters.
func decayKernels() {
	function("decayTail", "(dst, u []float64, k, onset float64)", func() {
		dst, u := base("dst"), base("u")
		sweep(length("dst"), []int{4, 1}, func(g group) {
			k, onset := scalar("k"), scalar("onset")
			halfOnset := apply(asm.VMULPD, splat(0.5), onset)
			storeExp(g, dst, each(g.count, func(i int) vector {
				at := g.load(u, i)
				exponent := apply(asm.VMULPD, k, apply(asm.VSUBPD, at, halfOnset))
				return blend(compare(at, less, onset), splat(math.Inf(-1)), exponent)
			}))
		})
	})

	function("decayRise", "(dst, u, bell []float64, onset, width, settled float64)", func() {
		dst := base("dst")
		u := base("u")
		bell := base("bell")
		onset := scalar("onset")
		width := scalar("width")
		settled := scalar("settled")
		sweep(length("dst"), []int{2, 1}, func(g group) {
			matters := each(g.count, func(i int) vector {
				unsettled := compare(settled, greaterEqual, g.source(u, i))
				return apply(asm.VANDPD, unsettled, compare(g.load(bell, i), notEqual, splat(0)))
			})
			ifAny(merge(asm.VORPD, g.count, func(i int) vector { return matters[i] }), func() {
				zs := each(g.count, func(i int) vector {
					return magnitude(apply(asm.VDIVPD, width, apply(asm.VSUBPD, g.source(u, i), onset)))
				})
				for i, term := range erfcxPositive(zs) {
					half := blend(compare(g.load(u, i), less, onset), splat(0.5), copyOf(splat(-0.5)))
					asm.VMULPD(apply(asm.VMULPD, g.source(bell, i), half), term, term)
					g.store(dst, i, apply(asm.VADDPD, g.source(dst, i), apply(asm.VANDPD, matters[i], term)))
				}
			})
		})
	})
}
