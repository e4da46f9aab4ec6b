package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// fill sets each vector of dst to what result computes for it.
func fill(result func(g group, i int) vector) {
	dst := base("dst")
	sweep(length("dst"), []int{4, 1}, func(g group) {
		g.storeAll(dst, each(g.count, func(i int) vector { return result(g, i) }))
	})
}

func arithmeticKernels() {
	binary("add", asm.VADDPD)
	binary("sub", asm.VSUBPD)
	binary("mul", asm.VMULPD)
	binary("div", asm.VDIVPD)
	scalarRight("addScalar", asm.VADDPD)
	scalarRight("mulScalar", asm.VMULPD)
	scalarRight("divScalar", asm.VDIVPD)
	scalarLeft("scalarSub", asm.VSUBPD)
	scalarLeft("scalarDiv", asm.VDIVPD)
	comparison("less", less)
	comparison("lessEqual", lessEqual)
	comparison("equal", equal)
	unary("sqrt", func(x vector) vector { return apply(asm.VSQRTPD, x) })
	unary("abs", magnitude)

	function("fill", "(dst []float64, s float64)", func() {
		s := scalar("s")
		fill(func(group, int) vector { return s })
	})
	function("select", "(dst, cond, a, b []float64)", func() {
		cond := base("cond")
		a := base("a")
		b := base("b")
		zero := zeros(1)[0]
		fill(func(g group, i int) vector {
			return blend(compare(zero, notEqual, g.source(cond, i)), g.source(a, i), g.load(b, i))
		})
	})
	function("axpy", "(dst []float64, alpha float64, x []float64)", func() {
		y := base("dst")
		alpha := scalar("alpha")
		x := base("x")
		fill(func(g group, i int) vector {
			sum := g.load(y, i)
			asm.VFMADD231PD(g.source(x, i), alpha, sum)
			return sum
		})
	})
}

// blend returns set where the mask is, and unset elsewhere.
func blend(mask vector, set operand.Op, unset vector) vector {
	v := asm.YMM()
	asm.VBLENDVPD(mask, set, unset, v)
	return v
}

func unary(name string, result func(vector) vector) {
	function(name, "(dst, a []float64)", func() {
		a := base("a")
		fill(func(g group, i int) vector { return result(g.load(a, i)) })
	})
}

func binary(name string, instruction func(...operand.Op)) {
	function(name, "(dst, a, b []float64)", func() {
		a, b := base("a"), base("b")
		fill(func(g group, i int) vector { return apply(instruction, g.source(b, i), g.load(a, i)) })
	})
}

func scalarRight(name string, instruction func(...operand.Op)) {
	function(name, "(dst, a []float64, s float64)", func() {
		a := base("a")
		s := scalar("s")
		fill(func(g group, i int) vector { return apply(instruction, s, g.load(a, i)) })
	})
}

func scalarLeft(name string, instruction func(...operand.Op)) {
	function(name, "(dst []float64, s float64, a []float64)", func() {
		a := base("a")
		s := scalar("s")
		fill(func(g group, i int) vector { return apply(instruction, g.source(a, i), s) })
	})
}

func comparison(name string, predicate operand.U8) {
	function(name, "(dst, a, b []float64)", func() {
		a := base("a")
		b := base("b")
		one := copyOf(splat(1))
		fill(func(g group, i int) vector {
			return apply(asm.VANDPD, one, compare(g.load(a, i), predicate, g.source(b, i)))
		})
	})
}
