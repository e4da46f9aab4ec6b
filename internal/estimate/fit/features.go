package fit

import (
	"context"
	"slices"

	"github.com/fitscript/fitscript/internal/infer/pattern"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Two minima are often fits to different features of the data: one peak or another, one tone or another.
// Neither then explains the data, however their sums of squares compare. That shows in the residuals of
// the lower one, which still hold what the other fitted.

// explanation is a solution's fit to each response, and the tests of its residuals.
type explanation struct {
	residualTests
	fitted []*Fitted
}

// explanation describes the solution, in arrays of its own.
func (f *Fit) explanation(ctx context.Context) (e explanation, err error) {
	e.residualTests, err = f.testResiduals(ctx)
	if err != nil {
		return e, err
	}
	fitted, err := f.Fitted(ctx)
	for _, one := range fitted {
		own := *one
		own.Values = slices.Clone(one.Values) // the next description reuses the array
		e.fitted = append(e.fitted, &own)
	}
	return e, err
}

// featureGain is the number of variances that a feature must account for. It is five standard deviations,
// since a local fit can pick the largest bump of the noise nearby.
const featureGain = 25

// hasOwnFeature reports whether one solution fits a peak or a tone that another leaves in its residuals.
func (e explanation) hasOwnFeature(other explanation, observations int) bool {
	for i, theirs := range other.fitted {
		predictors := theirs.RowColumns()
		if len(predictors) == 0 {
			continue
		}
		predictor := theirs.Frame.Eval(predictors[0])
		var c comparison
		for _, s := range theirs.Segments {
			from := len(c.x)
			for k := range s.Rows.Len() {
				row := s.Rows.At(k)
				at := s.Line*theirs.Frame.Rows + row
				c.add(predictor.At(row, s.Line), theirs.Multiplier(row, s.Line),
					theirs.Observed.Data[at], e.fitted[i].Values[at], theirs.Values[at])
			}
			if c.fitsBump(from, observations) {
				return true
			}
		}
		if c.fitsComponent() {
			return true
		}
	}
	return false
}

// comparison is two fits to one response. All but x and weights are weighted.
type comparison struct {
	x, weights, y, own, other []float64
}

func (c *comparison) add(x, weight, y, own, other float64) {
	c.x = append(c.x, x)
	c.weights = append(c.weights, weight)
	c.y = append(c.y, weight*y)
	c.own = append(c.own, weight*own)
	c.other = append(c.other, weight*other)
}

// fitsBump reports whether, in the observations from some one on, the other fit leaves a bump that is all but
// gone from the own fit's residuals. It finds a peak even where the two fits share larger ones.
func (c *comparison) fitsBump(from, total int) bool {
	const mostBumps, allButGone = 8, 0.1
	residuals := make([]float64, len(c.x)-from)
	kernel.Sub(residuals, c.y[from:], c.other[from:])
	for _, b := range pattern.Bumps(pattern.Trace{Predictor: c.x[from:], Residuals: residuals}, total, mostBumps) {
		// A baseline that is out of place in either fit is no part of a peak.
		own := make([]float64, len(b.Around))
		other := make([]float64, len(b.Around))
		for k, i := range b.Around {
			own[k] = c.y[from+i] - c.own[from+i]
			other[k] = residuals[i]
		}
		// A peak stands out from the rest of the residuals, as the ripples of a slight misfit do not.
		share := float64(len(b.Around)) / float64(len(residuals))
		standsOut := kernel.Dot(other, other) > min(2*share, 0.5)*kernel.Dot(residuals, residuals)
		if standsOut && squaresAboutMean(own) < allButGone*squaresAboutMean(other) {
			return true
		}
	}
	return false
}

func squaresAboutMean(values []float64) (squares float64) {
	mean := 0.0
	for _, v := range values {
		mean += v / float64(len(values))
	}
	for _, v := range values {
		squares += (v - mean) * (v - mean)
	}
	return squares
}

// fitsComponent regresses the observations on a parabola, which stands for any baseline, and on both fits.
// It reports whether most of the own fit is still needed beside the other.
func (c *comparison) fitsComponent() bool {
	const columns = 6
	n := len(c.x)
	if n <= columns {
		return false
	}
	least := slices.Min(c.x)
	greatest := slices.Max(c.x)
	block := make([]float64, 3*n, columns*n)
	for i, x := range c.x {
		u := (x - least) / (greatest - least)
		block[i] = c.weights[i]
		block[n+i] = c.weights[i] * u
		block[2*n+i] = c.weights[i] * u * u
	}
	block = append(append(append(block, c.other...), c.own...), c.y...)
	r := make([]float64, columns*columns)
	kernel.Fold(r, columns, block, n, n)
	// The triangle's last two rows hold what only the own fit explains, and what nothing does.
	size := r[4*columns+4]
	explained := r[4*columns+5]
	left := r[5*columns+5]
	variance := left * left / float64(n-columns+1)
	return explained/size > 0.5 && explained*explained > featureGain*variance
}

// squareAt returns what one observation adds to the objective of the present solution.
func (f *Fit) squareAt(one *Fitted, row, line int) float64 {
	residual := one.Shown(row, line)
	return residual * residual * f.criterion.squareCost(f)
}
