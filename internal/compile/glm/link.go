package glm

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/symbolic"
)

// linkFunction is the function of the mean that a generalised linear model makes affine in its parameters.
type linkFunction struct {
	of func(mean float64) float64
	// meanDerivative is the derivative of the mean by the link, up to its sign.
	meanDerivative func(mean float64) float64
	// isShare says that the mean lies between 0 and 1.
	isShare bool
	// isAsymptotic says that the mean reaches the ends of its range only at an infinite predictor.
	isAsymptotic bool
}

var (
	logLink = &linkFunction{
		of:             math.Log,
		meanDerivative: func(mean float64) float64 { return mean },
		isAsymptotic:   true,
	}
	identityLink = powerLink(1)

	// links are those of R's glm, and the mirror image of its cloglog.
	links = []*linkFunction{
		logLink, identityLink, powerLink(-1), powerLink(-2), powerLink(0.5),
		shareLink(
			func(p float64) float64 { return math.Log(p / (1 - p)) },
			func(p float64) float64 { return p * (1 - p) }),
		shareLink(probit, func(p float64) float64 { return math.Exp(-probit(p)*probit(p)/2) / math.Sqrt(2*math.Pi) }),
		shareLink(
			func(p float64) float64 { return math.Log(-math.Log1p(-p)) },
			func(p float64) float64 { return (1 - p) * math.Log1p(-p) }),
		shareLink(
			func(p float64) float64 { return math.Log(-math.Log(p)) },
			func(p float64) float64 { return p * math.Log(p) }),
	}
)

func powerLink(power float64) *linkFunction {
	return &linkFunction{
		of:             func(mean float64) float64 { return math.Pow(mean, power) },
		meanDerivative: func(mean float64) float64 { return math.Pow(mean, 1-power) / power },
		isAsymptotic:   power < 0,
	}
}

func shareLink(of, meanSlope func(p float64) float64) *linkFunction {
	return &linkFunction{of: of, meanDerivative: meanSlope, isShare: true, isAsymptotic: true}
}

func probit(p float64) float64 {
	if !(p > 0 && p < 1) {
		return math.NaN()
	}
	return mathext.NormalQuantile(p)
}

// identifyLink finds the link that turns a function of one variable into slope·variable + intercept, or
// nil. It goes by values, so that all spellings of a function are alike to it.
func identifyLink(mean, variable *symbolic.Node) (found *linkFunction, slope, intercept float64) {
	// A straight line to rounding error passes, and no two links agree nearly so well.
	const straight = 1e-9
	// Every link is defined for a small positive predictor.
	points := []float64{0.1, 0.9, 0.23, 0.5, 0.71}
	for _, l := range links {
		at := func(t float64) float64 { return l.of(mean.Eval(map[string]float64{variable.Name(): t})) }
		slope = (at(points[1]) - at(points[0])) / (points[1] - points[0])
		intercept = at(points[0]) - slope*points[0]
		fits := kernel.Finite(slope)
		for _, t := range points[2:] {
			fits = fits && math.Abs(at(t)-slope*t-intercept) < straight*math.Abs(slope)
		}
		if fits {
			return l, slope, intercept
		}
	}
	return nil, 0, 0
}
