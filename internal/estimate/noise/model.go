// Package noise fits under errors that are not independent and normal with known
// weights. It knows numbers only.
//
// A [Likelihood] is composed of a distribution, a scale, a correlation and random effects. Each
// part is declared in the file that fits it, with its traits, its wording and what it cannot be
// joined with. One that a job names by a key is also listed in registry.go.
//
// Every likelihood has a cost, mostly −2 log L, and a surrogate: a least-squares
// problem that has the gradient of the cost at one point, the iterate, and about its
// curvature. The solver minimises the surrogate, with projection, bounds and
// constraints as ever, and the iterate moves there if the cost has fallen. For a family
// this is Fisher scoring (Osborne, Int. Statist. Rev. 60, 1992), and for the determinant
// criterion iterated generalised least squares.
//
// Penalties are added to the cost. The cost is scaled so that it rises by
// [Assessment.Variance] when a parameter moves by its standard error.
package noise

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/estimate/recast"
)

// Model is a problem and its noise. Minimisers only read it.
type Model struct {
	// Likelihood is that of the first response that is not plain. Others can differ only
	// if all have Counts or are plain, with KnownScale.
	Likelihood Likelihood
	// Mean has the weights that are known beforehand, those of trials included.
	Mean recast.Indexed
	// Pilot is plain least squares that comes near the answer, with observations that
	// are all possible means.
	Pilot recast.Indexed
	// KnownScale says that no common factor on the variances is to be estimated.
	KnownScale bool
	// Responses divide the observations among them, in order.
	Responses []Response
	// Priors says of each condition whether it is the penalty (θ − mean)/sd of a prior.
	Priors []bool

	// Trials has the number for each observation, if any is a share.
	Trials []float64
	// Edgeless says that no finite parameters bring a mean to the edge of its range.
	Edgeless bool
	// Scale is that of a Tunable loss, or 0 to take it from the residuals.
	Scale float64
	// Sigma gives the standard deviations under FittedSigma.
	Sigma recast.Indexed
	// Absorbed lists, under Diffusion, the observations that are spent on a diffuse start.
	// Variance is the parameter that is the observations' own variance, or solver.None.
	Absorbed func(values []float64) []int
	Variance int
	// Series cover the traces under Covariance and AR1, and Phi is the latter's parameter,
	// or solver.None if that is FixedPhi.
	Series   []Series
	Phi      int
	FixedPhi float64
	// Tables cover the traces under Correlated, Multinomial and ErrorsInVariables.
	Tables []Table
	// Effects are those under Random, and Restricted asks for the restricted likelihood.
	Effects    []Effect
	Restricted bool
	// Predictors are those with errors. Move returns the model and its derivative by each of
	// them, reading their values from x at every evaluation. Its panels have one trace each.
	Predictors []Predictor
	Move       func(x [][]float64) (mean recast.Indexed, derivatives []recast.Indexed)
	// Curved says that the model is not affine in the Predictors.
	Curved bool
}

// Response is the observations numbered from From up to To.
type Response struct {
	From, To   int
	Likelihood Likelihood
	// NewVariance returns, under Quasi, the variance function for one goroutine.
	NewVariance func() Variance
}

// Variance sets dst to the variances at those means of the observations from first on.
type Variance func(dst, means []float64, first int)

// Series is traces whose errors are correlated among themselves, and with no others.
type Series struct {
	Traces []recast.Ref
	// Series of one trace keep sharing a panel if they share a Pattern.
	*Pattern
}

// Pattern is how the errors of a series are correlated.
type Pattern struct {
	// Places has the place in the series of each observation, trace after trace.
	Places []int
	// Gaps has, under AR1, the distance from each place but the first to the one before.
	Gaps []float64
	// Factor is, under Covariance, the upper Cholesky factor.
	Factor *mat.TriDense
}

// Table is responses that are observed together, row by row.
type Table struct {
	// Blocks are runs of rows. Each has a trace of every response.
	Blocks [][]recast.Ref
}

// Predictor has a measured value and a standard deviation, which may be 0, for each observation.
type Predictor struct{ Values, Sigmas []float64 }

// responseAt returns the index of an observation's response.
func (m *Model) responseAt(observation int) int {
	return sort.Search(len(m.Responses), func(j int) bool { return m.Responses[j].To > observation })
}

// Holding returns the model with some parameters held at their values.
func (m *Model) Holding(values []float64, parameters ...int) *Model {
	own := *m
	for _, s := range []*recast.Indexed{&own.Mean, &own.Pilot} {
		p := *s.Problem
		p.Parameters = slices.Clone(p.Parameters)
		for _, q := range parameters {
			p.Parameters[q].Min = values[q]
			p.Parameters[q].Max = values[q]
		}
		s.Problem = &p
	}
	return &own
}

// DomainError means that no point was found at which the noise model is defined.
type DomainError struct {
	Observation int
	// Value is the observation's mean or, under FittedSigma, its standard deviation.
	Value float64
}

func (e *DomainError) Error() string {
	return fmt.Sprintf("noise: observation %d cannot have the value %g", e.Observation, e.Value)
}

// ErrSingular means that some combination of a table's responses has no residuals.
var ErrSingular = errors.New("noise: the residuals of the responses are linearly dependent")
