package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/fitscript/fitscript/internal/distribution"
	"github.com/fitscript/fitscript/jobs/internal/digest"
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
}

// Compare sets fits side by side, and tests each against the one before it as
// if the one with fewer parameters were a special case of the other. Information
// criteria and tests are withheld between fits of different observations.
func Compare(fits ...Named) *Comparison {
	c := &Comparison{
		fits:       fits,
		parameters: align(fits, func(r *Report) []Quantity { return r.Parameters }),
		derived:    align(fits, func(r *Report) []Quantity { return r.Derived }),
	}
	for i := 1; i < len(fits); i++ {
		if c.noCriteria == "" {
			c.noCriteria = differentData(fits[0], fits[i])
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
	type place struct{ quantity, entry int }
	quantities, entries := map[string]int{}, map[string]place{}
	for fit, f := range fits {
		for _, q := range pick(f.Report) {
			at, found := quantities[q.Name]
			if !found {
				at, quantities[q.Name] = len(all), len(all)
				all = append(all, aligned{name: q.Name})
			}
			for level := range q.Estimates {
				name := q.Name + q.subscript(level)
				if _, found := entries[name]; !found {
					entries[name] = place{at, len(all[at].entries)}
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
		return fmt.Sprintf(different, a.Name, b.Name, "the observed values, the rows kept or the left sides of the models differ")
	}
	return ""
}

// test is an F test or, where sigma is known, a likelihood-ratio test.
type test struct {
	smaller, larger Named
	// refusal says why there is no test, if there is none.
	refusal      string
	knownSigma   bool
	extra        int
	statistic, p float64
}

func newTest(a, b Named) test {
	if a.Report.Statistics.Parameters > b.Report.Statistics.Parameters {
		a, b = b, a
	}
	small, large := a.Report.Statistics, b.Report.Statistics
	t := test{smaller: a, larger: b, knownSigma: large.Chi2 != nil, extra: large.Parameters - small.Parameters}
	if t.refusal = t.obstacle(); t.refusal != "" {
		return t
	}
	gain, extra, dof := max(small.RSS-large.RSS, 0), float64(t.extra), float64(large.DOF)
	if t.knownSigma {
		t.statistic, t.p = gain, distribution.ChiSquaredAbove(gain, extra)
	} else {
		t.statistic, t.p = gain/extra/(large.RSS/dof), mathext.RegIncBeta(dof/2, extra/2, large.RSS/(large.RSS+gain))
	}
	return t
}

func (t test) obstacle() string {
	// rounding is the relative difference up to which two sums of squares are equal.
	const rounding = 1e-9
	if reason := differentData(t.smaller, t.larger); reason != "" {
		return reason
	}
	for _, f := range []Named{t.smaller, t.larger} {
		switch s := f.Report.Statistics; {
		case f.Report.Status != Converged || !(s.RSS >= 0):
			return f.Name + " did not converge"
		case s.Objective > s.RSS*(1+rounding):
			return f.Name + " has penalties, so its RSS is not a minimum"
		}
	}
	small, large := t.smaller.Report, t.larger.Report
	switch {
	case t.knownSigma != (small.Statistics.Chi2 != nil):
		return "sigma is given in one and estimated in the other"
	case !digest.Same(small.Provenance.Weights, large.Provenance.Weights, 2*large.Statistics.Observations):
		return "they weight the observations differently"
	case t.extra == 0:
		return "they have the same number of parameters"
	case large.Statistics.RSS > small.Statistics.RSS*(1+rounding):
		return t.larger.Name + " has more parameters but fits worse, so the models are not nested or it is in a local minimum"
	case !t.knownSigma && (large.Statistics.DOF <= 0 || large.Statistics.RSS == 0):
		return t.larger.Name + " fits exactly, which leaves no estimate of the noise"
	}
	return ""
}

// assumption says what the reader must judge.
func (t test) assumption() string {
	text := "This assumes that the models are nested: " + t.smaller.Name + " must be a special case of " + t.larger.Name + "."
	irregular := func(w Warning) bool { return w.Code == AtBound || w.Code == NotIdentifiable || w.Code == Diverging }
	if slices.ContainsFunc(slices.Concat(t.smaller.Report.Warnings, t.larger.Report.Warnings), irregular) {
		text += " Some parameters are at a bound or undetermined, so p is only a rough guide."
	}
	return text
}
