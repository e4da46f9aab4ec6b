package special

import (
	"math"
	"math/cmplx"
	"testing"
)

func TestDampedWavesMatchTheReference(t *testing.T) {
	for _, row := range reference(t, "wave") {
		u, k, omega, sigma := row[0], row[1], row[2], row[3]
		var cos, sin [1]float64
		DampedWaves(cos[:], sin[:], []float64{u}, []float64{exp(-u / sigma * u / sigma / 2)}, k, omega, sigma)
		slack := math.Hypot(row[4], row[5]) * min(math.Abs(omega*u), 1)
		if !agrees(cos[0], row[4], slack) || !agrees(sin[0], row[5], slack) {
			t.Errorf("DampedWaves%v = %v, %v, want %v", row[:4], cos, sin, row[4:])
		}
	}
}

func TestFaddeevaValueIsThatOfTheJet(t *testing.T) {
	for x := -30.0; x < 30; x += 0.173 {
		for _, y := range []float64{0, 1e-9, 0.009, 0.011, 0.3, 2, 6, 6.5, 7.9, 8, 40, 1e40, 1e60} {
			got, want := faddeevaValue(x, y), faddeeva(x, y).value
			if !(cmplx.Abs(got-want) <= 2e-15*cmplx.Abs(want)) {
				t.Errorf("w(%v + %vi) = %v, want %v", x, y, got, want)
			}
		}
	}
}

// BenchmarkDampedWaves takes 400 times from 25 widths before the pulse to 100 after.
func BenchmarkDampedWaves(b *testing.B) {
	const points, sigma = 400, 0.04
	var cos, sin, u, bell [points]float64
	for i := range u {
		u[i] = -1 + 5*float64(i)/points
		bell[i] = exp(-u[i] * u[i] / (2 * sigma * sigma))
	}
	for b.Loop() {
		DampedWaves(cos[:], sin[:], u[:], bell[:], 2, 20, sigma)
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/points, "ns/point")
}
