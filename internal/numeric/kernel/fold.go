package kernel

import "math"

const (
	panelWidth = 12 // columns that stay in cache while earlier reflectors pass over them
	foldBatch  = 24 // reflectors remembered at a time, a multiple of panelWidth
)

// Fold takes more rows into a QR factorisation: it replaces the n×n upper triangle
// r by the triangle of the stacked matrix [r; block], whose diagonal may have either
// sign. r is row-major, and the part below its diagonal is not touched. Column j of
// the block is block[j*stride:][:rows], and is destroyed. It is fastest when rows and
// stride are multiples of 4.
//
// The error in each column is small beside that column's own length, for lengths
// from 1e-290 to 1e290 and whatever the rank. Non-finite input gives a non-finite r.
//
// This is a step of sequential TSQR (Demmel, Grigori, Hoemmen and Langou, SIAM
// J. Sci. Comput. 34, 2012) by Householder reflections. Stores are the bottleneck,
// so reflectors are applied in pairs, and the pass that applies one pair gathers
// the products that the next needs.
func Fold(r []float64, n int, block []float64, stride, rows int) {
	if n == 0 || rows == 0 {
		return
	}
	checkColumns(block, stride, n, rows)
	f := folding{r: r, n: n, block: columns{block, stride, rows}}
	for first := 0; first < n; first += foldBatch {
		for start := first; start < n; start += panelWidth {
			f.panel(first, start, min(start+panelWidth, n))
		}
	}
}

type folding struct {
	r     []float64
	n     int
	block columns
	pairs [foldBatch / 2]reflectorPair
	// scratch has two numbers for each column of the panel: its products with a pair
	// of reflectors, which then give way to the multiples of them to subtract.
	scratch [2 * panelWidth]float64
}

// A reflector is I − tau·y·yᵀ with y = (1, gain·v), where v is a column of the block
// and the 1 falls on that column's row of the triangle. Keeping gain apart from v
// saves a pass.
type reflector struct{ tau, gain float64 }

// A reflectorPair belongs to two adjacent columns, whose product is overlap.
type reflectorPair struct {
	first, second reflector
	overlap       float64
}

// panel applies the batch of reflectors that begins at column first to the columns
// from start to end, making on the way those that come from these columns.
func (f *folding) panel(first, start, end int) {
	z := f.scratch[:2*(end-start)]
	pending := none
	for j := first; j < first+foldBatch; j += 2 {
		pair := &f.pairs[(j-first)/2]
		if j == start {
			leaders := z[:min(4, len(z))]
			f.makePair(pair, j, pending, leaders)
			start += 2
			z = z[len(leaders):]
			if len(z) == 0 {
				return
			}
		}
		f.block.reflectPair(z, start, pending, j)
		top, below := f.r[j*f.n+start:], f.r[(j+1)*f.n+start:]
		for k := range len(z) / 2 {
			weight := pair.first.apply(&top[k], z[2*k])
			z[2*k] = weight
			z[2*k+1] = pair.second.apply(&below[k], z[2*k+1]-weight*pair.overlap)
		}
		pending = j
	}
	f.block.reflectPair(z, start, pending, pending)
}

// makePair brings columns j and j+1 up to date with the pending pair, whose weights
// are in z, and eliminates them. The last column may be alone.
func (f *folding) makePair(pair *reflectorPair, j, pending int, z []float64) {
	v := f.block.column(j)
	next := f.block.column(j + len(z)/2 - 1)
	squares, overlap := f.block.reflectLeaders(z, j, pending)
	diagonal := j*f.n + j
	pair.first, overlap = eliminate(&f.r[diagonal], v, next, squares, overlap)
	if len(z) > 2 {
		squares, overlap = reflectOne(next, v, pair.first.apply(&f.r[diagonal+1], overlap))
		pair.second, pair.overlap = eliminate(&f.r[diagonal+f.n+1], next, v, squares, overlap)
	}
}

// apply reflects a column's element of the triangle, given the column's product with
// v, and returns the multiple of v to subtract from the rest of the column.
func (h reflector) apply(top *float64, product float64) float64 {
	change := h.tau * (*top + h.gain*product)
	*top -= change
	return h.gain * change
}

// eliminate returns the reflector that moves v into diagonal, which it updates, and
// v·other. It is given v·v and v·other, but if products with v could leave the range
// of float64 it rescales v and takes them anew.
func eliminate(diagonal *float64, v, other []float64, squares, overlap float64) (reflector, float64) {
	alpha := *diagonal
	unscale := 1.0
	squares += alpha * alpha
	// Within these, v's products with columns of any length that Fold allows stay in range.
	const tiny, huge = 0x1p-100, 0x1p100
	if squares < tiny || squares > huge {
		size := max(math.Abs(alpha), largest(v))
		if size == 0 {
			return reflector{}, overlap
		}
		scale := unitScale(size)
		MulScalar(v, v, scale)
		alpha *= scale
		unscale = 1 / scale
		squares = alpha*alpha + Dot(v, v)
		overlap = Dot(v, other)
	}
	length := math.Copysign(math.Sqrt(squares), alpha)
	*diagonal = -length * unscale
	return reflector{tau: (alpha + length) / length, gain: 1 / (alpha + length)}, overlap
}
