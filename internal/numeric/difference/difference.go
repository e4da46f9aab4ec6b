// Package difference estimates derivatives by differences. It finds the step
// from how the function responds, never from the size of the argument alone,
// which says nothing when that is 0 or far from its origin.
//
// A central difference over a step h has a rounding error proportional to 1/h and a truncation error
// proportional to h². Both are estimated at each attempt, and h is changed to balance them, within a
// bracket of steps that have proved too short or too long. At the edge of the function's domain a
// one-sided formula of the same order is used (Nocedal and Wright, Numerical Optimization, §8.1).
package difference

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Error is the relative error to allow for in a derivative from this package.
const Error = 1e-8

const (
	epsilon        = 0x1p-52
	usualStep      = 6e-6 // ∛ε balances rounding against truncation
	margin         = 30   // the errors are only estimates
	goal           = Error / margin
	attempts       = 12
	mostChange     = 1e4 // the most by which a step is changed on an estimate
	hiddenRounding = 1e3 // how far rounding within a function may exceed that of its value
	// A step that moves nothing gives no estimate, and grows by blindGrowth.
	blindGrowth = 100 * mostChange
	// A step need not grow beyond overshoot times what brings rounding down to the goal.
	overshoot = 10
	// A second difference is real if it is curvatureMargin times the rounding error of the first.
	curvatureMargin = 4
	// A function that a step of farthest times its argument does not move is constant.
	farthest = 1e6
	// A bracket whose ends differ by a factor under narrowest has no useful step in it.
	narrowest = 100
	// shortestStep is subnormal, but still has a few digits.
	shortestStep = 0x1p-1060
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
	derivative, check := d.space[2*n:3*n], d.space[3*n:4*n]

	h := usualStep * math.Abs(x)
	if h == 0 {
		h = usualStep
	}
	// The step lies between one that moves nothing and one that is too long.
	tooShort := 0.0
	tooLong := math.Inf(1)
	least := math.Inf(1)
	for range attempts {
		h = exactStep(x, h)
		next := h / mostChange
		p, ok := s.probe(derivative, h)
		switch {
		case !ok:
			tooLong = h
		case p.first == 0:
			if math.IsInf(least, 1) {
				clear(dst)
			}
			if p.second > curvatureMargin*p.rounding {
				tooLong = h // a stationary point, or a step right over a peak
				break
			}
			if h >= usualStep && s.size == 0 || h >= farthest*max(1, math.Abs(x)) {
				return
			}
			tooShort = h
			next = max(usualStep, blindGrowth*h)
		case p.first*(tooShort/h) > hiddenRounding*epsilon*s.size+math.SmallestNonzeroFloat64:
			tooLong = h // the shorter step would have shown such a derivative: this is a jump
		default:
			noise, truncation := s.errors(p, derivative, check, h)
			if noise+truncation < least || math.IsInf(least, 1) {
				least = noise + truncation
				copy(dst, derivative)
			}
			factor := max(1/mostChange, min(math.Cbrt(noise/(2*truncation)), overshoot*noise/goal, mostChange))
			if least < goal || factor > 0.5 && factor < 2 {
				return
			}
			next = h * factor
		}
		if next <= tooShort || next >= tooLong {
			if tooLong < narrowest*tooShort {
				return
			}
			next = math.Sqrt(max(tooShort, tooLong/mostChange/mostChange)) * math.Sqrt(tooLong)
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
	return (x + max(h, 2*epsilon*x, shortestStep)) - x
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
	first, second, rounding float64
}

// probe sets derivative to a second-order estimate, central if it can be.
func (s *sampler) probe(derivative []float64, h float64) (p probe, ok bool) {
	near, far := s.near, s.far
	s.f(near, s.x+h)
	s.f(far, s.x-h)
	above := kernel.AllFinite(near)
	below := kernel.AllFinite(far)
	if !above && !below {
		return p, false
	}
	if !above {
		near, far = far, near
		h = -h
	}
	kernel.Sub(near, near, s.at)
	magnified := 1.0
	if above && below {
		kernel.Sub(far, far, s.at)
		kernel.Sub(derivative, near, far)
		kernel.MulScalar(derivative, derivative, 0.5)
		kernel.Add(far, far, near)
	} else {
		s.f(far, s.x+2*h)
		kernel.Sub(far, far, s.at)
		kernel.Axpy(far, -2, near)
		copy(derivative, near)
		kernel.Axpy(derivative, -0.5, far)
		magnified = 4
	}
	p.first = kernel.Norm(derivative)
	p.second = kernel.Norm(far)
	p.rounding = magnified * epsilon * (s.size + p.first)
	kernel.DivScalar(derivative, derivative, h)
	return p, kernel.AllFinite(derivative)
}

// errors returns the relative errors in derivative from rounding and from the length
// of the step h.
//
// For many values the second is judged from the curvature, at no cost. That
// misleads at an inflection or a turning point, where a lone value may well be, so
// then it is measured with a shorter step, whose derivative goes to check.
func (s *sampler) errors(p probe, derivative, check []float64, h float64) (noise, truncation float64) {
	noise = p.rounding / p.first
	if len(derivative) > 1 && p.second > curvatureMargin*p.rounding {
		return noise, (p.second / p.first) * (p.second / p.first) / 6
	}
	const shorter = 0.382 // no simple fraction, which a period might fit
	if _, ok := s.probe(check, exactStep(s.x, shorter*h)); !ok {
		return noise, 1
	}
	kernel.Sub(check, check, derivative)
	gap := kernel.Norm(check) / kernel.Norm(derivative)
	if gap < hiddenRounding*noise && noise > goal/margin {
		return max(noise, gap), 0
	}
	return noise, gap
}
