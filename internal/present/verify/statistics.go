package verify

import (
	"math"

	"github.com/fitscript/fitscript/jobs/report"
)

// knownScale reports whether the noise has no variance to be estimated.
func knownScale(s report.Statistics) bool {
	return s.Chi2 != nil || s.Deviance != nil && s.Dispersion == nil || !finite(s.RSS)
}

// scale returns the standard deviation of a weighted residual.
func scale(s report.Statistics) float64 {
	if knownScale(s) {
		return 1
	}
	return s.Sigma
}

// slack returns the change allowed in a sum of squares that the estimates minimise.
// A shift of one standard error changes it by one variance.
func (c *checker) slack() (allowed float64) {
	now := c.fresh.Statistics
	if s := scale(now); finite(s) {
		allowed = c.tolerance * s * s
	}
	if finite(now.RSS) {
		allowed += c.roundoff * (2*math.Sqrt(now.RSS) + c.roundoff)
	}
	return allowed
}

// drift returns the relative change allowed in a measure of scatter that the
// estimates do not minimise, and which so moves in proportion to their shift.
func (c *checker) drift() float64 {
	now := c.fresh.Statistics
	relative := 2 * c.tolerance / math.Sqrt(float64(max(now.DOF, 1)))
	if now.RSS > 0 {
		relative += c.slack() / now.RSS
	}
	return relative
}

func (c *checker) statistics() {
	was, now := c.stored.Statistics, c.fresh.Statistics
	noise := map[bool]string{true: "given", false: "estimated"}
	if noiseModel(c.stored) == noiseModel(c.fresh) {
		c.words("sigma", noise[was.Chi2 != nil], noise[now.Chi2 != nil])
	}
	c.number("dof", float64(was.DOF), float64(now.DOF), 0)

	slack := c.slack()
	squares, objective := slack, slack
	if c.fresh.Noise != nil || c.fresh.Successive != nil {
		squares = slack + c.drift()*now.RSS
		objective = slack + c.drift()*math.Abs(now.Objective)
	}
	agree := func(key string, allowed float64) bool { return c.number(key, was.Value(key), now.Value(key), allowed) }
	if !agree("rss", squares) || !agree("objective", objective) || c.exact || c.differences != nil {
		return
	}
	relative := squares / now.RSS
	likelihood := slack
	if !knownScale(now) {
		likelihood *= float64(now.Observations) / now.RSS
	}
	likelihood += lastDigits * float64(now.Observations) // for the logarithms of the weights
	for key, fresh := range now.All() {
		switch key {
		case "dof", "rss", "objective": // compared above
		case "observations", "parameters", "chi2_p", "aic", "bic": // told with what they follow from
		case "log_likelihood":
			_ = agree(key, likelihood/2) && agree("aic", likelihood) && agree("bic", likelihood)
		case "chi2":
			if was.Chi2 != nil && fresh != nil {
				agree(key, squares)
			}
		case "r_squared":
			if was.RSquared != nil && fresh != nil {
				agree(key, relative*(1-*fresh)+lastDigits)
			}
		case "deviance":
			agree(key, slack)
		default: // Any other may change by the same fraction as the sum of squares.
			agree(key, relative*math.Abs(optional(fresh)))
		}
	}
}

// relatively is like number, with the allowance as a fraction of the fresh value.
func (c *checker) relatively(what string, was, now, allowed float64) bool {
	return c.number(what, was, now, allowed*math.Abs(now))
}

// optional takes a number that is left out as one that does not exist.
func optional(x *float64) float64 {
	if x == nil {
		return math.NaN()
	}
	return *x
}
