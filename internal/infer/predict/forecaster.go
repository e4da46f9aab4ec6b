package predict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/compile/newdata"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/infer/summary"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Forecaster knows how new observations scatter about a fit.
type Forecaster struct {
	fit    *fit.Fit
	linear *wald.Estimator
	fitted []*fit.Fitted
	z      *linearise.Lineariser
	units  map[responseLine]float64
}

type responseLine struct {
	response *model.Response
	line     int
}

// NewForecaster returns one for a fit and the fitted values of its responses.
func NewForecaster(linear *wald.Estimator, fitted []*fit.Fitted) *Forecaster {
	return &Forecaster{
		fit:    linear.Fit,
		linear: linear,
		fitted: fitted,
		z:      linear.Lineariser(),
		units:  make(map[responseLine]float64),
	}
}

// At returns a response's site at some values of its columns, which come from a cell of the new rows.
func (f *Forecaster) At(p *newdata.Probe, setting newdata.Setting, row, line int) *newdata.Site {
	return p.At(f.z, setting, row, line)
}

// Unit returns the factor that the residuals give [bind.Site.Deviation], or NaN.
func (f *Forecaster) Unit(s *newdata.Site) float64 {
	switch {
	case f.fit.Noise == nil:
		return f.fit.ResidualScale()
	case s.Noise.Has(noise.Dispersed):
		return math.Sqrt(f.fit.Noise.Dispersion)
	case f.fit.Model.Variance != nil:
		return summary.ObservationSigma(f.fit)
	case s.Noise.Has(noise.NoScale | noise.SigmaFormula | noise.LatentPredictors):
		return 1
	}
	key := responseLine{s.Response, s.Line()}
	unit, ok := f.units[key]
	if !ok {
		unit = commonSigma(f.fitted[slices.Index(f.fit.Model.Responses, s.Response)], key.line)
		f.units[key] = unit
	}
	return unit
}

// commonSigma returns the standard deviation that a response's weighted residuals share, or
// NaN. Where the lines of a matrix each have their own, it is that of one line.
func commonSigma(one *fit.Fitted, line int) float64 {
	const sameWithin = 1e-6 // relative; equal sigmas differ by the rounding of their weights
	common := math.NaN()
	for _, s := range one.Segments {
		if s.Line != line && one.Noise.Has(noise.PerResponse) {
			continue
		}
		for i := range s.Rows.Len() {
			row := s.Rows.At(i)
			sigma := one.Sigmas[s.Line*one.Frame.Rows+row] * one.Response.Multiplier(row, s.Line)
			if math.IsNaN(common) {
				common = sigma
			} else if math.Abs(sigma-common) > sameWithin*common {
				return math.NaN()
			}
		}
	}
	return common
}

// Law returns the model's estimate at a site, and the noise about it.
func (f *Forecaster) Law(s *newdata.Site) Law {
	e := f.linear.Propagate(s.Linearise())
	op := s.Formula.Op()
	scatter := s.PredictorErrors()
	for _, level := range s.NewLevels {
		scatter = append(scatter,
			level.Derivative*f.linear.Components().Deviations[slices.Index(f.fit.Model.Effects(), level.Effect)])
	}
	return Law{
		Density: s.Noise.Density(), Mean: e.Value, Stderr: e.Stderr, Trials: s.Trials(), Domain: domainOf(s),
		SD:       math.Hypot(f.Unit(s)*s.Deviation(e.Value), floats.Norm(scatter, 2)),
		Additive: op == symbolic.Add || op == symbolic.Sub,
	}
}

// domainOf takes the domain of a quasi-likelihood to end where its variance vanishes.
func domainOf(s *newdata.Site) noise.Domain {
	switch {
	case !s.Noise.Has(noise.VarianceFormula):
		return s.Noise.Support().Domain
	case s.Deviation(0) != 0, s.Deviation(-0.5) > 0 && !s.IsNeverNegative():
		return noise.Real
	case s.Deviation(1) == 0:
		return noise.Share
	}
	return noise.Positive
}

// WhyNoNoise explains why the noise at a site is not known.
func (f *Forecaster) WhyNoNoise(t *newdata.Target, s *newdata.Site) string {
	const mostColumns = 4
	switch lacking := t.Lacking(s.NoiseNeeds); {
	case lacking != nil && s.Noise.Has(noise.Categories):
		return "that needs the total count, which is the sum of " +
			diag.Enumerate(slices.Sorted(slices.Values(lacking)), naming.MostPhrases) +
			"; give those columns, with any counts of that total"
	case lacking != nil:
		return "the noise of " + s.Name + " depends on " + diag.Enumerate(lacking, mostColumns) +
			", which the rows do not give"
	case s.Frame.Source().Covariance != nil && math.IsNaN(f.Unit(s)):
		return "the covariance matrix gives the observations different variances, and none for a new one"
	case math.IsNaN(f.Unit(s)), f.Unit(s) == 0:
		return "the fit gives no estimate of the noise there"
	}
	return "the noise of " + s.Name + " is not defined there, or a cell that it needs is missing"
}
