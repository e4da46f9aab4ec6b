package wald

import (
	"math"
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
)

// R's rlm gives no estimate to a level whose observations are all rejected.
func TestRejectedLevelHasNoError(t *testing.T) {
	f := infertest.Fit(t, "model: y ~ m\nparameters: {m: {per: g}}\nnoise: {loss: bisquare}",
		"g,y\na,1\na,1.1\na,0.9\na,1.05\na,0.95\nb,5\nb,9\n")
	infertest.Near(t, "the other level", f.Estimate.Values[:1], 1)
	if !math.IsNaN(f.Estimate.Errors[1]) {
		t.Errorf("the rejected level has the error %g", f.Estimate.Errors[1])
	}
}
