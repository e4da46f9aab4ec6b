package noise

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/solver"
)

// Saturation describes a point at which some observations lie at an edge of their range, with means that
// have all but reached them.
type Saturation struct {
	// Count is the number of such observations.
	Count int
	// Rest is what the others tell of the parameters, with any priors and penalties.
	Rest *solver.Estimate
}

// Saturation finds the counts of 0, and the shares of 1, whose means are within gap of them. The result
// is nil if there are none.
func (z *Minimiser) Saturation(ctx context.Context, values []float64, gap float64) (*Saturation, error) {
	l, isScoring := z.law.(*scoring)
	if !isScoring {
		return nil, nil
	}
	if _, err := z.Cost(ctx, values); err != nil {
		return nil, err
	}
	saturated := l.saturated(gap)
	if saturated == nil {
		return nil, nil
	}
	l.pearson()
	for _, i := range saturated {
		l.roots[i] = 0
	}
	s, err := z.solverOf(&l.builder.Problem, z.priorWeight)
	if err != nil {
		return nil, err
	}
	rest, err := s.Examine(ctx, values)
	if err != nil {
		return nil, blameThePoint(err)
	}
	return &Saturation{Count: len(saturated), Rest: rest}, nil
}

// saturated lists the observations at which the variance vanishes, and whose means are within gap of them.
func (l *scoring) saturated(gap float64) (observations []int) {
	// Under Quasi the observations need not be counts, so the gap is in units of their size.
	if size := math.Sqrt(sumOfSquares(l.y) / l.count()); l.Likelihood.Has(VarianceFormula) && size > 0 {
		gap *= size
	}
	for _, r := range l.runs {
		own := l.y[r.from:r.to]
		var variances []float64
		if r.Has(VarianceFormula) {
			variances = make([]float64, len(own))
			r.variance(variances, own, own)
		}
		isFamily := r.IsFamily()
		isShare := r.Support().Domain == Share
		for i, y := range own {
			atEdge := isFamily && y == 0 || isShare && y == 1 || variances != nil && variances[i] == 0
			if atEdge && math.Abs(l.means[r.from+i]-y) < gap {
				observations = append(observations, r.from+i)
			}
		}
	}
	return observations
}

// Recount gives an assessment of a family another rank, and what follows from that.
func (a *Assessment) Recount(rank int) {
	a.Estimate.Rank = rank
	a.DOF = a.Observations - rank
	if !math.IsNaN(a.Dispersion) {
		a.Dispersion = a.over(a.Squares)
		a.Variance = a.Dispersion
	}
}
