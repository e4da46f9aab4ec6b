package noise

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// Correlated responses have errors that move together within a row.
var Correlated = (&part{
	key:    "responses: correlated",
	name:   "correlated",
	aspect: ofCorrelation,
	traits: Covarying | PerResponse | Joint | Unbounded | NoOrigin | DenseHessian | NoSandwich,
	lacks:  anyAspect,
	newLaw: func(b base) law { return newCorrelated(b) },
	wording: wording{
		cost: func(m *Model) string {
			return "the determinant of the residuals' cross products, for " + m.countResponses()
		},
		errors: "The responses' covariance is estimated, and standard errors come from the criterion's Hessian.",
	},
}).likelihood()

func (t *Table) rows(s recast.Indexed) (n int) {
	for _, block := range t.Blocks {
		n += len(s.At(block[0]).Y)
	}
	return n
}

// correlated is the determinant criterion of Box and Draper (Biometrika 52, 1965). The cost
// is n·log det ZᵀZ for each table Z of residuals, and the surrogate whitens across
// responses with the ZᵀZ of the iterate.
type correlated struct {
	base
	builder *recast.Builder
	tables  []*crossed
	// first numbers the observations of the builder's panels.
	first    [][]int
	weighted []float64 // the observations
	targets  []float64
	singular bool
}

// crossed is a table and the cross products of its residuals.
type crossed struct {
	Table
	rows, responses int
	// factor is the triangle R of Z = QR, by rows, and shares is √n·R⁻ᵀ.
	factor  []float64
	shares  [][]float64
	floors  []float64
	scratch []float64
}

func newCorrelated(b base) *correlated {
	l := &correlated{
		base:     b,
		builder:  recast.New(b.Mean.Problem),
		weighted: make([]float64, len(b.y)),
		targets:  make([]float64, len(b.y)),
	}
	kernel.Mul(l.weighted, b.y, b.multipliers)
	for _, table := range b.Tables {
		m := len(table.Blocks[0])
		t := &crossed{
			Table:     table,
			rows:      table.rows(b.Mean),
			responses: m,
			factor:    make([]float64, m*m),
			floors:    make([]float64, m),
		}
		t.shares = slices.Collect(slices.Chunk(make([]float64, m*m), m))
		for _, block := range table.Blocks {
			blend := recast.Blend{Shares: t.shares}
			var first []int
			for j, r := range block {
				input := slices.IndexFunc(blend.Inputs, func(in recast.Input) bool { return in.Panel == r.Panel })
				if input < 0 {
					input = len(blend.Inputs)
					blend.Inputs = append(blend.Inputs, recast.Input{Panel: r.Panel})
				}
				from, to := b.Mean.Span(r)
				blend.Members = append(blend.Members, recast.Member{Input: input, Trace: r.Trace})
				blend.Y = append(blend.Y, l.targets[from:to])
				first = append(first, from)
				t.floors[j] = max(t.floors[j], 10*b.resolution(from, to))
			}
			l.builder.AddBlend(b.Mean, blend)
			l.first = append(l.first, first)
		}
		l.tables = append(l.tables, t)
	}
	return l
}

func (l *correlated) visit(ctx context.Context, values []float64) error {
	const strip = 256
	err := l.base.visit(ctx, values)
	l.singular = false
	for _, t := range l.tables {
		m := t.responses
		clear(t.factor)
		if t.scratch == nil {
			t.scratch = make([]float64, m*strip)
		}
		for _, block := range t.Blocks {
			for from, rows := 0, len(l.Mean.At(block[0]).Y); from < rows; from += strip {
				count := min(strip, rows-from)
				for j, r := range block {
					for i := range count {
						t.scratch[j*strip+i] = l.residual(l.Mean.First[r.Panel][r.Trace] + from + i)
					}
				}
				kernel.Fold(t.factor, m, t.scratch, strip, count)
			}
		}
		for j := range m {
			size := blas64.Nrm2(blas64.Vector{N: j + 1, Inc: m, Data: t.factor[j:]})
			l.singular = l.singular || math.Abs(t.factor[j*m+j]) <= max(1e-7*size, t.floors[j])
		}
	}
	return err
}

func (t *crossed) logDeterminant() (sum float64) {
	for j := range t.responses {
		sum += 2 * math.Log(math.Abs(t.factor[j*t.responses+j]))
	}
	return sum
}

func (t *crossed) triangle() blas64.Triangular {
	return blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: t.responses, Stride: t.responses, Data: t.factor}
}

func (l *correlated) cost() (sum float64) {
	if l.singular {
		return math.NaN()
	}
	for _, t := range l.tables {
		sum += float64(t.rows) * t.logDeterminant()
	}
	return sum
}

func (l *correlated) fault() error {
	if l.singular {
		return ErrSingular
	}
	return solver.ErrNotFinite
}

// mix sets each response of dst to its shares of those in src.
func (l *correlated) mix(dst, src []float64, t *crossed, shares [][]float64) {
	for _, block := range t.Blocks {
		for j, r := range block {
			own := l.Mean.Of(r, dst)
			clear(own)
			for k, other := range block {
				if shares[j][k] != 0 {
					kernel.Axpy(own, shares[j][k], l.Mean.Of(other, src))
				}
			}
		}
	}
}

func (l *correlated) surrogate(context.Context, float64) (*solver.Problem, error) {
	for _, t := range l.tables {
		for j, row := range t.shares {
			clear(row)
			row[j] = math.Sqrt(float64(t.rows))
			blas64.Trsv(blas.NoTrans, t.triangle(), blas64.Vector{N: len(row), Inc: 1, Data: row})
		}
		l.mix(l.targets, l.weighted, t, t.shares)
	}
	return &l.builder.Problem, nil
}

// assess takes the covariance from the exact Hessian, as Bates and Watts do (Nonlinear
// Regression Analysis and Its Applications, 1988, section 4.2).
func (l *correlated) assess(ctx context.Context, a *assessor) error {
	p, _ := l.surrogate(ctx, 1)
	if err := a.examine(ctx, p, nil); err != nil {
		return err
	}
	a.leverFrom(l.first)
	rank := a.Estimate.Rank
	c := newCurvature(len(a.values))
	// Only where the surrogate is singular can a small curvature be one of 0.
	c.resolution = 1e-14
	if slices.Contains(a.Estimate.States, solver.Redundant) {
		c.resolution = 1e-6
	}
	var rows, dof int
	a.Squares = l.squares(0, len(l.y))
	a.LogLikelihood = l.logMultipliers()
	for _, t := range l.tables {
		used, err := l.addCurvature(ctx, c, t, a.values, a.Estimate)
		if err != nil {
			return err
		}
		n, m := float64(t.rows), float64(t.responses)
		rows += t.rows
		dof += t.rows - min(used, rank)
		a.Nuisance += t.responses * (t.responses + 1) / 2
		a.LogLikelihood -= n / 2 * (m*(math.Log(2*math.Pi/n)+1) + t.logDeterminant())
	}
	// With hundreds of responses only its logarithm may be within range.
	if logarithm := l.tables[0].logDeterminant(); len(l.tables) == 1 && math.Abs(logarithm) < 700 {
		a.Determinant = math.Exp(logarithm)
		a.Objective = math.Exp(a.Objective / float64(rows))
	}
	err := a.examine(ctx, c.problem(l.Model, a.values, 0), func() {
		a.DOF = max(dof, 0)
		a.Variance = a.over(float64(rows))
	})
	if err != nil {
		return err
	}
	a.Estimate.Rank = rank
	for _, t := range l.tables {
		covariance := new(mat.SymDense)
		covariance.SymOuterK(a.Variance/float64(t.rows), mat.NewDense(t.responses, t.responses, t.factor).T())
		a.Covariances = append(a.Covariances, covariance)
	}
	return nil
}

func (l *correlated) describe(r *Residuals, a *Assessment) {
	for i, t := range l.tables {
		for _, block := range t.Blocks {
			for j, trace := range block {
				from, to := l.Mean.Span(trace)
				l.describeNormal(r, from, to, math.Sqrt(a.Covariances[i].At(j, j)))
			}
		}
	}
	// What the responses have in common would look like structure.
	residuals := make([]float64, len(l.y))
	for i := range residuals {
		residuals[i] = l.residual(i) / math.Sqrt(a.Variance)
	}
	r.Normalised = make([]float64, len(l.y))
	for _, t := range l.tables {
		l.mix(r.Normalised, residuals, t, t.shares)
	}
}

// resample draws whole rows of residuals. The responses of a table number their rows alike.
func (*correlated) resample(rng *rand.Rand, s *Resampler, into *Model) {
	errors := make([]float64, len(s.pool))
	responses := s.Responses
	for _, t := range s.Tables {
		own := responses[:len(t.Blocks[0])]
		rows := t.rows(s.Mean)
		for row := range rows {
			other := rng.IntN(rows)
			for _, r := range own {
				errors[r.From+row] = s.pool[r.From+other]
			}
		}
		responses = responses[len(own):]
	}
	into.Mean = s.withErrors(errors)
}
