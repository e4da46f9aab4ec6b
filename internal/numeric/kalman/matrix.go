package kalman

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// matrix is columns of equal length, one after the other.
type matrix struct {
	rows int
	data []float64
}

func (m *matrix) columns() int {
	if m.rows == 0 {
		return 0
	}
	return len(m.data) / m.rows
}

func (m *matrix) column(j int) []float64 { return m.data[j*m.rows:][:m.rows] }

// extend adds a column of zeros, and returns it.
func (m *matrix) extend() []float64 {
	m.data = append(m.data, make([]float64, m.rows)...)
	return m.data[len(m.data)-m.rows:]
}

func (m *matrix) clone() matrix { return matrix{m.rows, append([]float64(nil), m.data...)} }

func identity(n int) matrix {
	m := matrix{n, make([]float64, n*n)}
	for i := range n {
		m.data[i*n+i] = 1
	}
	return m
}

// setProduct makes m the product of the square a and of b, neither of which may be m.
func (m *matrix) setProduct(a, b *matrix) {
	m.rows = a.rows
	m.data = m.data[:0]
	for j := range b.columns() {
		dst := m.extend()
		for k, factor := range b.column(j) {
			kernel.ShortAxpy(dst, factor, a.column(k))
		}
	}
}

// setFlushedProduct is setProduct for a matrix whose zeros must stay exact.
func (m *matrix) setFlushedProduct(a, b *matrix) {
	m.rows = a.rows
	m.data = m.data[:0]
	for j := range b.columns() {
		for i := range a.rows {
			var sum, size float64
			for k, factor := range b.column(j) {
				term := factor * a.column(k)[i]
				sum += term
				size += math.Abs(term)
			}
			m.data = append(m.data, flushed(sum, size))
		}
	}
}

// compress rotates the columns until there are no more of them than rows. It keeps m·mᵀ.
func (m *matrix) compress() {
	columns := m.columns()
	if columns <= m.rows {
		return
	}
	for i := range m.rows {
		pivot := m.column(i)[i:]
		for j := i + 1; j < columns; j++ {
			if other := m.column(j)[i:]; other[0] != 0 {
				length := kernel.Hypot(pivot[0], other[0])
				kernel.Rotate(pivot[1:], other[1:], pivot[0]/length, other[0]/length)
				pivot[0] = length
				other[0] = 0
			}
		}
	}
	m.data = m.data[:m.rows*m.rows]
}

// normAlong returns the length of mᵀ·h.
func (m *matrix) normAlong(h []float64) (length float64) {
	for j := range m.columns() {
		length = kernel.Hypot(length, kernel.ShortDot(m.column(j), h))
	}
	return length
}

// cancelled is the share of its terms below which a sum is taken for rounding error.
const cancelled = 1e-10

// flushed returns a sum, or 0 if its terms, whose sizes add up to size, have cancelled. The
// test is the same in any units.
func flushed(sum, size float64) float64 {
	if math.Abs(sum) < cancelled*size {
		return 0
	}
	return sum
}

func flushedDot(x, y []float64) float64 {
	var sum, size float64
	for i, v := range x {
		sum += v * y[i]
		size += math.Abs(v * y[i])
	}
	return flushed(sum, size)
}
