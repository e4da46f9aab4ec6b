package kinetics

import (
	"math"
	"math/cmplx"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/numeric/special"
)

// The kinds of response d(k; u), each with a width.
const (
	// pulse is exp(−ku) from u = 0 on, convolved with a Gaussian whose standard
	// deviation is the width, which may be 0.
	pulse = iota
	// train is exp(−ku)/(1 − exp(−kT)), what all earlier pulses of the period T leave.
	train
)

// slowestInTrain is the least |k|·T for which a train is counted.
const slowestInTrain = 0.001

const gaussianHeight = 1 / (math.Sqrt2 * math.SqrtPi)

// Columns computes the modes of the values, then those that derivatives need as well.
// bell is exp(−u²/2σ²) for a pulse with a width.
func (s *solution) Columns(kind int, dst [][]float64, u, bell []float64, width float64) {
	if s.blocks == nil || math.IsNaN(width) {
		for _, column := range dst {
			kernel.Fill(column, math.NaN())
		}
		return
	}
	const narrowest = 1e-150 // its square is about to underflow
	if width < narrowest && kind == pulse {
		width = 0
	}
	// A frame keeps the columns of a single point, for a later run that may want derivatives.
	withDerivatives := len(dst) > s.States && (!s.valuesOnly || len(u) == 1)
	for i := range s.blocks.clusters {
		c := &s.blocks.clusters[i]
		values := dst[c.firstMode:]
		var derivatives [][]float64
		if withDerivatives {
			derivatives = dst[s.States+c.firstMode:]
		}
		if len(c.members) > 1 && s.hasVectorModes(c, kind, width) {
			s.vectorModes(c, kind, values, derivatives, u, bell, width)
			continue
		}
		if len(c.members) > 1 || !c.isReal() {
			s.clusterModes(c, kind, values, derivatives, u, bell, width)
			continue
		}
		loneMode(kind, values[0], u, bell, real(c.centre), width)
		if derivatives != nil {
			loneDerivative(kind, derivatives[0], values[0], u, bell, c, width)
		}
	}
}

// loneMode computes d(k; u).
func loneMode(kind int, value, u, bell []float64, k, width float64) {
	switch {
	case kind == train && !(math.Abs(k)*width > slowestInTrain):
		clear(value)
	case kind == train:
		kernel.MulScalar(value, u, -k)
		kernel.Exp(value, value)
		kernel.MulScalar(value, value, -1/math.Expm1(-k*width))
	case width == 0:
		kernel.MulScalar(value, u, -k)
		kernel.Exp(value, value)
		for i, t := range u {
			if t < 0 {
				value[i] = 0
			}
		}
	default:
		kernel.Decay(value, u, bell, k, width)
	}
}

// loneDerivative computes that of d(k; u) by k, in a cluster's unit.
func loneDerivative(kind int, derivative, value, u, bell []float64, c *cluster, width float64) {
	k := real(c.centre)
	offset := k * width * width
	if kind == train {
		offset = -width / math.Expm1(k*width)
	}
	if kind == train && !(math.Abs(k)*width > slowestInTrain) {
		clear(derivative)
		return
	}
	kernel.ScalarSub(derivative, offset, u)
	kernel.Mul(derivative, derivative, value)
	if kind == pulse && width != 0 {
		kernel.Axpy(derivative, -width*gaussianHeight, bell)
	}
	kernel.MulScalar(derivative, derivative, c.unit)
}

func (s *solution) clusterModes(
	c *cluster, kind int, values, derivatives [][]float64, u, bell []float64, width float64,
) {
	m := len(c.members)
	terms := len(c.remainders)
	if len(s.moments) < terms || len(s.sums) < 2*m {
		s.moments = make([]complex128, max(terms, len(s.moments)))
		s.sums = make([]complex128, 2*s.States)
	}
	moments := s.moments[:terms]
	sums := s.sums[:2*m]
	for i, t := range u {
		switch {
		case kind == train:
			trainMoments(moments, c, t, width)
		case width == 0 && t < 0:
			clear(moments)
		case width == 0:
			stepMoments(moments, c, t)
		default:
			pulseMoments(moments, c, t, bell[i], width)
		}
		clear(sums)
		for p, moment := range moments {
			for j, r := range c.remainders[p] {
				sums[j] += r * moment
			}
		}
		c.setModes(values, i, sums[:m])
		if derivatives != nil {
			c.setModes(derivatives, i, sums[m:])
		}
	}
}

// setModes puts the values of a cluster's functions into one row of its modes.
func (c *cluster) setModes(modes [][]float64, row int, values []complex128) {
	for j, v := range values {
		if c.isReal() {
			modes[j][row] = real(v)
		} else {
			modes[2*j][row] = real(v)
			modes[2*j+1][row] = imag(v)
		}
	}
}

func scaled(z complex128, factor float64) complex128 { return complex(factor*real(z), factor*imag(z)) }

// The moments are the Taylor coefficients of d(centre + unit·x; u) in x.

func stepMoments(moments []complex128, c *cluster, u float64) {
	moments[0] = cmplx.Exp(scaled(c.centre, -u))
	for p := 1; p < len(moments); p++ {
		moments[p] = scaled(moments[p-1], -u*c.unit/float64(p))
	}
}

// trainMoments divides one series by that of 1 − exp(−kT).
func trainMoments(moments []complex128, c *cluster, u, period float64) {
	if !(cmplx.Abs(c.centre)*period > slowestInTrain) {
		clear(moments)
		return
	}
	stepMoments(moments, c, u)
	left := cmplx.Exp(scaled(c.centre, -period))
	for p := range moments {
		term := left
		for q := 1; q <= p; q++ {
			term = scaled(term, -period*c.unit/float64(q))
			moments[p] += term * moments[p-q]
		}
		moments[p] /= 1 - left
	}
}

// pulseMoments uses (p+1)·Mₚ₊₁ = (kσ² − u)·Mₚ + σ²·Mₚ₋₁, M₋₁ being minus the Gaussian.
// Before the pulse M is the recurrence's smallest solution, which only a continued
// fraction finds, as for the repeated integrals of erfc (Gautschi, Math. Comp. 15, 1961).
func pulseMoments(moments []complex128, c *cluster, u, bell, sigma float64) {
	if c.isReal() {
		moments[0] = complex(special.Decay(u, real(c.centre), sigma), 0)
	} else {
		cos, sin := special.DampedWave(u, real(c.centre), imag(c.centre), sigma)
		moments[0] = complex(cos, -sin)
	}
	w := sigma * c.unit
	a := scaled(scaled(c.centre, sigma*sigma)-complex(u, 0), c.unit)
	z := real(a) / (w * math.Sqrt2)
	const forwardBelow = 1.5 // there the recurrence run forwards loses few digits
	if z < forwardBelow {
		before := complex(-bell*gaussianHeight/w, 0)
		for p := 1; p < len(moments); p++ {
			moments[p] = scaled(a*moments[p-1]+scaled(before, w*w), 1/float64(p))
			before = moments[p-1]
		}
		return
	}
	if moments[0] == 0 {
		clear(moments)
		return
	}
	depth := math.Sqrt(2*float64(len(moments))) + 18/z
	var ratio complex128
	for p := int(depth*depth/2) + 6; p > 0; p-- {
		ratio = complex(w*w, 0) / (scaled(ratio, float64(p+1)) - a)
		if p < len(moments) {
			moments[p] = ratio
		}
	}
	for p := 1; p < len(moments); p++ {
		moments[p] *= moments[p-1]
	}
}
