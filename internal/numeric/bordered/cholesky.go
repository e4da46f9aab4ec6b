package bordered

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// gram subtracts products of rows from normal equations, in tiles that stay in cache.
type gram struct {
	transposed, products []float64
	columns              [][]float64
}

const (
	gramDepth = 256 // rows whose products are summed at once
	gramTile  = 12  // columns that stay in the first cache while all later ones pass
	// choleskyPanel is the number of rows that are factorised before the rest is brought up to date.
	choleskyPanel = 64
)

// subtract takes WᵀW from the part of t's upper triangle that starts at row from. W's rows are as wide as t.
func (g *gram) subtract(t trapezoid, from int, w [][]float64) {
	width := t.width - from
	for rows := range slices.Chunk(w, gramDepth) {
		stride := g.transpose(rows, from, width)
		g.products = slices.Grow(g.products[:0], gramTile*width)
		for first := 0; from+first < t.n; first += gramTile {
			count := min(gramTile, t.n-from-first)
			products := g.products[:count*(width-first)]
			kernel.Project(products, g.transposed[first*stride:], stride, count, g.columns[first:])
			for a := range count {
				row := t.row(from + first + a)[from+first:]
				for k := a; k < len(row); k++ {
					row[k] -= products[k*count+a]
				}
			}
		}
	}
}

// transpose sets g.columns to those of some rows, and returns the distance between them.
func (g *gram) transpose(rows [][]float64, from, width int) (stride int) {
	const line = 8 // numbers in a cache line, of which an odd count keeps columns from colliding
	stride = line * ((len(rows)+line-1)/line | 1)
	g.transposed = slices.Grow(g.transposed[:0], stride*width)[:stride*width]
	g.columns = g.columns[:0]
	for k := range width {
		column := g.transposed[k*stride:][:len(rows)]
		for i, row := range rows {
			column[i] = row[from+k]
		}
		g.columns = append(g.columns, column)
	}
	return stride
}

// factoriseSemidefinite replaces normal equations by their Cholesky factor, in which the dependent columns
// count as the last, and returns those. The norms are the ones that the columns had before any elimination.
//
// Only pivoting shows the rank, but it would leave no triangle. So one factorisation chooses the columns,
// and a second takes them in their own order.
func (t trapezoid) factoriseSemidefinite(norms []float64) (dependent []int, ok bool) {
	var order []int
	for j, norm := range norms {
		if norm > 0 {
			order = append(order, j)
		}
	}
	size := len(order)
	c := cholesky{trapezoid: trapezoid{make([]float64, size*(size+1)), size, size + 1}, order: order}
	c.gather(t, norms)
	rank := c.factorise(size, true)
	slices.Sort(order[:rank])
	c.gather(t, norms)
	if c.factorise(rank, false) < rank {
		return nil, false
	}
	clear(t.a)
	for i, p := range order[:rank] {
		from := c.row(i)
		to := t.row(p)
		for k := i; k < size; k++ {
			to[order[k]] = from[k] * norms[order[k]]
		}
		to[t.n] = from[size]
	}
	return order[rank:], true
}

// cholesky is normal equations with their columns scaled and reordered.
type cholesky struct {
	trapezoid
	gram
	order []int
}

func (c *cholesky) gather(t trapezoid, norms []float64) {
	scales := make([]float64, c.n)
	for i, p := range c.order {
		scales[i] = 1 / norms[p]
	}
	for i, p := range c.order {
		row := c.row(i)
		for k := i; k < c.n; k++ {
			q := c.order[k]
			row[k] = t.a[min(p, q)*t.width+max(p, q)] * scales[i] * scales[k]
		}
		row[c.n] = t.row(p)[t.n] * scales[i]
	}
}

// factorise finds up to so many rows of the factor, and returns how many had a pivot. It is LAPACK's blocked
// method (Lucas, LAPACK Working Note 161). With pivoting, only the order and the count are of use.
func (c *cholesky) factorise(rows int, pivoting bool) int {
	least := 0.0
	if pivoting {
		least = leastPivot
	}
	pivots := make([]float64, c.n)
	shares := make([]float64, choleskyPanel)
	for first := 0; first < rows; first += choleskyPanel {
		for k := first; k < c.n; k++ {
			pivots[k] = c.diagonal(k)
		}
		var panel [][]float64
		for j := first; j < min(first+choleskyPanel, rows); j++ {
			if pivoting {
				best := j + slices.Index(pivots[j:], slices.Max(pivots[j:]))
				c.exchange(first, j, max(j, best), pivots)
			}
			for i, above := range panel {
				shares[i] = -above[j]
			}
			row := c.row(j)[j:]
			kernel.Combine(row, c.a[first*c.width+j:], c.width, shares[:len(panel)])
			if !(row[0] > least) {
				return j
			}
			kernel.MulScalar(row, row, 1/math.Sqrt(row[0]))
			for k, v := range row[:c.n-j] {
				pivots[j+k] -= v * v
			}
			panel = append(panel, c.row(j))
		}
		c.subtract(c.trapezoid, first+len(panel), panel)
	}
	return rows
}

// exchange swaps the columns j ≤ k, in the rows from first on.
func (c *cholesky) exchange(first, j, k int, pivots []float64) {
	swap := func(p, q int) { c.a[p], c.a[q] = c.a[q], c.a[p] }
	c.order[j], c.order[k] = c.order[k], c.order[j]
	pivots[j], pivots[k] = pivots[k], pivots[j]
	w := c.width
	swap(j*w+j, k*w+k)
	for i := first; i < j; i++ {
		swap(i*w+j, i*w+k)
	}
	for i := j + 1; i < k; i++ {
		swap(j*w+i, i*w+k)
	}
	for i := k + 1; i < w; i++ {
		swap(j*w+i, k*w+i)
	}
}
