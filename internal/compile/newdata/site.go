package newdata

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Site is a probe at one setting, with its parameters at the levels that this chooses.
type Site struct {
	*Probe
	// Setting may be changed in columns that choose no level.
	Setting Setting
	// NewLevels is set by [Site.Linearise].
	NewLevels []NewLevel

	z             *linearise.Lineariser
	first, second int
	values        []float64
	parts         []linearise.Linearised
	own           linearise.Linearised
}

// NewLevel is a random effect at a level that was not fitted, and the model's derivative by it.
type NewLevel struct {
	Effect     *model.Parameter
	Derivative float64
}

// At returns the site of a setting, which belongs to a cell of the target.
func (p *Probe) At(z *linearise.Lineariser, s Setting, first, second int) *Site {
	site := &Site{
		Probe:  p,
		z:      z,
		first:  first,
		second: second,
		values: make([]float64, len(s)+len(p.parameters)+1),
		parts:  make([]linearise.Linearised, len(p.parameters)),
	}
	site.Setting = site.values[:copy(site.values, s)]
	for i, q := range p.parameters {
		// A random effect stands at its mean in a level that was not fitted.
		if level := p.level(q, s); !q.IsRandom() || level >= 0 && p.target.model.Reaches(q, level) {
			z.SetParameter(&site.parts[i], q, level)
		}
		site.values[len(s)+i] = site.parts[i].Value
	}
	return site
}

// Move sets the unknowns. It returns the model's value, and its derivatives by them, which last
// until the probe is used again. The model must not convolve.
func (s *Site) Move(unknowns []float64) (mean float64, derivatives []float64) {
	for k, x := range unknowns {
		s.Setting[s.target.Unknown[k]] = x
	}
	outputs := s.moving.run(s.values)
	return outputs[0], outputs[1:][:len(unknowns)]
}

// Linearise returns the model's value with its derivatives by the parameters. The result lasts
// until the next call.
func (s *Site) Linearise() *linearise.Linearised {
	var outputs []float64
	if s.whole != nil {
		outputs = s.whole.at(s)
	} else {
		outputs = s.gradient.run(s.values)
	}
	l := &s.own
	s.NewLevels = s.NewLevels[:0]
	*l = linearise.Linearised{Value: outputs[0], Unknowns: l.Unknowns[:0], Derivatives: l.Derivatives[:0]}
	for i, derivative := range outputs[1:] {
		part := &s.parts[i]
		l.Bounded = l.Bounded || part.Bounded
		l.Unused = l.Unused || part.Unused && math.IsNaN(l.Value)
		if derivative != 0 {
			l.AddDerivatives(derivative, part)
		}
		if q := s.parameters[i]; q.IsRandom() && part.Unknowns == nil {
			s.NewLevels = append(s.NewLevels, NewLevel{q, derivative})
		}
	}
	if s.Diffusion() == nil {
		return l
	}
	return s.z.WithDeviation(
		l,
		s.Response,
		s.chainAt(s.Setting),
		s.Loadings,
		func(part *linearise.Linearised, v *symbolic.Node) {
			if q := s.target.model.ByNode[v]; q != nil {
				s.z.SetParameter(part, q, s.level(q, s.Setting))
			} else {
				*part = linearise.Linearised{Value: s.values[s.source(v)]}
			}
		},
	)
}

// Trials returns their number, or NaN if the site has none that is possible.
func (s *Site) Trials() float64 {
	if s.TrialsFormula != nil {
		if n := s.eval(s.TrialsFormula, s.values); n >= 1 && n == math.Floor(n) && kernel.Finite(n) {
			return n
		}
	}
	return math.NaN()
}

// Deviation returns the standard deviation of an observation with that mean, but for the
// factor that the residuals give, and for errors in predictors. It is NaN if there is none.
func (s *Site) Deviation(mean float64) float64 {
	s.values[len(s.values)-1] = mean
	var sd float64
	switch {
	case s.ownSigma == nil:
		sd = s.Noise.Density().Deviation(mean, s.Trials())
	case s.Noise.Has(noise.VarianceFormula):
		sd = math.Sqrt(s.eval(s.ownSigma, s.values))
	case s.Noise.Has(noise.Filtered): // A filter takes only the square.
		sd = math.Abs(s.eval(s.ownSigma, s.values))
	default:
		sd = s.eval(s.ownSigma, s.values)
	}
	switch given := s.weighting(); {
	case given == nil, s.SigmaFormula != nil:
	case s.Weighting.IsSigma:
		sd *= s.eval(given, s.values)
	default:
		sd /= math.Sqrt(s.eval(given, s.values))
	}
	if sd < 0 || !kernel.Finite(sd) {
		return math.NaN()
	}
	return sd
}

// PredictorErrors returns how far the error of each predictor that is given moves the model.
func (s *Site) PredictorErrors() (moves []float64) {
	for i, u := range s.uncertain {
		moves = append(moves, s.moving.run(s.values)[1+len(s.target.Unknown)+i]*s.eval(u.Sigma, s.values))
	}
	return moves
}

// Line returns the line of the fitted data whose noise the site has, or −1.
func (s *Site) Line() int {
	if axis := s.lineAxis(); axis != nil {
		return slices.Index(s.Frame.Source().Matrix.Second, s.Setting[s.source(axis)])
	}
	return 0
}
