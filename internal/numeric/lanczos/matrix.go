package lanczos

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/parallel"
)

// A task takes at least this many elements and columns, so that it outweighs its
// start and its partial sum.
const (
	taskElements = 1 << 16
	taskColumns  = 16
	maxTasks     = 16
)

// A matrix acts as its columns divided by norm, so that no product leaves the range of float64.
type matrix struct {
	columns  [][]float64
	rows     int
	norm     float64
	threads  int
	partials [][]float64 // each task's share of a product
}

func newMatrix(columns [][]float64, threads int) (*matrix, error) {
	a := &matrix{columns: columns, rows: len(columns[0]), threads: threads}
	lengths := make([]float64, len(columns))
	for j, column := range columns {
		lengths[j] = kernel.Norm(column)
	}
	a.norm = kernel.Norm(lengths)
	if !(a.norm <= math.MaxFloat64) {
		return nil, ErrNotFinite
	}
	a.partials = make([][]float64, max(1, min(a.rows*len(columns)/taskElements, len(columns)/taskColumns, maxTasks)))
	for task := range a.partials {
		a.partials[task] = make([]float64, a.rows)
	}
	return a, nil
}

// step replaces v by Aᵀu − beta·v divided by its length, which it returns, and adds
// A·v to product. Each column serves both products while it is in cache.
func (a *matrix) step(ctx context.Context, product, v, u []float64, beta float64) (float64, error) {
	tasks := len(a.partials)
	err := parallel.For(ctx, a.threads, tasks, func(_, task int) {
		partial := a.partials[task]
		clear(partial)
		for j := task * len(v) / tasks; j < (task+1)*len(v)/tasks; j++ {
			v[j] = kernel.Dot(u, a.columns[j])/a.norm - beta*v[j]
			kernel.Axpy(partial, v[j], a.columns[j])
		}
	})
	alpha := kernel.Norm(v)
	if err != nil || alpha < resolution*resolution {
		return 0, err
	}
	for _, partial := range a.partials {
		kernel.Add(product, product, partial)
	}
	kernel.DivScalar(product, product, a.norm)
	kernel.DivScalar(product, product, alpha)
	kernel.DivScalar(v, v, alpha)
	return alpha, nil
}

// rightVectors returns Aᵀu for each left singular vector u, in descending order of
// value, made orthonormal: that removes the error which larger values magnify.
func (a *matrix) rightVectors(left [][]float64) [][]float64 {
	right := make([][]float64, len(left))
	for i := range right {
		right[i] = make([]float64, len(a.columns))
	}
	for j, column := range a.columns {
		for i, u := range left {
			right[i][j] = kernel.Dot(u, column) / a.norm
		}
	}
	for i, v := range right {
		if length := orthogonalise(v, right[:i]); length > 0 {
			kernel.DivScalar(v, v, length)
		}
	}
	return right
}
