package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/present/digest"
)

// test is an F test where the noise has one unknown scale, and otherwise a
// likelihood-ratio test.
type test struct {
	smaller, larger Named
	// refusal says why there is no test, if there is none.
	refusal         string
	likelihoodRatio bool
	extra           int
	statistic, p    float64
}

// basis is the statistic whose fall measures what further parameters gain.
type basis int

const (
	bySquares basis = iota
	byDeviance
	byLikelihood
)

func (r *Report) basis() basis {
	switch m := r.model(); {
	case r.Statistics.Dispersion != nil:
		return byDeviance
	case m == "" || m == GivenCovariance || m == ErrorsInVariables:
		return bySquares
	}
	return byLikelihood
}

// misfit is NaN if the report lacks the statistic.
func (b basis) misfit(s Statistics) float64 {
	switch {
	case b == bySquares:
		return s.RSS
	case b == byLikelihood:
		return -2 * s.LogLikelihood
	case s.Deviance != nil:
		return *s.Deviance
	}
	return math.NaN()
}

// unknowns counts what was estimated. A likelihood includes the parameters of the noise.
func (b basis) unknowns(s Statistics) int {
	if counted := s.AIC/2 + s.LogLikelihood; b == byLikelihood && finite(counted) {
		return int(math.Round(counted))
	}
	return s.Parameters
}

func newTest(a, b Named) test {
	by := max(a.Report.basis(), b.Report.basis())
	if by.unknowns(a.Report.Statistics) > by.unknowns(b.Report.Statistics) {
		a, b = b, a
	}
	small, large := a.Report.Statistics, b.Report.Statistics
	t := test{
		smaller: a, larger: b, extra: by.unknowns(large) - by.unknowns(small),
		likelihoodRatio: by == byLikelihood || by == bySquares && large.Chi2 != nil,
	}
	t.refusal = cmp.Or(differentData(a, b), a.untestable(), b.untestable(), differentLikelihoods(a, b),
		t.differentNoise(), t.obstacle(by))
	if t.refusal != "" {
		return t
	}
	gain := max(by.misfit(small)-by.misfit(large), 0)
	extra := float64(t.extra)
	dof := float64(large.DOF)
	if t.likelihoodRatio {
		t.statistic = gain
		t.p = distribution.ChiSquaredAbove(gain, extra)
		return t
	}
	squares := large.RSS
	if by == byDeviance {
		squares = *large.Dispersion * dof
	}
	t.statistic = gain / extra / (squares / dof)
	t.p = mathext.RegIncBeta(dof/2, extra/2, squares/(squares+gain))
	return t
}

// untestable says why a fit can enter no test, or returns "".
func (f Named) untestable() string {
	r := f.Report
	s := f.Report.Statistics
	by := f.Report.basis()
	switch {
	case r.Status != Converged || by == bySquares && !(s.RSS >= 0):
		return f.Name + " did not converge"
	case r.model().robust():
		return f.Name + " minimises a robust loss, to which neither test applies"
	case r.Selection != nil:
		return f.Name + " has terms that were chosen by the same data, which neither test allows for"
	case r.Successive != nil:
		return f.Name + " is a successive fit, so its RSS is not a minimum"
	case slices.ContainsFunc(r.Parameters, func(q Quantity) bool { return q.Prior != nil }):
		return f.Name + " has priors, so it is not the closest fit to the data"
	case r.isPenalised():
		return f.Name + " has penalties, so it is not the closest fit to the data"
	case by == byDeviance && !finite(by.misfit(s)):
		return f.Name + " has no deviance"
	case !finite(by.misfit(s)):
		return f.Name + " has no finite likelihood"
	}
	return ""
}

func (r *Report) isPenalised() bool {
	// Early reports do not list their penalties, which then show only in the objective.
	if s := r.Statistics; r.Noise == nil && s.Objective > s.RSS*(1+rounding) {
		return true
	}
	return slices.ContainsFunc(r.Penalties, func(p Penalty) bool { return p.Share > rounding })
}

// within reports whether m is outer, or a special case of it.
func (m NoiseModel) within(outer NoiseModel) bool {
	return m == outer || m == Separate && outer == Correlated ||
		m == "" && slices.Contains([]NoiseModel{AR1, FittedSigma, Separate, Correlated}, outer)
}

// differentNoise says why the smaller fit's noise is no special case of the
// larger's, or returns "".
func (t test) differentNoise() string {
	small, large := t.smaller.Report, t.larger.Report
	switch {
	case !small.model().within(large.model()):
		return "the noise model of " + t.smaller.Name + " is not a special case of that of " + t.larger.Name
	case large.model() == FittedSigma: // Its expression may hold any weights.
	case (small.Statistics.Chi2 != nil) != (large.Statistics.Chi2 != nil):
		return "sigma is given in one and estimated in the other"
	case !digest.Same(small.Provenance.Weights, large.Provenance.Weights, 2*large.Statistics.Observations):
		return "they weight the observations differently"
	}
	return ""
}

func (t test) obstacle(by basis) string {
	small, large := t.smaller.Report.Statistics, t.larger.Report.Statistics
	size := math.Abs(by.misfit(small))
	if by == byLikelihood { // Its terms may cancel.
		size += float64(small.Observations)
	}
	switch {
	case t.extra == 0:
		return "they have the same number of parameters"
	case by.misfit(large) > by.misfit(small)+rounding*size:
		return t.larger.Name +
			" has more parameters but fits worse, so the models are not nested or it is in a local minimum"
	case !t.likelihoodRatio && (large.DOF <= 0 || large.RSS == 0):
		return t.larger.Name + " fits exactly, which leaves no estimate of the noise"
	}
	return ""
}

// assumption says what the reader must judge.
func (t test) assumption() string {
	text := "This assumes that the models are nested: " + t.smaller.Name + " must be a special case of " +
		t.larger.Name + "."
	switch m := t.larger.Report.model(); {
	case m == GivenCovariance:
		text += " Both must have the same covariance matrix."
	case m == QuasiLikelihood:
		text += " Both must have the same variance function."
	case m == OwnLikelihood:
		text += " Both log-likelihoods must keep the same constants."
	case m == AR1 && t.smaller.Report.model() != AR1:
		text += " As phi = 0 is at the edge of its range, so p errs on the large side."
	}
	irregular := func(w Warning) bool { return w.Code == AtBound || w.Code == NotIdentifiable || w.Code == Diverging }
	if slices.ContainsFunc(slices.Concat(t.smaller.Report.Warnings, t.larger.Report.Warnings), irregular) {
		text += " Some parameters are at a bound or undetermined, so p is only a rough guide."
	}
	return text
}
