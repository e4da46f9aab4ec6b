package inverse

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/compile/newdata"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/calibrate"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/jobs/report"
)

// Where the noise is not known, all responses are given a small one, relative to the largest or to tinyResponse.
// Its size is arbitrary, so solutions count as rivals only if they fit equally but for standInRise.
const standInNoise, tinyResponse, standInRise = 1e-3, 1e-100, 1e-6

// inversion is a sample as package calibrate sees it.
type inversion struct {
	calibrate.Reading
	sites []*newdata.Site
	// unweighted says that the noise is not known, and one size stands in for it.
	unweighted bool
}

func (c *calibrator) newInversion(u *sample, unknowns []float64) *inversion {
	v := &inversion{sites: c.sites(u, unknowns), Reading: calibrate.Reading{Affine: true}}
	for _, one := range u.measured {
		v.Y = append(v.Y, one.y)
	}
	v.Model = func(x, means []float64, derivatives [][]float64) {
		for j, s := range v.sites {
			var own []float64
			means[j], own = s.Move(x)
			for k, derivative := range own {
				derivatives[k][j] = derivative
			}
		}
	}
	v.Noise = func(means []float64) calibrate.Noise {
		if v.unweighted {
			scale := standInNoise * max(floats.Norm(v.Y, math.Inf(1)), tinyResponse)
			return calibrate.Noise{Scales: slices.Repeat([]float64{scale}, len(means))}
		}
		return c.noiseOf(v.sites, means)
	}
	v.Spread = func(weights []float64) float64 {
		var total linearise.Linearised
		for j, s := range v.sites {
			total.AddDerivatives(weights[j], s.Linearise())
		}
		return c.linear.Propagate(&total).Stderr
	}
	for _, s := range v.sites {
		v.unweighted = v.unweighted || !(c.forecaster.Unit(s) > 0) ||
			s.Setting.Lacks(slices.DeleteFunc(slices.Clone(s.NoiseNeeds), u.isUnknown))
	}
	return v
}

func (u *sample) isUnknown(column int) bool { return slices.Contains(u.Unknown, column) }

// ranges returns those of the unknowns in the fitted data.
func (u *sample) ranges() (ranges []calibrate.Range) {
	for _, column := range u.Unknown {
		all := newdata.Extent{Low: math.Inf(1), High: math.Inf(-1)}
		for _, one := range u.measured {
			all = all.Join(one.Extents(one.setting)[column])
		}
		if all.Low > all.High { // The responses that use it are missing.
			all = newdata.Extent{}
		}
		ranges = append(ranges, calibrate.Range(all))
	}
	return ranges
}

func (c *calibrator) classical(u *sample) estimates {
	v := c.newInversion(u, nil)
	v.Ranges = u.ranges()
	var solutions [][]float64
	isCurve := len(v.Y) == 1
	if isCurve {
		for _, x := range c.curveOf(u, v).Solve(v.Y[0]) {
			solutions = append(solutions, []float64{x})
		}
	} else {
		v.Affine = !slices.ContainsFunc(v.sites, func(s *newdata.Site) bool { return !s.IsAffine(u.Unknown) })
		rise := distribution.RegionRise(c.fit.Model.Job.Intervals.Outside(), float64(len(u.Unknown)), c.fit.ScaleDOF())
		if v.unweighted {
			rise = standInRise
		}
		for _, s := range v.Solve(rise) {
			solutions = append(solutions, s.X)
		}
	}
	switch {
	case solutions == nil && isCurve:
		return c.unreached(u, v)
	case solutions == nil:
		c.warnings.Add(report.NoSolution, u.row,
			"the model reaches the reading at no value of the unknowns, or at none that the responses determine.", nil)
		return estimates{}
	}
	x := solutions[0]
	if c.warnUnweighted(u, v) {
		c.warnSeveral(u, solutions, nil)
		return estimates{values: x}
	}
	e := symmetric(x, v.Errors(x), c.linear.Critical)
	if math.IsNaN(floats.Sum(e.errors)) {
		c.warnings.Add(report.Undefined, u.row, "the estimate has no standard error: "+
			"the noise is not defined there, or the data do not determine the model.", nil)
	} else if isCurve {
		e.intervals[0] = c.curve.Interval(x[0], c.margin(v.sites[0], v.Y[0]))
	}
	c.warnSeveral(u, solutions, e.intervals)
	c.testAgreement(u, v, x, len(x))
	return e
}

// unreached gives a sample that its curve never meets the interval that it may have even so.
func (c *calibrator) unreached(u *sample, v *inversion) (e estimates) {
	y := v.Y[0]
	side := c.curve.Side(v.Y[0])
	text := [3]string{"the reading lies below what the model reaches",
		"the model reaches the reading at no value of the unknown",
		"the reading lies above what the model reaches"}[1+side]
	if !v.unweighted {
		if ends, found := c.curve.Approach(y, c.margin(v.sites[0], y)); found {
			e.intervals = [][2]float64{ends}
			text += ", but within the noise of it, so there is an interval and no estimate"
		}
	}
	c.warnings.Add(report.NoSolution, u.row, text+".", nil)
	if side > 0 {
		c.warnings.Note(report.NoteAboveCurve)
	} else if side < 0 {
		c.warnings.Note(report.NoteBelowCurve)
	}
	return e
}

// curveOf surveys the model of a sample's one response, unless it was the last.
func (c *calibrator) curveOf(u *sample, v *inversion) *calibrate.Curve {
	s := v.sites[0]
	if key := u.measured[0].setting.Key(s.Needs); s.Probe != c.curveProbe || key != c.curveKey {
		c.curveProbe = s.Probe
		c.curveKey = key
		c.curve = calibrate.NewCurve(v.Ranges[0], func(x float64) (float64, float64) {
			mean, derivatives := s.Move([]float64{x})
			return mean, derivatives[0]
		})
	}
	return c.curve
}

// margin returns how far inside the prediction interval at x a sample lies.
func (c *calibrator) margin(s *newdata.Site, y float64) func(x float64) float64 {
	return func(x float64) float64 {
		s.Move([]float64{x})
		law := c.forecaster.Law(s)
		ends := law.Prediction(c.linear.Critical)
		if n := law.Trials; n > 0 { // Counts compare exactly, and their shares do not.
			return min(math.Round(y*n)-math.Round(ends[0]*n), math.Round(ends[1]*n)-math.Round(y*n))
		}
		return min(y-ends[0], ends[1]-y)
	}
}

// warnUnweighted reports whether a sample's noise is unknown, and says what follows.
func (c *calibrator) warnUnweighted(u *sample, v *inversion) bool {
	if !v.unweighted {
		return false
	}
	at := max(0, slices.IndexFunc(v.sites, func(s *newdata.Site) bool {
		return u.Lacking(s.NoiseNeeds) != nil || !(c.forecaster.Unit(s) > 0)
	}))
	follows := "the estimate has no error or interval"
	if len(v.Y) > 1 {
		follows += ", and weighs the responses equally"
	}
	c.warnings.Add(report.Undefined, u.row, follows+", as "+c.forecaster.WhyNoNoise(u.Target, v.sites[at])+".", nil)
	return true
}

// testAgreement tests the residuals that are left after so many unknowns have been estimated.
func (c *calibrator) testAgreement(u *sample, v *inversion, x []float64, estimated int) {
	count := float64(len(v.Y) - estimated)
	dof := c.fit.ScaleDOF()
	above := calibrate.FAbove
	switch l := v.sites[0].Noise; {
	case l.Has(noise.Categories):
		count -= float64(len(v.Y) / len(u.Probes))
	case l.Has(noise.Covarying):
		above = calibrate.HotellingAbove
	case l.Has(noise.PerResponse):
		dof /= float64(c.fit.NoiseModel.Variances())
	}
	if count < 1 {
		return
	}
	if p := above(v.Disagreement(x), count, dof); p < c.significance {
		c.warnings.Add(report.InconsistentReading, u.row, "no value of the unknowns explains all of the "+
			"reading within its noise. Look for a wrong response, or a sample unlike those fitted.",
			func() string { return fmt.Sprintf("p = %.2g", p) })
	}
}

// discrete chooses among the combinations of the unknowns in the fitted data.
func (c *calibrator) discrete(u *sample) estimates {
	const tie = 1e-9 // sums of squares this close, relatively, differ by rounding alone
	var best *inversion
	var solutions [][]float64
	least := math.Inf(1)
	for _, x := range c.candidatesOf(u.Target) {
		v := c.newInversion(u, x)
		switch squares := v.Squares(nil); {
		case squares < least*(1-tie):
			best = v
			least = squares
			solutions = [][]float64{x}
		case best != nil && squares <= least*(1+tie):
			solutions = append(solutions, x)
		}
	}
	if best == nil {
		c.warnings.Add(report.NoSolution, u.row,
			"the model or its noise is defined at none of the fitted values of the unknowns.", nil)
		return estimates{}
	}
	c.warnSeveral(u, solutions, nil)
	if !c.warnUnweighted(u, best) {
		c.testAgreement(u, best, nil, 0)
	}
	return estimates{values: solutions[0]}
}

func (c *calibrator) candidatesOf(t *newdata.Target) [][]float64 {
	if c.candidates[t] != nil {
		return c.candidates[t]
	}
	seen := make(map[string]bool)
	for _, p := range t.Probes {
		for _, setting := range p.Fitted {
			if key := setting.Key(t.Unknown); !seen[key] && !setting.Lacks(t.Unknown) {
				x := make([]float64, len(t.Unknown))
				for k, column := range t.Unknown {
					x[k] = setting[column]
				}
				seen[key] = true
				c.candidates[t] = append(c.candidates[t], x)
			}
		}
	}
	return c.candidates[t]
}
