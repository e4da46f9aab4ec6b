package outcome

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/jobs/report"
)

// Examine looks at the residuals, and adds the statistics and warnings.
func (o *Outcome) Examine(ctx context.Context) (err error) {
	o.fitted, err = o.fit.Fitted(ctx)
	if err != nil {
		return err
	}
	if o.fit.Noise != nil {
		o.addNoise()
	} else {
		o.Report.Statistics = o.statistics()
	}
	for i, p := range o.fit.Model.Parameters {
		if e := &o.Report.Parameters[i].Estimates[0]; p.Grouping == nil && !p.Fixed {
			e.P = distribution.TwoSided(e.T, o.dofOf(errorOf(p.First)))
		}
	}
	o.addCorrelation()
	o.addSuccession()
	o.Report.Expectations = o.expectations()
	for _, one := range o.fitted {
		if err := o.addSingularValues(ctx, one); err != nil {
			return err
		}
	}
	o.addIntegration()
	if err := o.addKinetics(ctx); err != nil {
		return err
	}
	o.Report.Warnings, err = o.warnings(ctx)
	return err
}

func (o *Outcome) addCorrelation() {
	c := &o.Report.Correlation
	var scalars []int
	for _, p := range o.fit.Model.Parameters {
		if !p.Fixed && p.Grouping == nil && !o.fit.IsShrunk() {
			scalars = append(scalars, p.First)
			c.Names = append(c.Names, p.Name.Value)
		}
	}
	c.Matrix = o.fit.Estimate.Correlation(scalars)
	if !o.Report.Feasible() {
		for _, row := range c.Matrix {
			kernel.Fill(row, math.NaN())
		}
	}
}

func (o *Outcome) statistics() report.Statistics {
	m := o.fit.Model
	e := o.fit.Estimate
	s := report.Statistics{
		Observations: m.Observations, Parameters: e.Rank, DOF: o.fit.DOF(),
		RSS: o.fit.Squares(), Objective: e.RSS, Sigma: math.NaN(),
	}
	if o.fit.Succession != nil {
		s.Objective = o.fit.Minimum.RSS
	}
	if s.DOF > 0 {
		s.Sigma = math.Sqrt(s.RSS / float64(s.DOF))
	}
	var logWeights, total float64
	for _, one := range o.fitted {
		l, t := one.Spread()
		logWeights += l
		total += t
	}
	n := float64(s.Observations)
	counted := float64(s.Parameters)
	if m.KnownSigma {
		s.LogLikelihood = logWeights - (n*math.Log(2*math.Pi)+s.RSS)/2
		s.Chi2 = new(s.RSS)
		s.Chi2P = new(distribution.ChiSquaredAbove(s.RSS, float64(s.DOF)))
	} else {
		s.LogLikelihood = logWeights - n*(math.Log(2*math.Pi*s.RSS/n)+1)/2
		counted++
	}
	s.AIC = 2*counted - 2*s.LogLikelihood
	s.BIC = math.Log(n)*counted - 2*s.LogLikelihood
	if total > 0 {
		s.RSquared = new(1 - s.RSS/total)
	}
	return s
}
