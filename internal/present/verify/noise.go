package verify

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/report"
)

func noiseModel(r *report.Report) string {
	if r.Noise == nil {
		return "normal"
	}
	if r.Noise.Criterion != "" {
		return string(r.Noise.Model) + " by " + r.Noise.Criterion
	}
	return string(r.Noise.Model)
}

func (c *checker) noise() {
	was, now := c.stored.Noise, c.fresh.Noise
	if was == nil || now == nil || c.exact {
		return
	}
	// One response, or the median residual, may have few observations behind it.
	allowed := c.tolerance + c.drift()
	c.relatively("the scale of the loss", optional(was.Scale), optional(now.Scale), allowed)
	c.number("the number of series", float64(was.Series), float64(now.Series), 0)
	c.relatively("the correlation length", optional(was.Length), optional(now.Length), allowed+c.lengthDrift())
	c.members("response", was.Responses, now.Responses)
	for i, name := range now.Responses {
		at := slices.Index(was.Responses, name)
		if at >= 0 && !c.relatively("the sigma of "+name, was.Sigmas[at], now.Sigmas[i], allowed) {
			break
		}
	}
	c.responseCovariance(allowed)
}

// lengthDrift returns the relative change in −1/log(phi) that the tolerance allows.
func (c *checker) lengthDrift() float64 {
	for _, q := range c.fresh.Parameters {
		if q.Name == "phi" && len(q.Estimates) == 1 {
			e := q.Estimates[0]
			if relative := e.Stderr / (-e.Value * math.Log(e.Value)); finite(relative) {
				return c.tolerance * relative
			}
		}
	}
	return 0
}

// responseCovariance tells of the first entry that differs.
func (c *checker) responseCovariance(allowed float64) {
	was, now := c.stored.ResponseCovariance, c.fresh.ResponseCovariance
	c.members("response", was.Names, now.Names)
	places := make([]int, len(now.Names))
	for i, a := range now.Names {
		places[i] = slices.Index(was.Names, a)
		for j, b := range now.Names[:i+1] {
			size := math.Sqrt(now.Matrix[i][i]) * math.Sqrt(now.Matrix[j][j])
			if places[i] >= 0 && places[j] >= 0 &&
				!c.number("the covariance of "+b+" and "+a, was.Matrix[places[i]][places[j]], now.Matrix[i][j],
					allowed*size) {
				return
			}
		}
	}
}
