package lanczos

import (
	"context"
	"errors"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/parallel"
)

const (
	// Condensing pays from this many columns for each row. Its cost for each element grows
	// with the rows, and beyond mostRows exceeds that of the few hundred steps that noise takes.
	leastAspect = 4
	mostRows    = 1500
	// fewSteps are enough for values that stand well clear of the noise.
	fewSteps = 24
	// leastCondensed is the size, beside the Frobenius norm, down to which the
	// rounding errors of A·Aᵀ leave a value within the tolerance.
	leastCondensed = 2e-3
	// lift, added to the diagonal of A·Aᵀ, outweighs those errors and so gives it a factor
	// whatever its rank. Residuals, which are orthogonal to a basis, never have full rank.
	lift = 1e-14

	// A band of gramBand rows by gramColumns columns stays in the second-level cache.
	gramBand    = 48
	gramColumns = 512
)

// searchFastest searches a wide matrix in condensed form, unless a few steps settle
// it or that form is too coarse for its values.
func (a *matrix) searchFastest(ctx context.Context, count int) (*search, error) {
	if a.rows > mostRows || len(a.columns) < leastAspect*a.rows {
		return a.search(ctx, count, math.MaxInt)
	}
	if s, err := a.search(ctx, count, fewSteps); !errors.Is(err, errOutOfSteps) {
		return s, err
	}
	square, err := a.condensed(ctx)
	if err != nil {
		return nil, err
	}
	if square != nil {
		if s, err := square.search(ctx, count, math.MaxInt); err != nil || s.leading[count-1] >= leastCondensed {
			return s, err
		}
	}
	return a.search(ctx, count, math.MaxInt)
}

// condensed returns the Cholesky factor of A·Aᵀ, a square matrix with the same values
// and left vectors beside its norm. Forming it reads a wide matrix once, where a search
// reads it at every step. The result is nil if rounding errors prevail.
func (a *matrix) condensed(ctx context.Context) (*matrix, error) {
	n := a.rows
	lower, err := a.gram(ctx)
	if err != nil {
		return nil, err
	}
	columns := make([][]float64, n)
	weights := make([]float64, n)
	for j := range columns {
		columns[j] = lower[j*n:][:n]
		clear(columns[j][:j])
		for k := range j {
			weights[k] = -columns[k][j]
		}
		rest := columns[j][j:]
		kernel.Combine(rest, lower[j:], n, weights[:j])
		rest[0] += lift
		if rest[0] < lift/2 {
			return nil, nil
		}
		kernel.DivScalar(rest, rest, math.Sqrt(rest[0]))
	}
	return newMatrix(columns, a.threads)
}

// gram returns A·Aᵀ by columns. Only the lower triangle is complete.
func (a *matrix) gram(ctx context.Context) ([]float64, error) {
	const stride = gramColumns + 8 // Rows a power of two apart would share cache sets.
	n := a.rows
	bands := (n + gramBand - 1) / gramBand
	sum := make([]float64, n*n)
	products := make([]float64, min(parallel.Threads(a.threads), bands)*n*gramBand)
	strip := make([]float64, n*stride)
	rows := make([][]float64, n)
	for first := 0; first < len(a.columns); first += gramColumns {
		columns := a.columns[first:min(first+gramColumns, len(a.columns))]
		err := parallel.For(ctx, a.threads, bands, func(_, band int) {
			top := band * gramBand
			end := min((band+1)*gramBand, n)
			for j, column := range columns {
				for i, x := range column[top:end] {
					strip[(top+i)*stride+j] = x
				}
			}
			for i := top; i < end; i++ {
				rows[i] = strip[i*stride:][:len(columns)]
				kernel.DivScalar(rows[i], rows[i], a.norm)
			}
		})
		if err != nil {
			return nil, err
		}
		err = parallel.For(ctx, a.threads, bands, func(worker, task int) {
			top := (bands - 1 - task) * gramBand // The longest go first.
			height := min(gramBand, n-top)
			z := products[worker*n*gramBand:]
			kernel.Project(z, strip[top*stride:], stride, height, rows[:top+height])
			for j := range top + height {
				part := sum[j*n+top:][:height]
				kernel.Add(part, part, z[j*height:])
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return sum, nil
}
