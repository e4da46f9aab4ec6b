package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/present/digest"
)

// Named is a report, and what a comparison calls it.
type Named struct {
	Name   string
	Report *Report
}

// Comparison is several fits side by side.
type Comparison struct {
	fits                []Named
	parameters, derived []aligned
	// noCriteria says why AIC and BIC are withheld, if they are.
	noCriteria string
	tests      []test
	// refusal says why there is no comparison, if there is none.
	refusal error
}

// Compare sets fits side by side, and tests each against the one before it as
// if the one with fewer parameters were a special case of the other. Information
// criteria and tests are withheld between fits of different observations, or
// with likelihoods of different kinds. A report that has Fits cannot be compared:
// writing the comparison then fails, and says so.
func Compare(fits ...Named) *Comparison {
	for _, f := range fits {
		if f.Report.Each != "" {
			return &Comparison{refusal: diag.New(diag.Pos{File: f.Name},
				"this holds a fit for each "+f.Report.Each+", and only single fits can be compared",
				"fit one of them in a job without each, or set the each.csv files side by side")}
		}
	}
	c := &Comparison{
		fits:       fits,
		parameters: align(fits, func(r *Report) []Quantity { return r.Parameters }),
		derived:    align(fits, func(r *Report) []Quantity { return r.Derived }),
	}
	for i := 1; i < len(fits); i++ {
		if c.noCriteria == "" {
			c.noCriteria = differentData(fits[0], fits[i])
		}
		for _, earlier := range fits[:i] {
			c.noCriteria = cmp.Or(c.noCriteria, differentLikelihoods(earlier, fits[i]))
		}
		c.tests = append(c.tests, newTest(fits[i-1], fits[i]))
	}
	return c
}

// aligned is one quantity in every fit, with an entry for each of its levels.
type aligned struct {
	name    string
	entries []entry
}

// entry has an estimate for each fit, which is nil where the fit has none.
type entry struct {
	name      string
	estimates []*Estimate
}

func align(fits []Named, pick func(*Report) []Quantity) (all []aligned) {
	type position struct{ quantity, entry int }
	quantities := map[string]int{}
	entries := map[string]position{}
	for fit, f := range fits {
		for _, q := range pick(f.Report) {
			at, found := quantities[q.Name]
			if !found {
				at = len(all)
				quantities[q.Name] = at
				all = append(all, aligned{name: q.Name})
			}
			for level := range q.Estimates {
				name := q.NameAt(level)
				if _, found := entries[name]; !found {
					entries[name] = position{at, len(all[at].entries)}
					all[at].entries = append(all[at].entries, entry{name, make([]*Estimate, len(fits))})
				}
				p := entries[name]
				all[p.quantity].entries[p.entry].estimates[fit] = &q.Estimates[level]
			}
		}
	}
	return all
}

// shift returns how far a fit's estimate lies from that of the first fit that
// has one, in the standard errors of that one or, if it has none, in its own.
func (e entry) shift(fit int) float64 {
	first := slices.IndexFunc(e.estimates, func(e *Estimate) bool { return e != nil })
	from, to := e.estimates[first], e.estimates[fit]
	switch {
	case to == nil || fit == first || from.Note == NoteUndetermined || to.Note == NoteUndetermined:
	case from.Stderr > 0:
		return (to.Value - from.Value) / from.Stderr
	case to.Stderr > 0:
		return (to.Value - from.Value) / to.Stderr
	}
	return math.NaN()
}

// differentData says why two fits are not known to be of the same observations,
// or returns "".
func differentData(a, b Named) string {
	for _, f := range []Named{a, b} {
		if f.Report.Provenance.Observations == "" {
			return f.Name + " does not record which observations it fitted; run its job again"
		}
	}
	const different = "%s and %s are fits of different data: %s"
	switch m, n := a.Report.Statistics.Observations, b.Report.Statistics.Observations; {
	case m != n:
		return fmt.Sprintf(different, a.Name, b.Name, fmt.Sprintf("%d observations against %d", m, n))
	case !digest.Same(a.Report.Provenance.Observations, b.Report.Provenance.Observations, n):
		return fmt.Sprintf(different, a.Name, b.Name,
			"the observed values, the rows kept or the left sides of the models differ")
	}
	return ""
}

// likelihoodKind says what a log-likelihood is the logarithm of. Only those of one
// kind can be compared.
func (m NoiseModel) likelihoodKind() string {
	switch m {
	case Poisson, Binomial, Multinomial:
		return "a probability of counts"
	case Mixed:
		return "a product over several families"
	case OwnLikelihood:
		return "the job's own"
	case ErrorsInVariables:
		return "a density of predictors and responses"
	default:
		return "a density of the responses"
	}
}

// differentLikelihoods says why those of two fits cannot be compared, or returns "".
func differentLikelihoods(a, b Named) string {
	m, n := a.Report.model().likelihoodKind(), b.Report.model().likelihoodKind()
	switch {
	case !finite(a.Report.Statistics.LogLikelihood) || !finite(b.Report.Statistics.LogLikelihood):
	case m != n:
		return fmt.Sprintf("the likelihood of %s is %s, and that of %s is %s", a.Name, m, b.Name, n)
	case !slices.Equal(a.Report.restriction(), b.Report.restriction()):
		return a.Name + " and " + b.Name + " are not both fitted by REML with the same other parameters, " +
			"so their likelihoods do not compare; use criterion: ml"
	case a.Report.diffuseStates() != b.Report.diffuseStates():
		return a.Name + " and " + b.Name +
			" have different numbers of diffuse states, so their likelihoods are in different units"
	case a.Report.model().weighsLikelihood() &&
		!digest.Same(a.Report.Provenance.Weights, b.Report.Provenance.Weights, 2*a.Report.Statistics.Observations):
		return a.Name + " and " + b.Name +
			" weight the observations differently, and here weights multiply the log-likelihood"
	}
	return ""
}

// restriction names the parameters on which a restricted likelihood depends. It is empty for any other.
func (r *Report) restriction() (names []string) {
	for _, q := range r.Parameters {
		if r.Noise != nil && r.Noise.Criterion == "reml" && (q.Role == Linear || q.Role == Nonlinear) {
			names = append(names, fmt.Sprint(q.Name, q.Per))
		}
	}
	slices.Sort(names)
	return names
}

// diffuseStates counts the observations that a diffuse start uses up.
func (r *Report) diffuseStates() int {
	if s := r.Statistics; r.model() == Diffusion {
		return s.Observations - s.Parameters - s.DOF
	}
	return 0
}

// weighsLikelihood reports whether a weight multiplies a term of the log-likelihood,
// in place of dividing a variance.
func (m NoiseModel) weighsLikelihood() bool {
	return m == Poisson || m == Binomial || m == Multinomial || m == OwnLikelihood
}
