package symbolic

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// defineSeries defines the functions of whole, evenly spaced series.
func defineSeries() {
	functions["elapsed"] = &Function{Arity: 1, Series: func(dst []float64, a [][]float64) {
		kernel.AddScalar(dst, a[0], -a[0][0])
	}}
	// The second argument only records the axis along which the series runs.
	functions["normalised"] = &Function{Arity: 2, Series: func(dst []float64, a [][]float64) {
		total := 0.0
		for _, v := range a[0] {
			total += v
		}
		kernel.DivScalar(dst, a[0], total)
	}}
	functions["convolve"] = &Function{
		Arity: 2, linear: true, Series: convolve,
		chain: func(g *Graph, call *Node, d []*Node) *Node {
			// Convolution commutes, which lets a zero derivative drop out.
			return g.Add(g.Call("convolve", d[0], call.args[1]), g.Call("convolve", d[1], call.args[0]))
		},
	}
	functions["delay"] = &Function{
		Arity:  3,
		Series: func(dst []float64, a [][]float64) { delay(dst, a[0], a[1], a[2][0], false) },
		chain: func(g *Graph, call *Node, d []*Node) *Node {
			return g.times(g.Call("delay_slope", call.args...), d[2])
		},
	}
	functions["delay_slope"] = &Function{
		Arity:  3,
		Series: func(dst []float64, a [][]float64) { delay(dst, a[0], a[1], a[2][0], true) },
	}
}

// convolve sets dst[i] to the sum over j ≤ i of f[i−j]·g[j].
func convolve(dst []float64, a [][]float64) {
	// Strips keep the output in cache.
	const strip = 1024
	f, g := a[0], a[1]
	clear(dst)
	for from := 0; from < len(dst); from += strip {
		to := min(from+strip, len(dst))
		for j, weight := range g[:to] {
			if weight != 0 {
				first := max(from, j)
				kernel.Axpy(dst[first:to], weight, f[first-j:to-j])
			}
		}
	}
}

// delay interpolates g linearly at t − shift, g being 0 beyond its ends, or
// gives the derivative of that by shift.
func delay(dst, g, t []float64, shift float64, derivative bool) {
	n := len(g)
	step := (t[n-1] - t[0]) / float64(n-1)
	samples := shift / step
	if math.IsNaN(samples) {
		kernel.Fill(dst, samples)
		return
	}
	samples = max(-float64(n+1), min(samples, float64(n+1)))
	whole := math.Floor(samples)
	at := func(i int) float64 {
		i -= int(whole)
		if i >= 0 && i < n {
			return g[i]
		}
		return 0
	}
	for i := range dst {
		rise := at(i-1) - at(i)
		if derivative {
			dst[i] = rise / step
		} else {
			dst[i] = at(i) + (samples-whole)*rise
		}
	}
}
