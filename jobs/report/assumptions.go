package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/fitscript/fitscript/internal/present/decimal"
)

// Assumptions says in sentences what the noise was taken to be, whether the estimation
// was successive, and how terms were chosen and intervals found. It is empty for ordinary
// least squares with linear intervals. The wording may change between releases.
func (r *Report) Assumptions() (sentences []string) {
	if r.Noise != nil {
		sentences = append(sentences, "Noise: "+r.Noise.describe()+".")
		if len(r.Noise.Responses) > 0 {
			sentences = append(sentences, listing("Standard deviation", r.Noise.Responses, r.Noise.Sigmas))
		}
	}
	sentences = append(sentences, r.ResponseCovariance.describe()...)
	if s := r.Successive; s != nil {
		sentences = append(sentences, "Estimated successively over "+count(s.steps(), "level")+" of "+s.Over+".")
	}
	if r.Selection != nil {
		sentences = append(sentences, r.describeSelection())
	}
	if method := r.Intervals.describe(); method != "" {
		sentences = append(sentences, method+r.describeLinearIntervals())
	}
	return sentences
}

// model is empty for independent normal errors of one variance.
func (r *Report) model() NoiseModel {
	if r.Noise == nil {
		return ""
	}
	return r.Noise.Model
}

func (m NoiseModel) robust() bool {
	return m == AbsoluteLoss || m == HuberLoss || m == CauchyLoss || m == BisquareLoss
}

func (m NoiseModel) describe() string {
	switch m {
	case Poisson:
		return "Poisson counts"
	case Gamma:
		return "gamma, with a standard deviation proportional to the mean"
	case Binomial:
		return "binomial counts"
	case Multinomial:
		return "multinomial counts"
	case Mixed:
		return "of a different kind from one dataset to another"
	case QuasiLikelihood:
		return "variance proportional to the job's expression (quasi-likelihood)"
	case OwnLikelihood:
		return "as the job's own log-likelihood has it"
	case FittedSigma:
		return "normal, with a sigma that depends on the parameters"
	case GivenCovariance:
		return "normal, with the given covariance matrix (generalised least squares)"
	case AR1:
		return "normal and serially correlated (AR(1))"
	case ErrorsInVariables:
		return "normal, in the predictors as well as the response (errors in variables)"
	case AbsoluteLoss:
		return "may have outliers; fitted by least absolute residuals"
	case HuberLoss:
		return "may have outliers; fitted with Huber's loss"
	case CauchyLoss:
		return "may have outliers; fitted with the Cauchy loss"
	case BisquareLoss:
		return "may have outliers; fitted with Tukey's bisquare loss"
	case Separate:
		return "normal, with a variance for each response"
	case Correlated:
		return "normal and correlated between responses (determinant criterion)"
	case RandomEffects:
		return "normal, with random effects"
	case Diffusion:
		return "normal, with diffusion in the states, fitted by a Kalman filter; the fitted values are smoothed"
	}
	return string(m) // from a later release
}

func (n *Noise) describe() string {
	text := n.Model.describe()
	if n.Criterion != "" {
		text += ", fitted by " + strings.ToUpper(n.Criterion)
	}
	if n.Scale != nil {
		text += " at scale " + decimal.Significant(*n.Scale, 4)
	}
	if n.Series > 0 {
		text += fmt.Sprintf(", in %d series", n.Series)
	}
	if n.Length != nil && finite(*n.Length) {
		text += "; the correlation falls to 1/e over a distance of " + decimal.Significant(*n.Length, 3)
	}
	return text
}

func (c Covariance) describe() (sentences []string) {
	var sigmas, correlations []float64
	for i := range c.Names {
		sigmas = append(sigmas, math.Sqrt(c.Matrix[i][i]))
		for j := range i {
			correlations = append(correlations, c.Matrix[i][j]/sigmas[i]/sigmas[j])
		}
	}
	if sigmas != nil {
		sentences = append(sentences, listing("Standard deviation", c.Names, sigmas))
	}
	switch {
	case len(correlations) > mostLevels:
		sentences = append(sentences, span("Correlation", "pair", correlations))
	case correlations != nil:
		var pairs []string
		for i, name := range c.Names {
			for _, earlier := range c.Names[:i] {
				pairs = append(pairs, earlier+" and "+name)
			}
		}
		sentences = append(sentences, listing("Correlation", pairs, correlations))
	}
	return sentences
}

// listing gives a figure for each name or, for many responses, the range.
func listing(figure string, names []string, values []float64) string {
	if len(names) > mostLevels {
		return span(figure, "response", values)
	}
	parts := make([]string, len(names))
	for i, name := range names {
		parts[i] = name + ": " + decimal.Significant(values[i], 3)
	}
	return figure + " of " + strings.Join(parts, "; ") + "."
}

func span(figure, noun string, values []float64) string {
	text := figure + "s of " + count(len(values), noun) + ": "
	sorted := sortedFinite(values)
	n := len(sorted)
	if n == 0 {
		return text + "undetermined."
	}
	return text + decimal.Significant(sorted[0], 3) + " to " + decimal.Significant(sorted[n-1], 3) + ", median " +
		decimal.Significant(middle(sorted), 3) + "."
}
