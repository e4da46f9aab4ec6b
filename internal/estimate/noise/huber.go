package noise

import "math"

// Huber is the loss that is the square up to its scale, and straight beyond (Ann. Math. Statist. 35, 1964).
var Huber = loss{name: "huber", noAIC: withoutAIC, tuning: 1.345, rho: huber}.likelihood()

func huber(r, scale float64) (loss, weight, curvature float64) {
	z := math.Abs(r) / scale
	if z <= 1 {
		return r * r, 1, 1
	}
	return scale * scale * (2*z - 1), 1 / z, 0
}
