package main

import (
	"fmt"
	"math"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A vector is a register of four float64 lanes. avo would hand out registers that
// AVX2 lacks if more than 16 were live; a test in package kernel guards against it.
type vector = reg.VecVirtual

const (
	lanes       = 4
	floatBytes  = 8
	vectorBytes = lanes * floatBytes
	signBit     = 1 << 63
)

// Predicates of VCMPPD(predicate, b, a, mask). Those starting with not hold for NaN.
const (
	equal        = operand.U8(0x00)
	notEqual     = operand.U8(0x04)
	less         = operand.U8(0x11)
	lessEqual    = operand.U8(0x12)
	greaterEqual = operand.U8(0x1d)
)

var constants = map[[2]uint64]operand.Mem{}

// constant returns read-only memory holding each of the words in all four lanes.
func constant(key [2]uint64, name string, words ...uint64) operand.Mem {
	if _, known := constants[key]; !known {
		constants[key] = asm.GLOBL(name, asm.RODATA|asm.NOPTR)
		for i := range lanes * len(words) {
			asm.DATA(i*floatBytes, operand.U64(words[i/lanes]))
		}
	}
	return constants[key]
}

func splatBits(bits uint64) operand.Mem {
	return constant([2]uint64{bits, bits}, fmt.Sprintf("splat%016x", bits), bits)
}

func splat(value float64) operand.Mem { return splatBits(math.Float64bits(value)) }

// maskRamp is four set lanes followed by four clear ones.
func maskRamp() operand.Mem {
	return constant([2]uint64{math.MaxUint64, 0}, "maskRamp", math.MaxUint64, 0)
}

// coefficient broadcasts an element of an array in the kernel package's coefficients.go.
func coefficient(table string, i int) vector {
	v := asm.YMM()
	asm.VBROADCASTSD(operand.NewDataAddr(operand.Symbol{Name: "·" + table}, i*floatBytes), v)
	return v
}

func base(slice string) reg.Register   { return asm.Load(asm.Param(slice).Base(), asm.GP64()) }
func length(slice string) reg.Register { return asm.Load(asm.Param(slice).Len(), asm.GP64()) }
func word(name string) reg.Register    { return asm.Load(asm.Param(name), asm.GP64()) }

// scalar broadcasts a float64 parameter.
func scalar(name string) vector {
	param, err := asm.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := asm.YMM()
	asm.VBROADCASTSD(param.Addr, v)
	return v
}

// strided returns count addresses from first on, stride elements apart.
func strided(first, stride reg.Register, count int) []reg.Register {
	addresses := []reg.Register{first}
	for i := range count - 1 {
		next := asm.GP64()
		asm.LEAQ(operand.Mem{Base: addresses[i], Index: stride, Scale: floatBytes}, next)
		addresses = append(addresses, next)
	}
	return addresses
}

// apply emits an instruction whose destination is a new register, and returns that.
func apply(instruction func(...operand.Op), sources ...operand.Op) vector {
	v := asm.YMM()
	instruction(append(sources, v)...)
	return v
}

func copyOf(source operand.Op) vector { return apply(asm.VMOVUPD, source) }

func magnitude(x vector) vector { return apply(asm.VANDPD, splatBits(signBit-1), x) }

func compare(a vector, predicate operand.U8, b operand.Op) vector {
	return apply(asm.VCMPPD, predicate, b, a)
}

// each returns the vectors that emit makes for 0, 1, … count−1.
func each(count int, emit func(i int) vector) []vector {
	vs := make([]vector, count)
	for i := range vs {
		vs[i] = emit(i)
	}
	return vs
}

func zeros(count int) []vector {
	return each(count, func(int) vector {
		v := asm.YMM()
		asm.VXORPD(v, v, v)
		return v
	})
}

// merge combines count vectors, made one at a time, with a binary instruction.
func merge(instruction func(...operand.Op), count int, emit func(i int) vector) vector {
	merged := emit(0)
	for i := 1; i < count; i++ {
		merged = apply(instruction, emit(i), merged)
	}
	return merged
}

// horner evaluates Σ table[first+i·step]·xⁱ over i < terms at each x, side by side
// so that one evaluation's latency hides behind the others.
func horner(xs []vector, table string, first, step, terms int) []vector {
	sums := each(len(xs), func(int) vector { return coefficient(table, first+(terms-1)*step) })
	for term := terms - 2; term >= 0; term-- {
		c := coefficient(table, first+term*step)
		for i, x := range xs {
			asm.VFMADD213PD(c, x, sums[i])
		}
	}
	return sums
}

// storeTotals writes the sum over the lanes of each vector to consecutive elements
// at dst, or adds it to them. Every sum is associated alike, however many there are.
func storeTotals(dst reg.Register, vs []vector, accumulate bool) {
	for i := 0; i < len(vs); i += 2 {
		add := asm.VADDPD
		move := asm.VMOVUPD
		if i+1 == len(vs) {
			add = asm.VADDSD
			move = asm.VMOVSD
		}
		total := pairTotals(vs[i], vs[min(i+1, len(vs)-1)])
		at := operand.Mem{Base: dst, Disp: i * floatBytes}
		if accumulate {
			add(at, total, total)
		}
		move(total, at)
	}
}

// pairTotals returns the sums over the lanes of a and of b, in one register.
func pairTotals(a, b vector) vector {
	halves := asm.YMM()
	totals := asm.XMM()
	asm.VHADDPD(b, a, halves)
	asm.VEXTRACTF128(operand.U8(1), halves, totals)
	asm.VADDPD(halves.AsX(), totals, totals)
	return totals
}
