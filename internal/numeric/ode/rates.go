package ode

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// load puts a time, counted from the start, and the states of y in their registers.
func (in *Integrator) load(t float64, y []float64) {
	in.r[0] = in.from + t
	x := in.r[1 : 1+in.states]
	stride := in.stride
	for i := range x {
		x[i] = y[i*stride]
	}
}

// derive sets f to the rates of the states and sensitivities in y.
func (in *Integrator) derive(f []float64, t float64, y []float64) {
	in.load(t, y)
	if in.columns > 0 {
		in.withPartials.run(in.r)
		if !in.chain(f, y) {
			in.deriveNonFinite(f, y)
		}
		return
	}
	r := in.r
	sum := 0.0
	in.rateCode.run(r)
	for i := range in.rates {
		v := r[in.rates[i].value]
		f[i] = v
		sum += v
	}
	if !kernel.Finite(sum) {
		in.deriveNonFinite(f, y)
	}
}

// chain sets f from the registers, and reports whether the rates and partials are finite.
func (in *Integrator) chain(f, y []float64) bool {
	r := in.r
	stride := in.stride
	sum := 0.0
	rates := in.rates
	for i := range rates {
		rate := &rates[i]
		row := f[i*stride:][:stride]
		c := 0
		for ; c+2*lanes <= stride; c += 2 * lanes {
			sumEight((*[2 * lanes]float64)(row[c:]), rate.byState, r, y[c:], stride)
		}
		if c < stride {
			sumFour((*[lanes]float64)(row[c:]), rate.byState, r, y[c:], stride)
		}
		for _, p := range rate.byInput {
			v := r[p.register]
			row[1+p.by] += v
			sum += v
		}
		// The state's own column has met every partial by a state.
		v := r[rate.value]
		sum += row[0] + v
		row[0] = v
	}
	return kernel.Finite(sum)
}

// sumEight sets dst to the sum of the leading entries of rows of y, each times its partial.
func sumEight(dst *[2 * lanes]float64, partials []partial, r, y []float64, stride int) {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for _, p := range partials {
		at := int(p.by) * stride
		v := r[p.register]
		s := y[at : at+2*lanes : at+2*lanes]
		s0 += v * s[0]
		s1 += v * s[1]
		s2 += v * s[2]
		s3 += v * s[3]
		s4 += v * s[4]
		s5 += v * s[5]
		s6 += v * s[6]
		s7 += v * s[7]
	}
	dst[0] = s0
	dst[1] = s1
	dst[2] = s2
	dst[3] = s3
	dst[4] = s4
	dst[5] = s5
	dst[6] = s6
	dst[7] = s7
}

func sumFour(dst *[lanes]float64, partials []partial, r, y []float64, stride int) {
	var s0, s1, s2, s3 float64
	for _, p := range partials {
		at := int(p.by) * stride
		v := r[p.register]
		s := y[at : at+lanes : at+lanes]
		s0 += v * s[0]
		s1 += v * s[1]
		s2 += v * s[2]
		s3 += v * s[3]
	}
	dst[0] = s0
	dst[1] = s1
	dst[2] = s2
	dst[3] = s3
}

// deriveNonFinite finishes derive where something is not finite. A state within its
// tolerance below 0 counts as 0, and a branch that has no value beyond its
// switch gives way to the other.
func (in *Integrator) deriveNonFinite(f, y []float64) {
	if !in.readRates(f) {
		in.clamp()
		copy(in.heldModes, in.modes)
		defer in.setModes(in.heldModes)
		in.lock()
		in.rateCode.run(in.r)
		if !in.readRates(f) {
			return
		}
	}
	in.partials()
	if in.columns > 0 {
		in.chain(f, y)
	}
	// Terms that are linear at 0 go on below it, and draw the state back.
	for i := range in.rates {
		for _, p := range in.rates[i].byState {
			f[i*in.stride] += in.r[p.register] * finiteOrZero(y[int(p.by)*in.stride]-in.r[1+p.by])
		}
	}
}

// clamp sets to 0 the loaded states that are within their tolerance below it.
func (in *Integrator) clamp() {
	x := in.r[1 : 1+in.states]
	for i, v := range x {
		if v < 0 && -v <= in.tolerance*in.size[i*in.stride] {
			x[i] = 0
		}
	}
}

// readRates copies the states' rates to f, and reports whether they are finite.
func (in *Integrator) readRates(f []float64) bool {
	ok := true
	for i := range in.rates {
		v := in.r[in.rates[i].value]
		f[i*in.stride] = v
		if !kernel.Finite(v) {
			if ok {
				in.undefined = i
			}
			ok = false
		}
	}
	return ok
}

// partials computes finite partial derivatives at the loaded point. One that is
// infinite even in the limit, as that of √x at 0, counts as 0: it is so only
// for an instant, or where the state stays put.
func (in *Integrator) partials() {
	in.withPartials.run(in.r)
	if in.partialsFinite(false) {
		return
	}
	in.clamp()
	in.withPartials.runLimits(in.r)
	in.partialsFinite(true)
}

func (in *Integrator) partialsFinite(force bool) bool {
	for i := range in.rates {
		for _, list := range [...][]partial{in.rates[i].byState, in.rates[i].byInput} {
			for _, p := range list {
				if kernel.Finite(in.r[p.register]) {
					continue
				}
				if !force {
					return false
				}
				in.r[p.register] = 0
			}
		}
	}
	return true
}

// damping returns |∂fᵢ/∂xᵢ| from the registers.
func (in *Integrator) damping(i int) float64 {
	for _, p := range in.rates[i].byState {
		if int(p.by) == i {
			return math.Abs(in.r[p.register])
		}
	}
	return 0
}

// fastestRate estimates the spectral radius of the Jacobian by that of its
// absolute values, which bounds it and does not depend on the states' units.
func (in *Integrator) fastestRate(t float64, y []float64) float64 {
	in.load(t, y)
	in.partials()
	v, next := in.power[:in.states], in.power[in.states:]
	diagonal := 0.0
	for i := range v {
		v[i] = max(in.size[i*in.stride], math.Abs(y[i*in.stride]))
		diagonal = max(diagonal, in.damping(i))
	}
	// The growth over the last four of eight products also suits a matrix that cycles.
	radius := 1.0
	for round := range 8 {
		growth := 0.0
		for i := range next {
			sum := 0.0
			for _, p := range in.rates[i].byState {
				sum += math.Abs(in.r[p.register]) * v[p.by]
			}
			next[i] = sum
			size := max(in.size[i*in.stride], math.Abs(y[i*in.stride]))
			if sum > growth*size && size > 0 {
				growth = sum / size
			}
		}
		if growth == 0 || !kernel.Finite(growth) {
			return diagonal
		}
		for i := range v {
			v[i] = next[i] / growth
		}
		if round >= 4 {
			radius *= growth
		}
	}
	return max(diagonal, finiteOrZero(math.Sqrt(math.Sqrt(radius))))
}
