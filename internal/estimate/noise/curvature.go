package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/difference"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// curvature is half the Hessian of a cost, and half its negative gradient.
type curvature struct {
	n               int
	matrix, descent []float64
	// sizes has what each diagonal entry would be were nothing to cancel.
	sizes []float64
	// resolution is the least eigenvalue, among sizes of 1, that is not taken for 0.
	resolution float64
	differ     difference.Differ
}

func newCurvature(n int) *curvature {
	return &curvature{n: n, matrix: make([]float64, n*n), descent: make([]float64, n), sizes: make([]float64, n)}
}

// addPair adds to an entry and, if mirrored, to its mirror image too.
func (c *curvature) addPair(p, q int32, term float64, mirrored bool) {
	c.matrix[int(p)*c.n+int(q)] += term
	if mirrored {
		c.matrix[int(q)*c.n+int(p)] += term
	}
}

// addBending adds the model's second derivatives in a block, each row's times its factor.
// They are differences of the exact derivatives, which serves models of every kind.
func (c *curvature) addBending(probe *recast.Probe, s recast.Indexed, b recast.Block, factors, values []float64) {
	parameters := s.At(b.Ref).Parameters
	rows := b.To - b.From
	at := slices.Clone(probe.Linearise(b, values)[rows:])
	// Each derivative counts alike in the choice of a step.
	units := make([]float64, len(parameters))
	normalise := func(dst, derivatives []float64) {
		for slot, unit := range units {
			kernel.DivScalar(dst[slot*rows:][:rows], derivatives[slot*rows:], unit)
		}
	}
	for slot := range units {
		units[slot] = kernel.Norm(at[slot*rows:][:rows])
		if units[slot] == 0 {
			units[slot] = 1
		}
	}
	normalise(at, at)
	bent := make([]float64, len(at))
	for _, q := range parameters {
		if s.Parameters[q].Linear {
			continue
		}
		x := values[q]
		c.differ.Slope(bent, at, x, func(dst []float64, moved float64) {
			values[q] = moved
			normalise(dst, probe.Linearise(b, values)[rows:])
		})
		values[q] = x
		for slot, p := range parameters {
			term := units[slot] * kernel.Dot(bent[slot*rows:][:rows], factors)
			if !s.Parameters[p].Linear {
				term /= 2 // it is found from both sides
			}
			if finite(term) {
				c.addPair(p, q, term, true)
			}
		}
	}
}

// problem returns least squares with this gradient and curvature at values. With a stiffness
// it is a surrogate, in which what curves downwards is turned up. Without one it is for
// errors, and such a direction is not determined.
func (c *curvature) problem(m *Model, values []float64, stiffness float64) *solver.Problem {
	n := c.n
	units := make([]float64, c.n)
	for q := range units {
		units[q] = math.Sqrt(max(c.sizes[q], math.Abs(c.matrix[q*n+q])))
	}
	h := c.scaled(m, values, units)
	rows := recast.Rows{Matrix: make([]float64, n*n), Residuals: make([]float64, n), At: values}
	for q := range n {
		rows.Parameters = append(rows.Parameters, int32(q))
	}
	var cholesky mat.Cholesky
	if stiffness == 0 && cholesky.Factorize(h) && cholesky.Cond()*c.resolution < 1 {
		for q, unit := range units {
			for i := range q + 1 {
				rows.Matrix[q*n+i] = unit * cholesky.RawU().At(i, q)
			}
		}
	} else {
		c.spectralRows(&rows, h, units, stiffness)
	}
	b := recast.New(m.Mean.Problem)
	b.Parameters = slices.Clone(b.Parameters)
	b.SlopeError = c.resolution
	for q := range b.Parameters {
		b.Parameters[q].Linear = false
	}
	b.AddRows(rows)
	// The solver measures its steps against the residuals, of which these rows leave none.
	b.AddRows(recast.Rows{Parameters: rows.Parameters[:1], Matrix: []float64{0}, Residuals: []float64{1}, At: values})
	return &b.Problem
}

// scaled returns the matrix in units that make its diagonal about 1. What bounds and
// constraints hold may curve either way, and is kept from mattering.
func (c *curvature) scaled(m *Model, values, units []float64) *mat.SymDense {
	h := mat.NewSymDense(c.n, nil)
	held := func(q int) bool {
		p := m.Mean.Parameters[q]
		return units[q] == 0 || values[q] == p.Min || values[q] == p.Max
	}
	for p := range c.n {
		for q := range p + 1 {
			if !held(p) && !held(q) {
				h.SetSym(p, q, c.matrix[p*c.n+q]/units[p]/units[q])
			} else if p == q {
				h.SetSym(p, q, 1)
			}
		}
	}
	conditions := recast.NewConditions(m.Mean.Problem)
	conditions.Evaluate(values)
	for i, condition := range m.Mean.Conditions {
		if condition.Kind == solver.Penalty {
			continue
		}
		normal := make([]float64, c.n)
		binds := true
		for k, q := range condition.Parameters {
			if p := m.Mean.Parameters[q]; !held(int(q)) {
				normal[q] = conditions.Derivatives[i][k] / units[q]
			} else if conditions.Derivatives[i][k] != 0 && values[q] != p.Min && values[q] != p.Max {
				binds = false // a parameter that moves no residual meets it at no cost
			}
		}
		if size := kernel.Norm(normal); binds && size > 0 && math.Abs(conditions.Values[i]) <= 1e-6*size {
			h.SymRankOne(h, 100/size/size, mat.NewVecDense(c.n, normal))
		}
	}
	return h
}

func (c *curvature) spectralRows(rows *recast.Rows, h *mat.SymDense, units []float64, stiffness float64) {
	var eigen mat.EigenSym
	if !eigen.Factorize(h, true) {
		kernel.Fill(rows.Matrix, math.NaN())
		return
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for i, value := range eigen.Values(nil) {
		if stiffness > 0 {
			value = max(math.Abs(value), 10*c.resolution) + (stiffness-1)/30
		}
		for q := 0; q < c.n && value > c.resolution; q++ {
			rows.Matrix[q*c.n+i] = math.Sqrt(value) * vectors.At(q, i) * units[q]
			if units[q] > 0 {
				rows.Residuals[i] += vectors.At(q, i) * c.descent[q] / units[q] / math.Sqrt(value)
			}
		}
	}
}
