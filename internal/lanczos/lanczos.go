// Package lanczos finds the leading singular values of a large matrix.
package lanczos

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"
)

// SingularValues returns the largest min(count, rows, columns) singular values of
// the matrix with the given equally long columns, in descending order.
func SingularValues(ctx context.Context, columns [][]float64, count, threads int) ([]float64, error) {
	if len(columns) == 0 || len(columns[0]) == 0 {
		return nil, nil
	}
	a := mat.NewDense(len(columns), len(columns[0]), nil)
	for j, column := range columns {
		a.SetRow(j, column)
	}
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDNone) {
		return nil, errors.New("the singular values did not converge")
	}
	values := svd.Values(nil)
	return values[:min(count, len(values))], ctx.Err()
}
