package special

import "math"

// Logistic returns 1/(1 + exp(−x)).
func Logistic(x float64) float64 {
	small := exp(-math.Abs(x))
	if x < 0 {
		return small / (1 + small)
	}
	return 1 / (1 + small)
}

// Log1pRatio returns log(1 + x)/x, which is 1 at 0.
func Log1pRatio(x float64) float64 {
	switch {
	case x == 0:
		return 1
	case math.IsInf(x, 1):
		return 0
	}
	return math.Log1p(x) / x
}

// Log1pRatioSlope returns the derivative of Log1pRatio.
func Log1pRatioSlope(x float64) float64 {
	const seriesBelow = 0.125 // above it the plain formula loses at most a digit
	switch {
	case x == -1:
		return math.Inf(-1)
	case math.Abs(x) < seriesBelow:
		// With s = x/(2 + x), log(1 + x) = 2s + 2s³·(1/3 + s²/5 + …), and the 2s cancels on paper.
		d := 2 + x
		s := x / d
		series := polynomial(s*s, []float64{1. / 3, 1. / 5, 1. / 7, 1. / 9, 1. / 11, 1. / 13})
		return -1/((1+x)*d) - 2*s*series/(d*d)
	}
	return (1/(1+x) - Log1pRatio(x)) / x
}
