package noise

import "math"

// Cauchy is the loss S²·log(1 + (r/S)²), under which the pull of an outlier fades with its distance.
var Cauchy = loss{name: "cauchy", noAIC: withoutAIC, tuning: 2.385, rho: cauchy}.likelihood()

func cauchy(r, scale float64) (loss, weight, curvature float64) {
	z := r / scale
	weight = 1 / (1 + z*z)
	return scale * scale * math.Log1p(z*z), weight, weight * (2*weight - 1)
}
