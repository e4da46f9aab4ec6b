// Package anderson mixes the last few steps of a slow fixed-point iteration into a better one.
//
// Near the fixed point the step g is a linear function of the point x. The combination of recent
// points whose combined step is least is then a secant estimate of where g is 0, and finding it is
// a small least-squares problem (Anderson, J. ACM 12, 1965).
package anderson

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Shares returns the γ that minimises ‖g − Σγₖ(g − gₖ)‖. The block, which it overwrites, has
// columns of length n: g − gₖ for each earlier step, the latest first, and then g. It leaves
// out the older steps from the first whose new direction is no more than least of its length.
func Shares(block []float64, n, earlier int, least float64) []float64 {
	width := earlier + 1
	r := make([]float64, width*width)
	sizes := make([]float64, earlier)
	for k := range sizes {
		sizes[k] = kernel.Norm(block[k*n:][:n])
	}
	kernel.Fold(r, width, block, n, n)
	kept := 0
	for kept < earlier && math.Abs(r[kept*width+kept]) > least*sizes[kept] {
		kept++
	}
	shares := make([]float64, kept)
	for k := kept - 1; k >= 0; k-- {
		row := r[k*width:][:width]
		shares[k] = (row[width-1] - kernel.Dot(row[k+1:kept], shares[k+1:])) / row[k]
	}
	return shares
}
