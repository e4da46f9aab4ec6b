// Package difference estimates derivatives by differences. It finds the step
// from how the function responds, never from the size of the argument alone,
// which says nothing when that is 0 or far from its origin.
package difference

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Error is the relative error to allow for in a derivative from this package.
const Error = 1e-8

const (
	epsilon  = 0x1p-52
	usual    = 6e-6 // ∛ε balances rounding against truncation
	goal     = Error / 30
	attempts = 12
	stride   = 1e4 // the most by which a step is changed on an estimate
	hidden   = 1e3 // how far rounding within a function may exceed that of its value
)

// Differ holds working space. The zero value is ready for use.
type Differ struct {
	space []float64
}

// Slope sets dst to the derivative at x of f, which writes len(dst) values. at
// holds f(x). Where f is not finite on one side the other is used alone; if
// neither will do, dst is NaN.
func (d *Differ) Slope(dst, at []float64, x float64, f func(dst []float64, x float64)) {
	kernel.Fill(dst, math.NaN())
	if !kernel.AllFinite(at) {
		return
	}
	n := len(dst)
	if len(d.space) < 4*n {
		d.space = make([]float64, 4*n)
	}
	s := sampler{f: f, x: x, at: at[:n], size: kernel.Norm(at[:n]), near: d.space[:n], far: d.space[n : 2*n]}
	slope, check := d.space[2*n:3*n], d.space[3*n:4*n]

	h := usual * math.Abs(x)
	if h == 0 {
		h = usual
	}
	// The step lies between one that moves nothing and one that is too long.
	flat, long, least := 0.0, math.Inf(1), math.Inf(1)
	for range attempts {
		h = exactStep(x, h)
		next := h / stride
		switch p, ok := s.probe(slope, h); {
		case !ok:
			long = h
		case p.rise == 0:
			if math.IsInf(least, 1) {
				clear(dst)
			}
			if p.curve > 4*p.rounding {
				long = h // a stationary point, or a step right over a peak
				break
			}
			if h >= usual && s.size == 0 || h >= 1e6*max(1, math.Abs(x)) {
				return
			}
			flat, next = h, max(usual, 100*stride*h)
		case p.rise*(flat/h) > hidden*epsilon*s.size+math.SmallestNonzeroFloat64:
			long = h // the shorter step would have shown such a slope: this is a jump
		default:
			noise, truncation := s.errors(p, slope, check, h)
			if noise+truncation < least || math.IsInf(least, 1) {
				least = noise + truncation
				copy(dst, slope)
			}
			factor := max(1/stride, min(math.Cbrt(noise/(2*truncation)), 10*noise/goal, stride))
			if least < goal || factor > 0.5 && factor < 2 {
				return
			}
			next = h * factor
		}
		if next <= flat || next >= long {
			if long < 100*flat {
				return
			}
			next = math.Sqrt(max(flat, long/stride/stride)) * math.Sqrt(long)
		}
		if exactStep(x, next) == h {
			return
		}
		h = next
	}
}

// exactStep returns a step near h for which x ± h are not rounded.
func exactStep(x, h float64) float64 {
	x = math.Abs(x)
	return (x + max(h, 2*epsilon*x, 0x1p-1060)) - x
}

// sampler takes differences of f around x.
type sampler struct {
	f         func([]float64, float64)
	x, size   float64
	at        []float64
	near, far []float64
}

// probe holds the lengths of the first and second differences over one step, and
// of the rounding error in the first.
type probe struct {
	rise, curve, rounding float64
}

// probe sets slope to a second-order estimate, central if it can be.
func (s *sampler) probe(slope []float64, h float64) (p probe, ok bool) {
	near, far := s.near, s.far
	s.f(near, s.x+h)
	s.f(far, s.x-h)
	above, below := kernel.AllFinite(near), kernel.AllFinite(far)
	if !above && !below {
		return p, false
	}
	if !above {
		near, far, h = far, near, -h
	}
	kernel.Sub(near, near, s.at)
	magnified := 1.0
	if above && below {
		kernel.Sub(far, far, s.at)
		kernel.Sub(slope, near, far)
		kernel.MulScalar(slope, slope, 0.5)
		kernel.Add(far, far, near)
	} else {
		s.f(far, s.x+2*h)
		kernel.Sub(far, far, s.at)
		kernel.Axpy(far, -2, near)
		copy(slope, near)
		kernel.Axpy(slope, -0.5, far)
		magnified = 4
	}
	p.rise, p.curve = kernel.Norm(slope), kernel.Norm(far)
	p.rounding = magnified * epsilon * (s.size + p.rise)
	kernel.DivScalar(slope, slope, h)
	return p, kernel.AllFinite(slope)
}

// errors returns the relative errors in slope from rounding and from the length
// of the step h.
//
// For many values the second is judged from the curvature, at no cost. That
// misleads at an inflection or a turning point, where a lone value may well be, so
// then it is measured with a shorter step, whose slope goes to check.
func (s *sampler) errors(p probe, slope, check []float64, h float64) (noise, truncation float64) {
	noise = p.rounding / p.rise
	if len(slope) > 1 && p.curve > 4*p.rounding {
		return noise, (p.curve / p.rise) * (p.curve / p.rise) / 6
	}
	const shorter = 0.382 // no simple fraction, which a period might fit
	if _, ok := s.probe(check, exactStep(s.x, shorter*h)); !ok {
		return noise, 1
	}
	kernel.Sub(check, check, slope)
	gap := kernel.Norm(check) / kernel.Norm(slope)
	if gap < hidden*noise && noise > goal/30 {
		return max(noise, gap), 0
	}
	return noise, gap
}
