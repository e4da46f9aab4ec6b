package diagnose

import (
	"math"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// combinations returns, as formulas, what stays the same along a ridge: a sum or
// product of two unknowns for each but one, or else one of them all.
func combinations(f *fit.Fit, ridge fit.Ridge) (formulas []string) {
	points := append([][]float64{f.Estimate.Values}, ridge.Points...)
	last := ridge.Unknowns[len(ridge.Unknowns)-1]
	for _, q := range ridge.Unknowns[:len(ridge.Unknowns)-1] {
		formula := invariant(f.Model, []int{q, last}, points)
		if formula == "" {
			formula = invariant(f.Model, ridge.Unknowns, points)
			if formula == "" {
				return nil
			}
			return []string{formula}
		}
		formulas = append(formulas, formula)
	}
	return formulas
}

// invariant looks for a weighted sum, of the unknowns or of the logarithms of
// some, that is the same at all points, and writes it as a formula.
func invariant(m *model.Model, unknowns []int, points [][]float64) string {
	// Products come first: a fixed ratio is also a fixed difference, of 0.
	for logs := 1<<len(unknowns) - 1; logs >= 0; logs-- {
		changes := make([][]float64, len(points)-1)
		for k, point := range points[1:] {
			for i, q := range unknowns {
				change := point[q] - points[0][q]
				if logs>>i&1 == 1 {
					change = math.Log(point[q] / points[0][q])
				}
				changes[k] = append(changes[k], change)
			}
		}
		if weights := cancellingWeights(changes); weights != nil {
			return writeInvariant(m, unknowns, weights, logs)
		}
	}
	return ""
}

// cancellingWeights returns the only weights, the first being 1 and none 0, that
// make each row add up to 0, or nil.
func cancellingWeights(rows [][]float64) []float64 {
	const tolerance = 1e-4 // the points come from refits, which are no more exact
	m, n := len(rows), len(rows[0])
	// The first column goes last, as the right-hand side of a least-squares problem.
	block := make([]float64, n*m)
	r := make([]float64, n*n)
	sizes := make([]float64, n)
	for j := range n {
		for i, row := range rows {
			block[j*m+i] = row[(j+1)%n]
		}
		sizes[j] = kernel.Norm(block[j*m:][:m])
	}
	kernel.Fold(r, n, block, m, m)
	if m < n || !(math.Abs(r[n*n-1]) < tolerance*sizes[n-1]) {
		return nil
	}
	weights := make([]float64, n)
	weights[0] = 1
	for j := n - 2; j >= 0; j-- {
		row := r[j*n:][:n]
		weights[j+1] = -(row[n-1] + kernel.Dot(row[j+1:n-1], weights[j+2:])) / row[j]
		if !(math.Abs(row[j]) > tolerance*sizes[j] && math.Abs(weights[j+1])*sizes[j] > tolerance*sizes[n-1]) {
			return nil
		}
	}
	return weights
}

func writeInvariant(m *model.Model, unknowns []int, weights []float64, logs int) string {
	unit := 1.0
	for i := len(unknowns) - 1; i >= 0; i-- {
		if logs>>i&1 == 1 {
			unit = weights[i]
		}
	}
	var product, sum strings.Builder
	for i, q := range unknowns {
		name := naming.Unknown(m, q)
		weight := weights[i] / unit
		size := strconv.FormatFloat(math.Abs(weight), 'g', 4, 64)
		switch isLog := logs>>i&1 == 1; {
		case size == "1":
		case isLog:
			name += "^" + size
		default:
			name = size + "*" + name
		}
		signs := [2]string{" + ", " - "}
		part := &sum
		if logs>>i&1 == 1 {
			signs = [2]string{"*", "/"}
			part = &product
		}
		if weight < 0 {
			signs[0] = signs[1]
		}
		part.WriteString(signs[0] + name)
	}
	terms := strings.TrimPrefix(sum.String(), " + ")
	if rest, negative := strings.CutPrefix(terms, " - "); negative {
		terms = "-" + rest
	}
	switch factors := strings.TrimPrefix(product.String(), "*"); {
	case factors == "":
		return terms
	case terms == "":
		return factors
	default:
		return factors + "*exp(" + terms + ")"
	}
}
