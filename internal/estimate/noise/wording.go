package noise

import (
	"cmp"
	"fmt"
	"strings"
)

// wording is how explanations, reports and messages speak of a part. What is left empty is as for
// plain least squares.
type wording struct {
	// cost completes "The fit minimises", and remark is a sentence to go before that.
	cost, remark func(*Model) string
	// errors is a sentence that says where standard errors come from.
	errors string
	// residual is the name of a standardised residual.
	residual string
	// quantity is what can leave its range, with NAME for the response. need is that range, and
	// rangeHint says how to keep to it.
	quantity, need, rangeHint string
	// overdispersed is what to use for counts that scatter too much.
	overdispersed string
	// noAIC names the part, if its cost is no likelihood.
	noAIC string
}

// always is a cost's wording that is the same for every model.
func always(text string) func(*Model) string { return func(*Model) string { return text } }

// first returns what the outermost part says that says anything, or else plain.
func (l Likelihood) first(says func(*part) string, plain string) string {
	for p := range l.parts {
		if text := says(p); text != "" {
			return text
		}
	}
	return plain
}

// Name returns what a report calls the likelihood.
func (l Likelihood) Name() string { return l.first(func(p *part) string { return p.name }, "") }

// Remedy returns the hint for a job that has a part which conflicts with this likelihood.
func (l Likelihood) Remedy() string {
	return l.first(func(p *part) string { return p.remedy }, "each is a noise model of its own; keep one")
}

// Describe says in sentences what the fit minimises, unless that is the plain sum of squares.
func (m *Model) Describe() (sentences []string) {
	for p := range m.Likelihood.parts {
		if p.remark != nil {
			sentences = append(sentences, p.remark(m))
		}
		sentences = append(sentences, "The fit minimises "+p.cost(m)+".")
	}
	return sentences
}

// ErrorSource says in a sentence what sets the standard errors.
func (l Likelihood) ErrorSource(knownSigma bool) string {
	plain := "One variance is estimated from the residuals, and scales the standard errors."
	if knownSigma {
		plain = "The standard deviations are taken as known: standard errors are not scaled by the residuals."
	}
	return l.first(func(p *part) string { return p.errors }, plain)
}

// ResidualName returns what a standardised residual is called.
func (l Likelihood) ResidualName() string {
	return l.first(func(p *part) string { return p.residual }, "scaled residual")
}

// Range words a [DomainError] of the named response: the quantity at fault, what it must be, and
// a hint, which is empty if the usual one for a mean will do.
func (l Likelihood) Range(response string) (quantity, need, hint string) {
	var w wording
	for p := range l.parts {
		if p.quantity != "" || p.need != "" {
			w = p.wording
			break
		}
	}
	quantity = strings.Replace(cmp.Or(w.quantity, "the mean of NAME"), "NAME", response, 1)
	return quantity, cmp.Or(w.need, "positive"), w.rangeHint
}

// OverdispersionRemedy returns the noise to use for counts that scatter more than the likelihood allows.
func (l Likelihood) OverdispersionRemedy() string {
	return l.first(func(p *part) string { return p.overdispersed }, "")
}

// LacksAIC names the part whose cost is no likelihood. It is empty if there is none.
func (l Likelihood) LacksAIC() string { return l.first(func(p *part) string { return p.noAIC }, "") }

// Wordings that several parts share.
const (
	fullLikelihood      = "-2 times the full normal log-likelihood"
	expectedInformation = "Standard errors come from the expected information, and are not scaled by the residuals."
	scaledInformation   = "Standard errors come from the expected information, scaled by Pearson's dispersion."
	withoutAIC          = "a Huber or Cauchy loss or a quasi-likelihood"
)

func (m *Model) countResponses() string {
	if len(m.Responses) == 1 {
		return "1 response"
	}
	return fmt.Sprintf("%d responses", len(m.Responses))
}
