package special

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// DampedWave returns exp(−k·u)·cos(ωu) and exp(−k·u)·sin(ωu), starting at u = 0,
// convolved with a Gaussian of area 1. They are the parts of Decay at the rate k − iω.
func DampedWave(u, k, omega, sigma float64) (cos, sin float64) {
	switch {
	case !(sigma >= 0) || math.IsNaN(k) || math.IsNaN(omega):
		return math.NaN(), math.NaN()
	case sigma == 0 && u < 0:
		return 0, 0
	}
	w := newWave(k, omega, sigma)
	t := u / sigma
	return w.at(u, exp(w.logEnvelope(u)), exp(-t*t/2))
}

// DampedWaves is DampedWave at each u, for σ > 0. The caller supplies bell[i] = exp(−u[i]²/(2σ²)), which the
// derivatives share. Neither cos nor sin may be an input.
func DampedWaves(cos, sin, u, bell []float64, k, omega, sigma float64) {
	if math.IsNaN(k) || math.IsNaN(omega) {
		kernel.Fill(cos, math.NaN())
		kernel.Fill(sin, math.NaN())
		return
	}
	w := newWave(k, omega, sigma)
	envelope := cos[:len(u)]
	for i, at := range u {
		envelope[i] = w.logEnvelope(at)
	}
	kernel.Exp(envelope, envelope)
	for i, at := range u {
		if envelope[i] == 0 && bell[i] == 0 {
			sin[i] = 0
			continue
		}
		cos[i], sin[i] = w.at(at, envelope[i], bell[i])
	}
}

// wave is what the points of one damped wave share. The wave is ½·bell·w(x + iy), with y = (kσ − u/σ)/√2. From the
// onset on, where y ≤ 0, w is reflected: it is then a free oscillation less a transient, ½·bell·w(−x − iy).
type wave struct {
	k, omega, sigma float64
	x, onset        float64
}

func newWave(k, omega, sigma float64) wave {
	return wave{k: k, omega: omega, sigma: sigma, x: omega * sigma / math.Sqrt2, onset: k * sigma * sigma}
}

// logEnvelope returns the logarithm of the free oscillation's size.
func (w *wave) logEnvelope(u float64) float64 {
	if u < w.onset {
		return math.Inf(-1)
	}
	return w.k*(w.onset/2-u) - w.x*w.x
}

func (w *wave) at(u, envelope, bell float64) (cos, sin float64) {
	// As |w| ≤ 1, the transient is under a tenth of the envelope's last place once the bell is this share of it.
	const settled = 0x1p-56
	value := polar(envelope, w.omega*(u-w.onset))
	if bell > settled*envelope {
		y := math.Abs(w.k*w.sigma-u/w.sigma) / math.Sqrt2
		side := -1.0
		if u < w.onset {
			side = 1
		}
		value += scale(side*bell/2, faddeevaValue(side*w.x, y))
	}
	return real(value), imag(value)
}
