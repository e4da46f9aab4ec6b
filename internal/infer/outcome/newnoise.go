package outcome

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/predict"
	"github.com/fitscript/fitscript/symbolic"
)

// forecaster knows how new observations scatter about a fit.
type forecaster struct {
	*Outcome
	z     *bind.Lineariser
	units map[responseLine]float64
}

type responseLine struct {
	response *bind.Response
	line     int
}

func (o *Outcome) newForecaster() *forecaster {
	return &forecaster{o, o.lineariser(), make(map[responseLine]float64)}
}

// unit returns the factor that the residuals give [bind.Site.Deviation], or NaN.
func (f *forecaster) unit(s *bind.Site) float64 {
	switch {
	case f.fit.Noise == nil:
		return f.fit.ResidualScale()
	case s.Noise.Has(noise.Dispersed):
		return math.Sqrt(f.fit.Noise.Dispersion)
	case f.fit.Model.Variance != nil:
		return f.observationSigma()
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
			} else if math.Abs(sigma-common) > 1e-6*common {
				return math.NaN()
			}
		}
	}
	return common
}

// law returns the model's estimate at a site, and the noise about it.
func (f *forecaster) law(s *bind.Site) predict.Law {
	e := f.propagate(s.Linearise())
	op := s.Formula.Op()
	scatter := s.Displacements()
	for _, level := range s.NewLevels {
		scatter = append(scatter,
			level.Slope*f.components().Deviations[slices.Index(f.fit.Model.Effects(), level.Effect)])
	}
	return predict.Law{
		Density: s.Noise.Density(), Mean: e.Value, Stderr: e.Stderr, Trials: s.Trials(), Domain: domainOf(s),
		SD:       math.Hypot(f.unit(s)*s.Deviation(e.Value), floats.Norm(scatter, 2)),
		Additive: op == symbolic.Add || op == symbolic.Sub,
	}
}

// domainOf takes the domain of a quasi-likelihood to end where its variance vanishes.
func domainOf(s *bind.Site) noise.Domain {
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

// whyNoNoise explains why the noise at a site is not known.
func (f *forecaster) whyNoNoise(t *bind.Target, s *bind.Site) string {
	switch lacking := t.Lacking(s.NoiseNeeds); {
	case lacking != nil && s.Noise.Has(noise.Categories):
		return "that needs the total count, which is the sum of " +
			diag.Enumerate(slices.Sorted(slices.Values(lacking)), 8) +
			"; give those columns, with any counts of that total"
	case lacking != nil:
		return "the noise of " + s.Name + " depends on " + diag.Enumerate(lacking, 4) + ", which the rows do not give"
	case s.Frame.Source().Covariance != nil && math.IsNaN(f.unit(s)):
		return "the covariance matrix gives the observations different variances, and none for a new one"
	case math.IsNaN(f.unit(s)), f.unit(s) == 0:
		return "the fit gives no estimate of the noise there"
	}
	return "the noise of " + s.Name + " is not defined there, or a cell that it needs is missing"
}
