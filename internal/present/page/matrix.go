package page

import (
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// Matrix is a response over two axes. Traces run along the first, and spectra
// along the second.
type Matrix struct {
	First, Second Side
	// Data and Residual are the leading singular values.
	Data, Residual Numbers

	layers []Layer
}

// Side is an axis of a matrix.
type Side struct {
	Axis
	// Values ascend. Each is the mean of up to Step neighbours, out of Count.
	Values      Numbers
	Step, Count int
	// Data and Residual are the singular vectors along this side, at Positions.
	Positions      Numbers
	Data, Residual []Numbers

	order []int // of the original values
}

// Layer returns a cell by its indices along the two sides, or NaN if it has no
// observation.
type Layer func(first, second int) float64

// NewSide returns a side with its singular vectors.
func NewSide(label string, values []float64, data, residual [][]float64) Side {
	const mostPositions = 2500
	s := Side{Axis: NewAxis(label, values), Step: 1, Count: len(values), order: Spread(len(values), len(values))}
	slices.SortStableFunc(s.order, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	step := blocks(s.Count, mostPositions)
	s.Values = values
	s.Positions = s.means(values, step)
	for _, vector := range data {
		s.Data = append(s.Data, s.means(vector, step))
	}
	for _, vector := range residual {
		s.Residual = append(s.Residual, s.means(vector, step))
	}
	return s
}

// blocks returns how many blocks of a size hold n things.
func blocks(n, size int) int { return (n + size - 1) / size }

// means returns those of each step of neighbours along the side.
func (s *Side) means(values []float64, step int) (means Numbers) {
	for block := range slices.Chunk(s.order, step) {
		sum := 0.0
		for _, i := range block {
			sum += values[i]
		}
		means = append(means, sum/float64(len(block)))
	}
	return means
}

// NewMatrix returns a matrix of at most so many cells, which are the means of
// blocks if need be. The layers are the data, the residuals and, if they differ,
// the weighted residuals; they are read when the page is written.
func NewMatrix(first, second Side, most int, layers ...Layer) *Matrix {
	for {
		down := blocks(first.Count, first.Step)
		across := blocks(second.Count, second.Step)
		if down*across <= most {
			break
		}
		// Traces have the finer detail.
		const aspect = 4
		if down > aspect*across {
			first.Step++
		} else {
			second.Step++
		}
	}
	first.Values = first.means(first.Values, first.Step)
	second.Values = second.means(second.Values, second.Step)
	return &Matrix{First: first, Second: second, layers: layers}
}

// layers writes each trace after trace, so that it is never held in memory. A cell
// is the upper half of its float64, which has six digits and the whole range.
func (d *document) layers(response int, m *Matrix) {
	var trace []byte
	for i, layer := range m.layers {
		d.markup(fmt.Sprintf(`<script type="text/plain" id="layer-%d-%d">`, response, i))
		encoder := base64.NewEncoder(base64.StdEncoding, d.out)
		for across := range slices.Chunk(m.Second.order, m.Second.Step) {
			trace = trace[:0]
			for down := range slices.Chunk(m.First.order, m.First.Step) {
				const half = 1 << 31 // rounds to nearest
				trace = binary.LittleEndian.AppendUint32(trace,
					uint32((math.Float64bits(layer.mean(down, across))+half)>>32))
			}
			_, err := encoder.Write(trace)
			d.err = cmp.Or(d.err, err)
		}
		d.err = cmp.Or(d.err, encoder.Close())
		d.markup("</script>\n")
	}
}

func (l Layer) mean(down, across []int) float64 {
	var sum, n float64
	for _, j := range across {
		for _, i := range down {
			if v := l(i, j); !math.IsNaN(v) {
				sum += v
				n++
			}
		}
	}
	if n == 0 {
		return math.NaN()
	}
	return sum / n
}
