package noise

import "math"

// Bisquare is Tukey's biweight, under which a residual beyond the scale has no pull at all
// (Beaton and Tukey, Technometrics 16, 1974).
var Bisquare = loss{name: "bisquare", noAIC: "the bisquare loss", tuning: 4.685, rho: bisquare}.likelihood()

// vestigialWeight is too small to move a parameter that any other observation determines. One whose
// observations all lie beyond the scale then follows them, where a weight of 0 would set it to 0.
const vestigialWeight = 1e-16

func bisquare(r, scale float64) (loss, weight, curvature float64) {
	u := (r / scale) * (r / scale)
	if u >= 1 {
		// The product keeps the loss undefined where the model is infinite.
		return scale*scale/3 + 0*r, vestigialWeight / math.Sqrt(u), 0
	}
	// This is S²·(1 − (1 − u)³)/3, without its cancellation for small residuals.
	loss = r * r * (1 - u + u*u/3)
	return loss, (1 - u) * (1 - u), (1 - u) * (1 - 5*u)
}
