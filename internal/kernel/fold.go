package kernel

import "math"

// foldBatch is the number of reflectors that Fold remembers at a time.
const foldBatch = 4 * panelWidth

// Fold takes more rows into a QR factorisation: it replaces the n×n upper triangle
// r by the triangle of the stacked matrix [r; block], whose diagonal may have either
// sign. r is row-major, and the part below its diagonal is not touched. Column j of
// the block is block[j*stride:][:rows], and is destroyed.
//
// The error in each column is small beside that column's own length, for lengths
// from 1e-290 to 1e290 and whatever the rank. Non-finite input gives a non-finite r.
//
// This is a step of sequential TSQR (Demmel, Grigori, Hoemmen and Langou, SIAM
// J. Sci. Comput. 34, 2012) by Householder reflections. The columns are taken in
// panels, which stay in cache while the reflectors of all earlier columns pass over
// them, and the pass that applies one reflector gathers the products for the next.
func Fold(r []float64, n int, block []float64, stride, rows int) {
	if n == 0 || rows == 0 {
		return
	}
	checkColumns(block, stride, n, rows)
	var reflectors [foldBatch]reflector
	var products [panelWidth]float64
	for first := 0; first < n; first += foldBatch {
		// The narrow panel goes first, where it meets the fewest reflectors.
		for end := first + (n-first-1)%panelWidth + 1; end <= n; end += panelWidth {
			start := max(first, end-panelWidth)
			z := products[:end-start]
			dots(z, block[start*stride:], stride, block[first*stride:][:rows])
			for j := first; j < min(end, first+foldBatch); j++ {
				// Here z holds the products of v with the columns from start to end.
				v, h := block[j*stride:][:rows], &reflectors[j-first]
				if j == start {
					*h = eliminate(&r[j*n+j], z, block[j*stride:], stride, rows)
					if start, z = start+1, z[1:]; start == end {
						break
					}
				}
				top := r[j*n+start:][:len(z)]
				for k, product := range z {
					change := h.tau * (top[k] + h.gain*product)
					top[k] -= change
					z[k] = h.gain * change
				}
				reflect(z, block[start*stride:], stride, v, block[(j+1)*stride:])
			}
		}
	}
}

// A reflector is I − tau·y·yᵀ with y = (1, gain·v), where v is a column of the block
// and the 1 falls on that column's row of the triangle. Keeping gain apart from v
// saves a pass, and lets products with v be gathered before its length is known.
type reflector struct{ tau, gain float64 }

// eliminate returns the reflector that moves the first of the columns into diagonal,
// which it updates. z holds that column's products with itself and those after it.
// If they could have left the range of float64, it rescales the column and takes them anew.
func eliminate(diagonal *float64, z, columns []float64, stride, rows int) reflector {
	alpha, unscale := *diagonal, 1.0
	squares := alpha*alpha + z[0]
	if squares < 0x1p-100 || squares > 0x1p100 {
		v := columns[:rows]
		size := max(math.Abs(alpha), largest(v))
		if size == 0 {
			return reflector{}
		}
		scale := unitScale(size)
		MulScalar(v, v, scale)
		dots(z, columns, stride, v)
		alpha, unscale = alpha*scale, 1/scale
		squares = alpha*alpha + z[0]
	}
	length := math.Copysign(math.Sqrt(squares), alpha)
	*diagonal = -length * unscale
	return reflector{tau: (alpha + length) / length, gain: 1 / (alpha + length)}
}
