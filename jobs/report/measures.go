package report

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/present/decimal"
)

// rounding is the relative difference up to which two sums are equal.
const rounding = 1e-9

// Measures returns the name and rounded value of each statistic that says how close
// the fit is under its noise model. The choice and wording may change between releases.
func (r *Report) Measures() (names, values []string) {
	s := r.Statistics
	model := r.model()
	var shown []float64
	add := func(name string, x float64, digits int) {
		names = append(names, name)
		values = append(values, decimal.Significant(x, digits))
		shown = append(shown, x)
	}
	addChi2 := func(name string, chi2 float64) {
		add(name, chi2, 6)
		if s.DOF > 0 {
			add("χ²/dof", chi2/float64(s.DOF), 4)
		}
	}
	if s.Deviance != nil {
		add("Deviance", *s.Deviance, 6)
	}
	switch {
	case model == OwnLikelihood:
	case model.robust():
		add("Loss", s.Objective, 6)
		add("RSS", s.RSS, 6)
	case s.Determinant != nil:
		add("Determinant", *s.Determinant, 6)
	case s.Dispersion != nil:
		add("Dispersion", *s.Dispersion, 4)
	case s.Deviance != nil:
		addChi2("Pearson χ²", s.RSS)
	case s.Chi2 != nil:
		addChi2("χ²", *s.Chi2)
	case model == RandomEffects:
		if s.Sigma != 1 { // as it is where the job gives sigma
			add("Residual sigma", s.Sigma, 4)
		}
		for _, sd := range r.Deviations() {
			add(sd.Name, sd.Estimates[0].Value, 4)
		}
	case model == Diffusion:
		add("Observation sigma", s.Sigma, 4)
	case model == Separate:
		add("RSS", s.RSS, 6)
	case model == AR1:
		add("Marginal sigma", s.Sigma, 4)
		add("RSS", s.RSS, 6)
	default:
		add("Residual sigma", s.Sigma, 4)
		add("RSS", s.RSS, 6)
	}
	if s.Chi2P != nil && finite(*s.Chi2P) {
		add("p", *s.Chi2P, 2)
	}
	if s.RSquared != nil && finite(*s.RSquared) {
		names = append(names, "R²")
		values = append(values, decimal.NearOne(*s.RSquared))
	}
	// Penalties are listed with their part in the objective, and a marginal likelihood is given as such.
	isObjective := func(x float64) bool { return math.Abs(x-s.Objective) <= rounding*math.Abs(x) }
	if finite(s.Objective) && model != RandomEffects && model != Diffusion && len(r.Penalties) == 0 &&
		!slices.ContainsFunc(shown, isObjective) {
		add("Objective", s.Objective, 6)
	}
	return names, values
}
