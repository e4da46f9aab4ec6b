package frame

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/data"
)

// Covariance is a file that holds the covariance matrix of a dataset's observations.
type Covariance struct {
	File, SHA256 string
	*mat.SymDense
}

// LoadCovariance reads a symmetric matrix with a positive diagonal. A relative path starts at dir.
func LoadCovariance(ctx context.Context, file *diag.Text, dir string, threads int) (*Covariance, error) {
	const layout = "give n rows of n numbers, with no header and no labels"
	// As a correlation, this allows for entries that were written with six digits.
	const asymmetry = 1e-5
	content, err := read(ctx, file, dir, data.Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	t := content.Table
	if t == nil || slices.ContainsFunc(t.Columns, func(c *data.Column) bool { return c.Header != "" }) {
		return nil, diag.New(file.Pos, "the covariance matrix "+file.Value+" has a header", layout)
	}
	n := t.Rows
	for _, c := range t.Columns {
		if c.TextCells > 0 {
			_, fault := t.TextError(c)
			return nil, fault
		}
	}
	if len(t.Columns) != n {
		return nil, diag.New(file.Pos,
			fmt.Sprintf("the covariance matrix %s has %d rows and %d columns", file.Value, n, len(t.Columns)), layout)
	}
	matrix := mat.NewSymDense(n, nil)
	at := func(i, j int) float64 { return t.Columns[j].Numbers[i] }
	for i := range n {
		for j := range n {
			if v := at(i, j); !(math.Abs(v) <= math.MaxFloat64) || i == j && v <= 0 {
				return nil, diag.New(t.Pos(i), fmt.Sprintf("the covariance in row %d, column %d is %g", i+1, j+1, v),
					"every entry must be a finite number, and those on the diagonal positive")
			}
		}
		for j := range i + 1 {
			if math.Abs(at(i, j)-at(j, i)) > asymmetry*math.Sqrt(at(i, i))*math.Sqrt(at(j, j)) {
				return nil, diag.New(t.Pos(i), fmt.Sprintf(
					"the covariance matrix is not symmetric: row %d, column %d is %g, but row %d, column %d is %g",
					i+1, j+1, at(i, j), j+1, i+1, at(j, i)), "give the whole matrix, and not one triangle")
			}
			matrix.SetSym(i, j, at(i, j)/2+at(j, i)/2)
		}
	}
	return &Covariance{file.Value, content.SHA256, matrix}, nil
}
