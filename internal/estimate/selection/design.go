// Package selection chooses among the terms of a model: step by step, or along the path of the lasso.
//
// [Stepwise] drops or restores one candidate at a time for as long as that lowers AIC, as R's step does.
// For a linear model, [Reduce] first rotates the data into a triangle, so that no subset and no step of
// a path costs a pass over them. The lasso's solution is piecewise linear in its multiplier, and
// [Design.Lasso] follows it exactly from knot to knot, updating a QR factorisation as columns enter
// and leave.
package selection

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// dependent is the share of its length below which a column adds nothing to others.
const dependent = 1e-11

// Design is the least-squares problem of ‖Y − Σ bⱼ·Columns[j]‖².
type Design struct {
	Columns [][]float64
	Y       []float64
}

// Reduce returns the weighted design of a source whose parameters are all linear, rotated
// into an upper triangle with at most one more row than columns.
func Reduce(ctx context.Context, s recast.Indexed) (Design, error) {
	const spareRows = 512 // gathered beyond the triangle, so that each reduction pays
	count := len(s.Parameters)
	all := make([][]float64, count+1)
	zeros := make([]float64, count)
	y, weights := s.Observed()
	probe := s.NewProbe()
	for r := range s.Traces {
		for b := range s.Blocks(r) {
			held := len(all[0])
			rows := b.To - b.From
			for j := range all {
				all[j] = append(all[j], make([]float64, rows)...)
			}
			dense := probe.Linearise(b, zeros)
			own := s.Of(r, weights)[b.From:b.To]
			observed := s.Of(r, y)[b.From:b.To]
			if !kernel.AllFinite(dense) {
				return Design{}, solver.ErrNotFinite
			}
			for i, weight := range own {
				all[count][held+i] = weight * (observed[i] - dense[i])
			}
			for slot, q := range s.At(r).Parameters {
				for i, weight := range own {
					all[q][held+i] += weight * dense[(1+slot)*rows+i]
				}
			}
			if held+rows > 2*count+spareRows {
				triangulate(all)
			}
			if err := ctx.Err(); err != nil {
				return Design{}, err
			}
		}
	}
	triangulate(all)
	return Design{all[:count], all[count]}, nil
}

// triangulate rotates columns into an upper triangle, and cuts off the rows below it.
func triangulate(columns [][]float64) {
	rows := len(columns[0])
	for j := range min(rows, len(columns)) {
		eliminate(columns[j:], j, rows)
	}
	for j := range columns {
		columns[j] = columns[j][:min(rows, len(columns))]
	}
}

// eliminate reflects some rows of the columns so that the first column has 0 in all but the first.
func eliminate(columns [][]float64, from, to int) {
	v := columns[0][from:to]
	size := math.Copysign(kernel.Norm(v), v[0])
	if size == 0 {
		return
	}
	for i := range v {
		v[i] /= size
	}
	v[0]++
	for _, c := range columns[1:] {
		kernel.Axpy(c[from:to], -kernel.Dot(v, c[from:to])/v[0], v)
	}
	clear(v)
	v[0] = -size
}

// Subset returns the least sum of squares and the rank of a design from [Reduce], without some columns.
func (d Design) Subset(omit []bool) (rss float64, rank int) {
	var columns [][]float64
	var places []int
	for j, c := range d.Columns {
		if !omit[j] {
			columns = append(columns, slices.Clone(c))
			places = append(places, j)
		}
	}
	y := slices.Clone(d.Y)
	columns = append(columns, y)
	for k, j := range places {
		// No rotation so far has reached below the diagonal of this column.
		end := min(j+1, len(y))
		if rank < end && kernel.Norm(columns[k][rank:end]) > dependent*kernel.Norm(d.Columns[j]) {
			eliminate(columns[k:], rank, end)
			rank++
		}
	}
	return kernel.Dot(y[rank:], y[rank:]), rank
}
