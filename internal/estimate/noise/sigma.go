package noise

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/solver"
)

// FittedSigma errors have standard deviations that the model gives.
var FittedSigma = (&part{
	name:   "fitted-sigma",
	aspect: ofScale,
	traits: SigmaFormula | Unbounded | NoOrigin | NoSandwich,
	lacks:  anyAspect,
	remedy: "make it an expression of columns",
	newLaw: newFittedSigma,
	wording: wording{
		cost:      always(fullLikelihood),
		errors:    expectedInformation,
		quantity:  "sigma",
		rangeHint: "give its parameters starts that make it so, use abs(fitted), or give it a floor",
	},
}).likelihood()

// Diffusion is FittedSigma for the innovations of a Kalman filter.
var Diffusion = (&part{
	name:   "diffusion",
	aspect: ofCorrelation,
	traits: Filtered | NoScale | Unbounded | NoOrigin | NoSandwich,
	lacks:  anyAspect,
	newLaw: newFittedSigma,
	wording: wording{
		cost:      always("-2 times the log-likelihood from a Kalman filter; the fitted values are smoothed"),
		errors:    "Standard errors come from the information in the filter's innovations.",
		quantity:  "the standard deviation of NAME, given the observations before it,",
		rangeHint: "check that each diffusion and sigma is finite at the start, and that they are not all 0",
	},
}).likelihood()

// fittedSigma is the full normal likelihood, by Fisher scoring. Each observation gives
// two rows: one for its mean, and one for its standard deviation, with the information 2/σ².
type fittedSigma struct {
	split
	spreads                          *recast.Predictor
	sigmas, sigmaTargets, sigmaRoots []float64
	absorbed                         []int
}

func newFittedSigma(b base) law {
	n := len(b.y)
	l := &fittedSigma{
		split: newSplit(b), spreads: b.Sigma.NewPredictor(b.threads),
		sigmas: make([]float64, n), sigmaTargets: make([]float64, n), sigmaRoots: make([]float64, n),
	}
	for r := range b.Sigma.Traces {
		l.builder.AddTrace(b.Sigma, r, b.Sigma.Of(r, l.sigmaTargets), b.Sigma.Of(r, l.sigmaRoots))
	}
	return l
}

func (l *fittedSigma) visit(ctx context.Context, values []float64) error {
	if err := l.base.visit(ctx, values); err != nil {
		return err
	}
	if l.Absorbed != nil {
		l.absorbed = l.Absorbed(values)
	}
	return l.spreads.Predict(ctx, l.sigmas, values)
}

func (l *fittedSigma) standardised(i int) float64 { return (l.y[i] - l.means[i]) / l.sigmas[i] }

func (l *fittedSigma) cost() float64 {
	sum := l.count() * math.Log(2*math.Pi)
	for i, sigma := range l.sigmas {
		sum += l.standardised(i)*l.standardised(i) + 2*math.Log(sigma)
	}
	return sum
}

func (l *fittedSigma) outside() (observations []int) {
	for i, sigma := range l.sigmas {
		if !finite(l.means[i]) {
			return nil
		}
		if !(sigma > 0 && finite(sigma)) {
			observations = append(observations, i)
		}
	}
	return observations
}

func (l *fittedSigma) fault() error {
	if outside := l.outside(); outside != nil {
		return &DomainError{outside[0], l.sigmas[outside[0]]}
	}
	return solver.ErrNotFinite
}

func (l *fittedSigma) surrogate(_ context.Context, stiffness float64) (*solver.Problem, error) {
	// Where sigma is far too small, the expected curvature is far below the true one.
	excess := 0.0
	for i := range l.y {
		excess += l.standardised(i) * l.standardised(i) / l.count()
	}
	l.weigh(stiffness, stiffness*max(1, math.Sqrt(excess)/2))
	return &l.builder.Problem, nil
}

func (l *fittedSigma) weigh(ofMeans, ofSigmas float64) {
	for i, sigma := range l.sigmas {
		z := l.standardised(i)
		l.targets[i] = l.means[i] + z*sigma/ofMeans
		l.roots[i] = math.Sqrt(ofMeans) / sigma
		l.sigmaTargets[i] = sigma * (1 + (z*z-1)/2/ofSigmas)
		l.sigmaRoots[i] = math.Sqrt(2*ofSigmas) / sigma
	}
	// These equal their means, and their sigmas are not in the units of the data, so that their
	// rows would hold nothing but a rounding error of any size.
	for _, i := range l.absorbed {
		l.roots[i] = 0
	}
}

func (l *fittedSigma) assess(ctx context.Context, a *assessor) error {
	l.weigh(1, 1)
	a.Squares = 0
	a.LogLikelihood = -l.cost() / 2
	for i := range l.y {
		a.Squares += l.standardised(i) * l.standardised(i)
	}
	err := a.examine(ctx, &l.builder.Problem, nil)
	a.leverFrom(l.first)
	if err == nil && l.Absorbed != nil {
		l.countDiffuse(a)
	}
	return err
}

// countDiffuse counts as a restricted likelihood does, with the observations' variance as no parameter of the model.
func (l *fittedSigma) countDiffuse(a *assessor) {
	if l.Variance != solver.None && a.Estimate.States[l.Variance] != solver.AtBound &&
		a.Estimate.States[l.Variance] != solver.Inert {
		a.Latent = 1
		a.Nuisance = 1
	}
	a.Integrated = len(l.absorbed)
	a.DOF = max(0, a.DOF+a.Latent-a.Integrated)
}

func (l *fittedSigma) describe(r *Residuals, _ *Assessment) {
	r.Means = l.means
	r.Sigmas = l.sigmas
	for i := range l.y {
		r.Standardised[i] = l.standardised(i)
	}
}
