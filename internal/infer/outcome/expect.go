package outcome

import (
	"fmt"
	"math"
	"strings"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/jobs/report"
)

// expectations judges the job's expectations. It needs the statistics.
func (o *Outcome) expectations() (all []report.Expectation) {
	z, errs := o.lineariser(), o.lineariser()
	z.Read = func(r *bind.Reading, level int) (float64, bool) {
		if r.Of == nil {
			return o.statistic(r.Statistic), false
		}
		l := errs.Level(r.Of, level)
		return o.propagate(l).Stderr, l.Unused
	}
	for _, d := range o.fit.Model.Expectations {
		e := report.Expectation{Condition: strings.Join(strings.Fields(d.Name.Value), " "), Holds: true}
		sides := o.fit.Model.Compared(d)
		for level := 0; level < d.Grouping.Len() && e.Holds; level++ {
			holds, unused := z.Level(d, level).Value == 1, false
			var found []string
			for _, side := range sides {
				l := z.Level(side, level)
				text := fmt.Sprintf("%s = %.6g", side.Name.Value, l.Value)
				// What does not exist meets no expectation, however that is negated.
				if unused = unused || l.Unused; math.IsNaN(l.Value) {
					holds, text = false, side.Name.Value+" does not exist"
				}
				found = append(found, text)
			}
			if e.Holds = holds || unused; e.Holds {
				continue
			}
			if e.Found = strings.Join(found, ", "); d.Grouping != nil {
				e.Found += " at " + strings.Join(d.Grouping.Columns, ", ") + " = " + o.fit.Model.LevelName(d.Grouping, level)
			}
		}
		all = append(all, e)
	}
	return all
}

func (o *Outcome) statistic(name string) float64 {
	s := &o.Report.Statistics
	value := map[string]*float64{
		"observations": new(float64(s.Observations)), "parameters": new(float64(s.Parameters)), "dof": new(float64(s.DOF)),
		"rss": &s.RSS, "objective": &s.Objective, "sigma": &s.Sigma, "log_likelihood": &s.LogLikelihood, "aic": &s.AIC, "bic": &s.BIC,
		"chi2": s.Chi2, "chi2_p": s.Chi2P, "r_squared": s.RSquared, "deviance": s.Deviance, "dispersion": s.Dispersion, "determinant": s.Determinant,
	}[name]
	if value == nil {
		return math.NaN()
	}
	return *value
}
