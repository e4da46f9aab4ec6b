// Package difference estimates derivatives by central differences. It finds the
// step from how the function responds, never from the size of the argument
// alone, which says nothing when that is 0 or far from its origin.
package difference

import (
	"math"

	"github.com/fitscript/fitscript/internal/kernel"
)

// Error is the relative error to allow for in a derivative from this package.
const Error = 1e-8

const (
	epsilon = 0x1p-52
	usual   = 6e-6 // ∛ε balances rounding against truncation
)

// Differ holds working space. The zero value is ready for use.
type Differ struct {
	space []float64
}

// Slope sets dst to the derivative at x of f, which writes len(dst) values. at
// holds f(x). Where f is not finite on one side the other is used alone.
func (d *Differ) Slope(dst, at []float64, x float64, f func(dst []float64, x float64)) {
	n := len(dst)
	if len(d.space) < 3*n {
		d.space = make([]float64, 3*n)
	}
	above, below, bend := d.space[:n], d.space[n:2*n], d.space[2*n:3*n]
	rounding := epsilon * kernel.Norm(at)
	h := usual * math.Abs(x)
	if h == 0 {
		h = usual
	}
	kernel.Fill(dst, math.NaN())
	least := math.Inf(1)
	for range 8 {
		h = max(h, 2*epsilon*math.Abs(x))
		up, down := x+h, x-h
		f(above, up)
		f(below, down)
		upper, lower := kernel.AllFinite(above), kernel.AllFinite(below)
		if !upper || !lower {
			if upper != lower && least > 1 {
				d.oneSided(dst, at, x, math.Copysign(h, truthSign(upper))/400, f)
			}
			h /= 1000
			continue
		}
		kernel.Add(bend, above, below)
		kernel.Axpy(bend, -2, at)
		kernel.Sub(above, above, below)
		rise, curve := kernel.Norm(above)/2, kernel.Norm(bend)
		if rise == 0 && curve <= 4*rounding {
			if least > 1 {
				clear(dst)
			}
			if h >= usual {
				return
			}
			h = usual
			continue
		}
		noise, truncation := rounding/rise, (curve/rise)*(curve/rise)/6
		if estimate := noise + truncation; estimate < least || math.IsInf(least, 1) {
			least = estimate
			kernel.DivScalar(dst, above, up-down)
		}
		if least < Error/30 || rise == 0 {
			return
		}
		h *= max(1e-4, min(math.Cbrt(noise/(2*truncation)), 1e4))
	}
}

func truthSign(positive bool) float64 {
	if positive {
		return 1
	}
	return -1
}

func (d *Differ) oneSided(dst, at []float64, x, h float64, f func([]float64, float64)) {
	moved := x + h
	f(dst, moved)
	kernel.Sub(dst, dst, at)
	kernel.DivScalar(dst, dst, moved-x)
}
