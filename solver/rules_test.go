package solver_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
	"github.com/fitscript/fitscript/solver"
)

// rule is a condition's value as a function of its own parameters.
type rule func(p []complex128) complex128

// ruled is a problem of decays with conditions, and their conditioner.
type ruled struct {
	*decays
	rules []rule
}

func newRuled(g design) *ruled {
	r := &ruled{decays: g.simulate()}
	r.NewConditioner = func() solver.Conditioner { return r }
	return r
}

func (r *ruled) add(kind solver.ConditionKind, f rule, parameters ...int32) {
	r.Conditions, r.rules = append(r.Conditions, solver.Condition{Kind: kind, Parameters: parameters}), append(r.rules, f)
}

// affine is the rule constant + Σ weight·p, whose weights repeat as needed.
func affine(constant float64, weights ...float64) rule {
	return func(p []complex128) complex128 {
		sum := complex(constant, 0)
		for i, v := range p {
			sum += complex(weights[i%len(weights)], 0) * v
		}
		return sum
	}
}

// of lists the parameters in some slots, trace by trace, once each.
func (r *ruled) of(slots ...int) (parameters []int32) {
	seen := make(map[int32]bool)
	for _, panel := range r.Panels {
		for _, trace := range panel.Traces {
			for _, slot := range slots {
				if q := trace.Parameters[slot]; !seen[q] {
					parameters, seen[q] = append(parameters, q), true
				}
			}
		}
	}
	return parameters
}

// each adds a condition on some slots of every trace.
func (r *ruled) each(kind solver.ConditionKind, f rule, slots ...int) {
	for _, panel := range r.Panels {
		for _, trace := range panel.Traces {
			var own []int32
			for _, slot := range slots {
				own = append(own, trace.Parameters[slot])
			}
			r.add(kind, f, own...)
		}
	}
}

// unseen adds a parameter on which no observation depends.
func (r *ruled) unseen(linear bool) int32 {
	r.Parameters, r.start = append(r.Parameters, solver.Parameter{Min: -inf, Max: inf, Linear: linear}), append(r.start, 1)
	return int32(len(r.start) - 1)
}

func (r *ruled) Evaluate(dst []float64, slopes [][]float64, values []float64) {
	for i, c := range r.Conditions {
		p := make([]complex128, len(c.Parameters))
		for j, q := range c.Parameters {
			p[j] = complex(values[q], 0)
		}
		dst[i] = real(r.rules[i](p))
		for j, v := range p {
			p[j] += complex(0, imaginaryStep)
			slopes[i][j], p[j] = imag(r.rules[i](p))/imaginaryStep, v
		}
	}
}

// gradients returns the conditions' values and their slopes by all parameters.
func (r *ruled) gradients(values []float64) (results []float64, gradients [][]float64) {
	results = make([]float64, len(r.Conditions))
	var slopes [][]float64
	for _, c := range r.Conditions {
		slopes, gradients = append(slopes, make([]float64, len(c.Parameters))), append(gradients, make([]float64, len(values)))
	}
	r.Evaluate(results, slopes, values)
	for i, c := range r.Conditions {
		for j, q := range c.Parameters {
			gradients[i][q] = slopes[i][j]
		}
	}
	return results, gradients
}

// normal is the gradient of an active constraint or bound, pointing inwards.
type normal struct {
	gradient []float64
	twoSided bool
}

// check compares an estimate with the dense problem: the Karush-Kuhn-Tucker
// conditions, and the errors in the null space of what is active.
func (r *ruled) check(t *testing.T, e *solver.Estimate) {
	t.Helper()
	n, observations := len(e.Values), r.Observations()
	full, jacobian := r.linearised(e.Values, len(r.Conditions))
	results, gradients := r.gradients(e.Values)
	var normals []normal
	penalty := 0.0
	for i, c := range r.Conditions {
		v, residual := results[i], 0.0
		active := c.Kind == solver.Equality || c.Kind == solver.Inequality && v < 1e-10
		if e.Active[i] != active || active && math.Abs(v) > 1e-10 {
			t.Errorf("condition %d is %v, and active is %t", i, v, e.Active[i])
		}
		if active {
			normals = append(normals, normal{gradients[i], c.Kind == solver.Equality})
		} else if c.Kind == solver.Penalty {
			jacobian.SetRow(observations+i, gradients[i])
			residual, penalty = -v, penalty+v*v
		}
		full.residuals = append(full.residuals, residual)
	}
	for q, p := range r.Parameters {
		// A constraint may hold a parameter within rounding error of its bound.
		if v := e.Values[q]; v <= p.Min+1e-12 || v >= p.Max-1e-12 {
			bound := normal{make([]float64, n), p.Min == p.Max}
			if bound.gradient[q] = 1; v >= p.Max-1e-12 {
				bound.gradient[q] = -1
			}
			if normals = append(normals, bound); v < p.Min || v > p.Max {
				t.Errorf("parameter %d, %+v, is %v", q, p, v)
			}
		}
	}
	full.rss = floats.Dot(full.residuals, full.residuals)
	if !near(e.RSS, full.rss, 1e-9*full.rss+1e-20) || !near(e.Penalty, penalty, 1e-9*full.rss+1e-20) {
		t.Errorf("the objective and penalty are %v and %v, want %v and %v", e.RSS, e.Penalty, full.rss, penalty)
	}
	var slope mat.VecDense
	slope.MulVec(jacobian.T(), mat.NewVecDense(len(full.residuals), full.residuals))
	if miss := unbalanced(t, slope.RawVector().Data, normals); !(miss < 1e-6*math.Sqrt(full.rss)+1e-10) {
		t.Errorf("the multipliers leave a slope of %g", miss)
	}
	r.checkErrors(t, e, full, jacobian, tangents(t, normals, n))
}

// unbalanced returns what is left of a downhill slope when normals push against it.
// The multipliers are only a certificate, so it does not matter what finds them.
func unbalanced(t *testing.T, slope []float64, normals []normal) float64 {
	t.Helper()
	s := bordered.New([]bordered.Block{{Size: len(normals)}}, bordered.Block{}, 1)
	multipliers, lower := make([]float64, len(normals)), make([]float64, len(normals))
	for i, v := range normals {
		if s.Noise[i] = 1e-12 * floats.Norm(v.gradient, 2); v.twoSided {
			lower[i] = -inf
		}
	}
	if err := s.Build(t.Context(), func(_ int, rows *bordered.Rows) {
		for q := range slope {
			var row []float64
			for _, v := range normals {
				row = append(row, v.gradient[q])
			}
			rows.Add(append(row, -slope[q]))
		}
	}); err != nil {
		t.Fatal(err)
	}
	if err := s.Solve(t.Context(), multipliers, lower, slices.Repeat([]float64{inf}, len(normals)), nil); err != nil {
		t.Fatal(err)
	}
	for i, v := range normals {
		floats.AddScaled(slope, max(multipliers[i], lower[i]), v.gradient)
	}
	return floats.Norm(slope, inf)
}

// tangents returns the projector onto the directions that keep all normals active.
func tangents(t *testing.T, normals []normal, n int) *mat.Dense {
	t.Helper()
	stacked := mat.NewDense(len(normals)+1, n, nil)
	for i, v := range normals {
		stacked.SetRow(i, v.gradient)
	}
	inverse, _ := pseudoInverse(t, stacked)
	var projector mat.Dense
	projector.Mul(inverse, stacked)
	projector.Sub(identity(n), &projector)
	return &projector
}

func identity(n int) mat.Matrix { return mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)) }

func pseudoInverse(t *testing.T, matrix *mat.Dense) (inverse *mat.Dense, rank int) {
	t.Helper()
	var svd mat.SVD
	if !svd.Factorize(matrix, mat.SVDThin) {
		t.Fatal("the SVD failed")
	}
	rows, columns := matrix.Dims()
	for _, v := range svd.Values(nil) {
		if v > 1e-9 {
			rank++
		}
	}
	if inverse = mat.NewDense(columns, rows, nil); rank > 0 {
		svd.SolveTo(inverse, identity(rows), rank)
	}
	return inverse, rank
}

func (r *ruled) checkErrors(t *testing.T, e *solver.Estimate, full *dense, jacobian, tangents *mat.Dense) {
	t.Helper()
	var substituted, seen, covariance mat.Dense
	substituted.Mul(jacobian, tangents)
	inverse, rank := pseudoInverse(t, &substituted)
	if e.Rank != rank {
		t.Errorf("the rank is %d, want %d", e.Rank, rank)
	}
	seen.Mul(inverse, &substituted)
	covariance.Mul(inverse, inverse.T())

	n := len(e.Values)
	errs, slopes, all := make([]float64, n), make([]float64, n), make([]int, n)
	for q, p := range r.Parameters {
		all[q], errs[q] = q, math.NaN()
		if e.Values[q] != p.Min && e.Values[q] != p.Max && near(seen.At(q, q), tangents.At(q, q), 1e-8) {
			if errs[q], slopes[q] = math.Sqrt(covariance.At(q, q)), float64(q%3)-0.8; errs[q] < 1e-7 {
				errs[q] = 0
			}
		}
		if !near(e.Errors[q], errs[q], 1e-5*errs[q]) {
			t.Errorf("the error of parameter %d is %v, want %v", q, e.Errors[q], errs[q])
		}
	}
	for i, row := range e.Correlation(all) {
		want := make([]float64, n)
		for j := range want {
			if want[j] = covariance.At(i, j) / errs[i] / errs[j]; errs[i]*errs[j] == 0 {
				want[j] = identity(n).At(i, j)
			}
		}
		checkAll(t, "correlation", row, want, 1e-4)
	}
	want := math.Sqrt(math.Abs(mat.Inner(mat.NewVecDense(n, slopes), &covariance, mat.NewVecDense(n, slopes))))
	if got := e.Propagate(all, slopes); !near(got, want, 1e-5*want+1e-7) {
		t.Errorf("the propagated error is %v, want %v", got, want)
	}
	_, gradients := r.gradients(e.Values)
	for i, active := range e.Active {
		if got := e.Propagate(all, gradients[i]); active && got != 0 {
			t.Errorf("the active constraint %d has the error %v", i, got)
		}
	}

	fitted, leverage := r.fitted(t, e, true)
	checkAll(t, "fitted value", fitted, full.fitted, 1e-12)
	for i := range leverage {
		full.leverage = append(full.leverage, mat.Dot(substituted.RowView(i), inverse.ColView(i)))
	}
	checkAll(t, "leverage", leverage, full.leverage, 1e-6)
}
