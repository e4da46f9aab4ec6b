package summary

import (
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
)

// The values are R's: logLik, AIC, BIC, cooks.distance and rstandard(type = "predictive") of lm(y ~ x).
func TestLine(t *testing.T) {
	f := infertest.Fit(t, infertest.LineJob, infertest.LineData)
	fitted := infertest.Fitted(t, f)
	s := Statistics(f, fitted)
	infertest.Near(t, "statistics", []float64{s.LogLikelihood, s.AIC, s.BIC, *s.RSquared, s.Sigma},
		2.67472332, 0.65055335, 0.88887798, 0.99857347, 0.2)
	deletion, cook := Influence(f, fitted[0])
	infertest.Near(t, "deletion residuals", deletion[:3], -0.17142857, 0.27540984, -0.24347826)
	infertest.Near(t, "Cook's distances", cook[:3], 0.15306122, 0.25960763, 0.13232514)
}

// The values are those of R's glm(y ~ x, family = poisson).
func TestCounts(t *testing.T) {
	f := infertest.Fit(t, "model: y ~ exp(a + b*x)\nparameters: {a: 0, b: 0}\nnoise: {family: poisson}",
		"x,y\n1,2\n2,3\n3,6\n4,7\n5,8\n6,9\n7,10\n8,15\n")
	s := Statistics(f, infertest.Fitted(t, f))
	infertest.Near(t, "deviance and AIC", []float64{*s.Deviance, s.AIC}, 1.36285713, 35.13929113)
}
