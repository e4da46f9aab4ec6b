package report

import (
	"iter"
	"math"
)

// Statistics describes the fit as a whole.
type Statistics struct {
	Observations int
	// Parameters is the rank of the full Jacobian.
	Parameters int
	DOF        int
	// RSS is weighted, and Objective is what was minimised.
	RSS, Objective float64
	// Sigma is √(RSS/DOF).
	Sigma                   float64
	LogLikelihood, AIC, BIC float64
	Chi2, Chi2P, RSquared   *float64
	// Dispersion is Pearson's, and Determinant that of the residuals' cross products.
	Deviance, Dispersion, Determinant *float64
}

// statistic ties a key to a field of Statistics. One of the pointers is set.
type statistic struct {
	key, about     string
	count, integer *int
	number         *float64
	optional       **float64
	// needed makes Load refuse a report that lacks it.
	needed bool
}

// table yields the statistics in the order of report.json. A row here puts a statistic into
// that file, its schema and each.csv, and makes it known to Load, expect and verify.
func (s *Statistics) table(yield func(statistic) bool) {
	for _, row := range []statistic{
		{key: "observations", count: &s.Observations, needed: true,
			about: "Those fitted. Rows of weight 0 do not count."},
		{key: "parameters", count: &s.Parameters, needed: true, about: "The rank of the Jacobian."},
		{key: "dof", integer: &s.DOF, needed: true, about: "Observations less parameters."},
		{key: "rss", number: &s.RSS, needed: true,
			about: "The weighted sum of squared residuals. For a family, Pearson's chi-square; with loglik, null."},
		{key: "objective", number: &s.Objective, about: "What was minimised, penalties and priors included."},
		{key: "sigma", number: &s.Sigma, about: "The root of rss/dof."},
		{key: "log_likelihood", number: &s.LogLikelihood, about: "With its constants, for the left side as written."},
		{key: "aic", number: &s.AIC, about: "Akaike's criterion. An estimated variance counts as a parameter."},
		{key: "bic", number: &s.BIC, about: "Schwarz's criterion."},
		{key: "chi2", optional: &s.Chi2, about: "Where the job gives sigma."},
		{key: "chi2_p", optional: &s.Chi2P, about: "The probability of a larger chi2."},
		{key: "deviance", optional: &s.Deviance,
			about: "Of a family or quasi-likelihood: twice the log-likelihood's distance below that of a perfect fit."},
		{key: "dispersion", optional: &s.Dispersion,
			about: "Pearson's chi-square over dof, where the scale is estimated from it."},
		{key: "determinant", optional: &s.Determinant,
			about: "Of the residuals' cross products, for correlated responses."},
		{key: "r_squared", optional: &s.RSquared, about: "1 less rss over the weighted sum of squares about the mean."},
	} {
		if !yield(row) {
			return
		}
	}
}

func (s *Statistics) fields(o place) {
	for row := range s.table {
		if row.optional != nil {
			o.optionalNumber(row.key, row.optional, row.about)
			continue
		}
		switch p := o.always(row.key, row.about).need(row.needed); {
		case row.count != nil:
			p.count(row.count)
		case row.integer != nil:
			p.as(integerSchema).count(row.integer)
		default:
			p.number(row.number)
		}
	}
}

// All yields every statistic under its key in report.json, and in that order. The value is
// nil if the statistic does not apply to the fit. Later releases may add statistics.
func (s *Statistics) All() iter.Seq2[string, *float64] {
	return func(yield func(string, *float64) bool) {
		s.table(func(row statistic) bool { return yield(row.key, row.value()) })
	}
}

// Value returns the statistic that has the key in report.json, or NaN if the fit has none.
func (s *Statistics) Value(key string) float64 {
	for row := range s.table {
		if row.key == key && row.value() != nil {
			return *row.value()
		}
	}
	return math.NaN()
}

func (s statistic) value() *float64 {
	switch {
	case s.count != nil:
		return new(float64(*s.count))
	case s.integer != nil:
		return new(float64(*s.integer))
	case s.optional != nil:
		return *s.optional
	}
	return s.number
}
