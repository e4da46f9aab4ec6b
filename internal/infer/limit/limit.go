// Package limit names the simple curve that a model has become when its parameters have run off.
//
// It knows nothing of the formula: it tries a few families on the fitted values, the simplest first.
// Each family is a + b*shape(x, p), in the values or their logarithms. The correlation with the
// shape disposes of a and b, and p is found by a scan in logarithmic steps and a pattern search.
package limit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// match is the share of a curve's standard deviation by which it may differ from a family's. A fit that has run
// off is far nearer to its limit than this, and a curve of another family is seldom so near by chance.
const match = 1e-4

// family is the curves a + b*shape(x, p).
type family struct {
	// words takes the predictor's name and, if there is a shape parameter, its value.
	words string
	shape func(x, p float64) float64
	// scale returns the size of p at which the shape changes over some values of x. It is nil without p.
	scale func(x []float64) float64
	// ofLog says that the family describes the logarithm of the curve.
	ofLog bool
}

func unit([]float64) float64 { return 1 }

func span(x []float64) float64 { return x[len(x)-1] - x[0] }

func inverseSpan(x []float64) float64 { return 1 / span(x) }

func families(origin float64) []family {
	line := func(x, _ float64) float64 { return x }
	exponential := func(x, p float64) float64 { return math.Exp(p * (x - origin)) }
	parabola := func(x, p float64) float64 { return (x - origin - p) * (x - origin - p) }
	return []family{
		{"a straight line in %[1]s", line, nil, false},
		{"a straight line in log(%[1]s)", func(x, _ float64) float64 { return math.Log(x) }, nil, false},
		{"a straight line in 1/%[1]s", func(x, _ float64) float64 { return 1 / x }, nil, false},
		{"an exponential, a*exp(k*%[1]s)", line, nil, true},
		{"a power law, a + b*%[1]s^%.4[2]g", math.Pow, unit, false},
		{"an exponential with an offset, a + b*exp(%.4[2]g*%[1]s)", exponential, inverseSpan, false},
		{"a parabola in %[1]s%.0[3]s", parabola, span, false},
		{"a Gaussian in %[1]s%.0[3]s", parabola, span, true},
		{"a Gompertz curve, a*exp(-b*exp(%.4[2]g*%[1]s))", exponential, inverseSpan, true},
	}
}

// Name returns words for the curve through some points, or "" if it is of no simple family. The
// values of x, the predictor with that name, must rise.
func Name(x, y []float64, predictor string) string {
	// A family has up to three parameters, and two more points put it to the test.
	const fewest = 5
	if len(x) < fewest {
		return ""
	}
	least := slices.Min(y)
	greatest := slices.Max(y)
	if greatest-least <= match*math.Abs(greatest) {
		return "a constant"
	}
	if words := step(x, y, predictor); words != "" {
		return words
	}
	logs := make([]float64, len(y))
	for i, v := range y {
		logs[i] = math.Log(math.Abs(v))
	}
	for _, f := range families(x[0]) {
		target := y
		if f.ofLog {
			target = logs
		}
		if p, misfit := f.fit(x, target); misfit < match {
			return fmt.Sprintf(f.words, predictor, p, "")
		}
	}
	return ""
}

// step returns words for a curve that is flat on either side of at most one point.
func step(x, y []float64, predictor string) string {
	tolerance := match * (slices.Max(y) - slices.Min(y))
	first := slices.IndexFunc(y, func(v float64) bool { return math.Abs(v-y[0]) > tolerance })
	differsFromLast := func(v float64) bool { return math.Abs(v-y[len(y)-1]) > tolerance }
	if first < 0 || slices.ContainsFunc(y[first+1:], differsFromLast) {
		return ""
	}
	if math.Abs(y[0]-y[len(y)-1]) <= tolerance {
		return fmt.Sprintf("a constant but for %s = %g", predictor, x[first])
	}
	return fmt.Sprintf("a step between %s = %g and %g", predictor, x[first-1], x[min(first+1, len(x)-1)])
}

// fit returns the best shape parameter, and the share of the standard deviation that it leaves.
func (f family) fit(x, y []float64) (p, misfit float64) {
	if f.scale == nil {
		return 0, f.misfit(x, y, 0)
	}
	// A scan in steps of a fifth, from a hundredth of the scale to a hundred times it, is then made finer.
	const ratio, reach, refinements = 1.2, 100, 40
	scale := f.scale(x)
	misfit = math.Inf(1)
	try := func(candidate float64) {
		if own := f.misfit(x, y, candidate); own < misfit {
			p = candidate
			misfit = own
		}
	}
	for size := scale / reach; size < scale*reach; size *= ratio {
		try(size)
		try(-size)
	}
	const shrink = 1.5 // less than 2, so that later steps can undo a wrong one
	step := p * (ratio - 1)
	for range refinements {
		centre := p
		try(centre + step)
		try(centre - step)
		step /= shrink
	}
	return p, misfit
}

func (f family) misfit(x, y []float64, p float64) float64 {
	shape := make([]float64, len(x))
	for i := range x {
		shape[i] = f.shape(x[i], p)
	}
	r := stat.Correlation(shape, y, nil)
	return math.Sqrt(math.Abs(1 - r*r))
}
