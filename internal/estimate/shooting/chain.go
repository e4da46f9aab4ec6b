package shooting

import "github.com/fitscript/fitscript/internal/numeric/kernel"

// chain is a linear least-squares problem whose unknowns are n at each node, and in which a row
// involves a node, the next one and a border. Plane rotations eliminate node after node, so the
// cost is linear in their number, and growing modes cost no accuracy (Wright, SIAM J. Sci. Stat.
// Comput. 13, 1992). A row's constant is one of its border columns.
type chain struct {
	n, border int
	// triangle is the rows so far over this node, the next and the border.
	triangle []float64
	// kept has the first n rows of each triangle that is finished.
	kept []float64
	// here, next and side are the parts of the row being written, which add uses up.
	row, here, next, side []float64
}

func newChain(n, border int) *chain {
	width := 2*n + border
	row := make([]float64, width)
	return &chain{
		n:        n,
		border:   border,
		triangle: make([]float64, width*width),
		row:      row,
		here:     row[:n],
		next:     row[n : 2*n],
		side:     row[2*n:],
	}
}

func (c *chain) reset() {
	clear(c.triangle)
	clear(c.row)
	c.kept = c.kept[:0]
}

func (c *chain) line(i int) []float64 { return c.triangle[i*len(c.row):][:len(c.row)] }

// add rotates the row into the triangle, and leaves it 0.
func (c *chain) add() {
	for i := range c.row {
		if c.row[i] == 0 {
			continue
		}
		top := c.line(i)[i:]
		row := c.row[i:]
		length := kernel.Hypot(top[0], row[0])
		kernel.Rotate(top, row, top[0]/length, row[0]/length)
		row[0] = 0
	}
}

// advance finishes a node. After the last, the border's own triangle is in [chain.reduced].
func (c *chain) advance() {
	n := c.n
	c.kept = append(c.kept, c.triangle[:n*len(c.row)]...)
	for i := range n {
		to, from := c.line(i), c.line(n+i)
		copy(to, from[n:2*n])
		clear(to[n : 2*n])
		copy(to[2*n:], from[2*n:])
		clear(from)
	}
}

// reduced returns a row of what is left for the border once every node is at its best.
func (c *chain) reduced(i int) []float64 { return c.line(2*c.n + i)[2*c.n:] }

// solve sets dst to the best unknowns of all nodes, given those of the border.
func (c *chain) solve(dst, border []float64) {
	n := c.n
	width := len(c.row)
	for at := len(dst) - 1; at >= 0; at-- {
		row := c.kept[at*width:][:width]
		i := at % n
		sum := 0.0
		for j, v := range dst[at+1 : min(at-i+2*n, len(dst))] {
			sum += row[i+1+j] * v
		}
		for j, v := range border {
			sum += row[2*n+j] * v
		}
		dst[at] = -sum / row[i]
	}
}

// unit returns the border at which only one column counts.
func (c *chain) unit(column int) []float64 {
	border := make([]float64, c.border)
	border[column] = 1
	return border
}
