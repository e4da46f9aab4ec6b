package fit

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/pattern"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/numeric/lanczos"
)

// Singular is the leading singular values and vectors of a matrix's weighted residuals, as its frame lays them out.
type Singular struct {
	lanczos.Decomposition
	// Limit is what noise would keep the largest value under, but for once in a thousand times. It is
	// infinite if the values can show nothing.
	Limit float64
	// Suffices says that there are so many values that a pattern would stand out among them.
	Suffices bool
}

// HasPattern reports whether the largest value is beyond what noise gives.
func (s *Singular) HasPattern() bool { return s.Values[0] > s.Limit }

// Decompose returns the leading singular values and vectors of a value for each cell of a response.
func (f *Fit) Decompose(ctx context.Context, one *Fitted, cells []float64) (lanczos.Decomposition, error) {
	const leading = 5
	return lanczos.Decompose(ctx, slices.Collect(slices.Chunk(cells, one.Frame.Rows)), leading, f.options.Threads)
}

// Singular returns those of a response, or nil if it is no matrix. It overwrites the scratch space.
func (f *Fit) Singular(ctx context.Context, one *Fitted) (_ *Singular, err error) {
	// Among fewer singular values than this, one can hardly stand out.
	const fewestValues = 4
	if one.singular != nil || one.Frame.Source().Matrix == nil {
		return one.singular, nil
	}
	cells := f.Space(len(one.Values))
	if one.Noise.Has(noise.Covarying) {
		one.Residuals(cells)
		one.Weigh(cells, 0)
	} else {
		one.Tested(cells, 0)
	}
	s := &Singular{Limit: math.Inf(1)}
	s.Decomposition, err = f.Decompose(ctx, one, cells)
	if err != nil {
		return nil, err
	}
	one.singular = s
	if one.Noise.Has(noise.Covarying) {
		return s, nil // what the lines have in common is part of the noise
	}
	// With holes, the fullest row and line bound what noise can do. A line loses the directions of its own parameters.
	dof, fullestLine := f.Room(one)
	fullestRow := one.fullestRow()
	// Residuals of rank 1 have a single singular value, whatever they hold.
	if dof > 0 && min(fullestLine, fullestRow) > 1 {
		s.Limit = kernel.Norm(cells) / math.Sqrt(dof) * pattern.NoiseSingularValue(fullestLine, fullestRow)
	}
	s.Suffices = min(fullestLine, one.Frame.Lines) >= fewestValues
	return s, nil
}

// fullestRow returns the most observations that one row of a matrix has.
func (f *Fitted) fullestRow() int {
	if kernel.AllFinite(f.Values) {
		return f.Frame.Lines
	}
	inRow := make([]int, f.Frame.Rows)
	for line := range slices.Chunk(f.Values, f.Frame.Rows) {
		for row, v := range line {
			if !math.IsNaN(v) {
				inRow[row]++
			}
		}
	}
	return slices.Max(inRow)
}
