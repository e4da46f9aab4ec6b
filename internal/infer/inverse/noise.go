package inverse

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/compile/newdata"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/calibrate"
)

// noiseOf returns the covariance of a sample's responses, were these their means.
func (c *calibrator) noiseOf(sites []*newdata.Site, means []float64) calibrate.Noise {
	n := calibrate.Noise{Scales: make([]float64, len(sites))}
	for j, s := range sites {
		n.Scales[j] = c.forecaster.Unit(s) * s.Deviation(means[j])
		// With the variances of Poisson counts, independent categories give Pearson's χ².
		if s.Noise.Has(noise.Categories) {
			n.Scales[j] = math.Sqrt(means[j] / s.Trials())
		}
	}
	switch l := sites[0].Noise; {
	case l.Has(noise.Covarying):
		n.Factor = c.correlationFactor(sites)
	case l.Has(noise.LatentPredictors):
		n.Factor = predictorErrorFactor(sites, n.Scales)
	}
	return n
}

func (c *calibrator) correlationFactor(sites []*newdata.Site) *mat.TriDense {
	// The numbers of the responses in the report's covariance matrix.
	numbers := make([]int, len(sites))
	for j, s := range sites {
		from, _ := s.Span()
		isFrom := func(r noise.Response) bool { return r.From == from }
		numbers[j] = slices.IndexFunc(c.fit.NoiseModel.Responses, isFrom) + s.LinesBefore(s.Line())
	}
	key := fmt.Sprint(numbers)
	if c.factors[key] == nil {
		all := c.covariance
		correlation := mat.NewSymDense(len(sites), nil)
		for i, a := range numbers {
			for j, b := range numbers[:i+1] {
				correlation.SetSym(i, j, all[a][b]/math.Sqrt(all[a][a])/math.Sqrt(all[b][b]))
			}
		}
		c.factors[key] = calibrate.Factorise(correlation)
	}
	return c.factors[key]
}

// predictorErrorFactor adds the errors of the known predictors, which all responses share.
func predictorErrorFactor(sites []*newdata.Site, scales []float64) *mat.TriDense {
	moves := make([][]float64, len(sites))
	covariance := mat.NewSymDense(len(sites), nil)
	for i, s := range sites {
		moves[i] = s.PredictorErrors()
		floats.Scale(1/scales[i], moves[i])
		for j := range i {
			covariance.SetSym(i, j, floats.Dot(moves[i], moves[j]))
		}
		covariance.SetSym(i, i, 1+floats.Dot(moves[i], moves[i]))
	}
	return calibrate.Factorise(covariance)
}
