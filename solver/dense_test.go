package solver_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/solver"
)

// dense is a problem linearised in full, for gonum to judge.
type dense struct {
	fitted, residuals []float64
	rss               float64
	slopes            []float64 // Jᵀr, with J's columns scaled to length 1

	// These leave out the parameters at a bound.
	rank       int
	covariance *mat.Dense
	determined []bool
	leverage   []float64
	remaining  float64 // the length of the part of r that a step could remove
}

const imaginaryStep = 1e-100

// linearised returns the residuals and the Jacobian, which has room for more rows.
func (d *decays) linearised(values []float64, more int) (*dense, *mat.Dense) {
	full, jacobian := new(dense), mat.NewDense(d.Observations()+more, len(values), nil)
	for i, panel := range d.Panels {
		for _, trace := range panel.Traces {
			for row, x := range d.x[i] {
				weight, slopes := cmp.Or(trace.Weight, 1), jacobian.RawRowView(len(full.fitted))
				if panel.Weights != nil {
					weight *= panel.Weights[row]
				}
				var f complex128
				for slot, q := range trace.Parameters {
					p := gather(&trace, values)
					p[slot] += complex(0, imaginaryStep)
					f = formula(p, complex(x, 0))
					slopes[q] += weight * imag(f) / imaginaryStep
				}
				full.fitted, full.residuals = append(full.fitted, real(f)), append(full.residuals, weight*(trace.Y[row]-real(f)))
			}
		}
	}
	return full, jacobian
}

func (d *decays) dense(t *testing.T, values []float64) *dense {
	t.Helper()
	n := len(values)
	full, jacobian := d.linearised(values, 0)
	full.rss = floats.Dot(full.residuals, full.residuals)

	norms := make([]float64, n)
	for q, p := range d.Parameters {
		column := mat.Col(nil, q, jacobian)
		norms[q] = cmp.Or(floats.Norm(column, 2), 1)
		floats.Scale(1/norms[q], column)
		full.slopes = append(full.slopes, floats.Dot(column, full.residuals))
		if values[q] == p.Min || values[q] == p.Max {
			clear(column)
		}
		jacobian.SetCol(q, column)
	}
	full.invert(t, jacobian)
	full.covariance.Apply(func(i, j int, v float64) float64 { return v / norms[i] / norms[j] }, full.covariance)
	return full
}

// invert uses the pseudo-inverse of JᵀJ, which is accurate enough for these
// problems, and much quicker than that of J.
func (full *dense) invert(t *testing.T, jacobian *mat.Dense) {
	t.Helper()
	rows, n := jacobian.Dims()
	var product mat.SymDense
	product.SymOuterK(1, jacobian.T())
	var svd mat.SVD
	if !svd.Factorize(&product, mat.SVDFull) {
		t.Fatal("the SVD failed")
	}
	full.rank, full.covariance = svd.Rank(1e-12), new(mat.Dense)
	svd.SolveTo(full.covariance, mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)), full.rank)

	var projector, spread mat.Dense
	projector.Mul(full.covariance, &product)
	for q := range n {
		full.determined = append(full.determined, math.Abs(projector.At(q, q)-1) < 1e-6)
	}
	spread.Mul(jacobian, full.covariance)
	for i := range rows {
		full.leverage = append(full.leverage, floats.Dot(spread.RawRowView(i), jacobian.RawRowView(i)))
	}
	var slopes mat.VecDense
	slopes.MulVec(jacobian.T(), mat.NewVecDense(rows, full.residuals))
	full.remaining = math.Sqrt(math.Abs(mat.Inner(&slopes, full.covariance, &slopes)))
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance || math.IsNaN(got) && math.IsNaN(want)
}

func checkAll(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i := range want {
		if !near(got[i], want[i], tolerance) {
			t.Errorf("%s %d is %v, want %v", what, i, got[i], want[i])
			return
		}
	}
}

// checkStationary checks the Karush-Kuhn-Tucker conditions.
func (d *decays) checkStationary(t *testing.T, values []float64, full *dense) {
	t.Helper()
	tolerance := 1e-5*math.Sqrt(full.rss/float64(d.Observations())) + 1e-13*floats.Norm(full.fitted, 2)
	if !(full.remaining <= tolerance) {
		t.Errorf("a step could still remove %g of the residuals", full.remaining)
	}
	for q, p := range d.Parameters {
		v, slope := values[q], full.slopes[q]
		if v < p.Min || v > p.Max || slope > tolerance && v < p.Max || slope < -tolerance && v > p.Min {
			t.Errorf("parameter %d, %+v, is %v with the slope %g", q, p, v, slope)
		}
	}
}

func (d *decays) checkEstimate(t *testing.T, e *solver.Estimate, full *dense) {
	t.Helper()
	if !near(e.RSS, full.rss, 1e-9*full.rss+1e-22) || e.Rank != full.rank {
		t.Errorf("RSS and rank are %v and %d, want %v and %d", e.RSS, e.Rank, full.rss, full.rank)
	}
	n := len(e.Values)
	errs, all := make([]float64, n), make([]int, n)
	for q, p := range d.Parameters {
		all[q], errs[q] = q, math.NaN()
		if full.determined[q] {
			errs[q] = math.Sqrt(full.covariance.At(q, q))
		}
		if !near(e.Errors[q], errs[q], 1e-6*errs[q]) {
			t.Errorf("the error of parameter %d is %v, want %v", q, e.Errors[q], errs[q])
		}
		atBound := e.Values[q] == p.Min || e.Values[q] == p.Max
		if state := e.States[q]; (state == solver.Determined) != full.determined[q] || (state == solver.AtBound) != atBound {
			t.Errorf("parameter %d, %+v, is %v and has the state %v", q, p, e.Values[q], state)
		}
	}
	for i, row := range e.Correlation(all) {
		want := make([]float64, n)
		for j := range want {
			want[j] = full.covariance.At(i, j) / errs[i] / errs[j]
		}
		checkAll(t, "correlation", row, want, 1e-6)
	}

	slopes := make([]float64, n)
	for q := range slopes {
		if full.determined[q] {
			slopes[q] = float64(q%3) - 0.8
		}
	}
	want := math.Sqrt(mat.Inner(mat.NewVecDense(n, slopes), full.covariance, mat.NewVecDense(n, slopes)))
	if got := e.Propagate(all, slopes); !near(got, want, 1e-6*want) {
		t.Errorf("the propagated error is %v, want %v", got, want)
	}

	fitted, leverage := d.fitted(t, e, true)
	checkAll(t, "fitted value", fitted, full.fitted, 1e-12)
	checkAll(t, "leverage", leverage, full.leverage, 1e-7)
	alone, _ := d.fitted(t, e, false)
	checkAll(t, "fitted value without leverage", alone, fitted, 0)
}
