// Package pattern tests whether residuals look like what a fit leaves of independent noise.
//
// That is not independent noise. A fit takes one direction out of it for each parameter, so that
// the residuals of a short trace alternate, and those of many short traces do so beyond all
// chance. The tests therefore take their null distributions from the hat matrix.
//
// [Pool] makes the tests: Durbin and Watson's of autocorrelation, Wald and Wolfowitz's of runs,
// and Student's of a shape that many short traces share. The rest of the package finds where a
// pattern lies, for a search to act on: [Bumps] by a scan statistic, [Periodogram] by its
// frequencies, and [Summits] by their prominence.
package pattern

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

const (
	// fewestDOF is the least at which the shape of the residuals can be tested. One degree of
	// freedom fixes it, and two leave it a single angle.
	fewestDOF = 3
	// shortTraceDOF is the most at which a trace's autocorrelation has too little room to show a misfit.
	shortTraceDOF = 3
	// curvatureBias is how far, in standard deviations, the curvature of a right model may move the
	// mean of a contrast. Beyond this the linear approximation behind the standard errors fails too.
	curvatureBias = 0.3
)

// Trace is residuals with the value of a predictor at each.
type Trace struct {
	Predictor, Residuals []float64
	// Hat is nil if the fit takes nothing out. Neighbouring traces that share one share the work on it.
	Hat *Hat
}

// Serial describes residuals in order of a predictor. A probability is 1 where its test cannot be made.
type Serial struct {
	// Autocorrelation is between neighbours, and ExpectedAutocorrelation its mean for noise.
	Autocorrelation, ExpectedAutocorrelation float64
	// AutocorrelationP is the probability of one as large from noise, and AlternationP of one as small.
	AutocorrelationP, AlternationP float64
	// Runs counts the stretches of one sign, and RunsP is the probability of as few.
	Runs                int
	ExpectedRuns, RunsP float64
	// CommonP is the probability that the ShortTraces agree as well in one shape.
	ShortTraces int
	CommonP     float64
}

// Pool holds the sums over some traces that the tests need.
type Pool struct {
	squares, squaredDifferences float64
	dof, first, second          float64
	// The runs are expected given the counts of each sign, and given the hat matrix.
	runs                            int
	bySigns, bySignsVariance, byHat float64
	neighbours                      float64
	contrasts                       [shortTraceDOF]tally
}

// tally sums one contrast over the short traces that have it.
type tally struct{ count, sum float64 }

// explained returns the sum of squares that the mean accounts for.
func (t tally) explained() float64 { return t.sum * t.sum / t.count }

// NewPool pools traces, each in order of its predictor.
func NewPool(traces []Trace) *Pool {
	p := new(Pool)
	var z nullMoments
	var scratch []float64
	for i, t := range traces {
		if i == 0 || t.Hat != traces[i-1].Hat || !slices.Equal(t.Predictor, traces[i-1].Predictor) {
			z = newNullMoments(t)
		}
		residuals := t.Residuals
		if t.Hat != nil {
			// Least squares has done this already, but a loss or a transformation of residuals has not.
			scratch = append(scratch[:0], residuals...)
			project(scratch, t.Hat.Basis[:t.Hat.Own])
			residuals = scratch
		}
		if r := permuted(residuals, z.order); len(r) > 1 {
			p.add(r, z)
		}
	}
	return p
}

func (p *Pool) add(r []float64, z nullMoments) {
	// The signs of noise are counted without branches, which would guess them wrong half the time.
	above := 0
	runs := 1
	squaredDifferences := 0.0
	last := r[0]
	lastSign := isPositive(r[0])
	for _, v := range r {
		sign := isPositive(v)
		above += sign
		runs += sign ^ lastSign
		squaredDifferences += (v - last) * (v - last)
		last = v
		lastSign = sign
	}
	p.squares += kernel.Dot(r, r)
	p.squaredDifferences += squaredDifferences
	p.dof += z.dof
	p.first += z.first
	p.second += z.second

	n := float64(len(r))
	positive := float64(above)
	changes := 2 * positive * (n - positive) / n
	p.runs += runs
	p.bySigns += 1 + changes
	p.bySignsVariance += changes * (changes - 1) / (n - 1)
	p.byHat += 1 + z.changes
	p.neighbours += n - 1

	for i, contrast := range z.contrasts {
		p.contrasts[i].count++
		p.contrasts[i].sum += kernel.Dot(contrast, r)
	}
}

// Test makes the tests. The fit may have taken out so many unknown directions that the hats do
// not describe. Each is assumed to favour the pattern that is found or, if the number is
// negative, to oppose it: the two bounds of Durbin and Watson.
//
// The autocorrelation is 1 − d/2 for their d (Biometrika 37, 1950), a ratio of quadratic forms
// whose mean and variance are matched by a beta distribution. Runs must be too few both for the
// numbers of each sign (Wald and Wolfowitz, Ann. Math. Stat. 11, 1940), which allows for skewed
// noise, and for the correlations that the fit causes.
func (p *Pool) Test(unknown float64) Serial {
	s := Serial{
		Autocorrelation: 1 - p.squaredDifferences/p.squares/2, ExpectedAutocorrelation: p.first / p.dof,
		Runs: p.runs, ExpectedRuns: min(p.bySigns, p.byHat), ShortTraces: int(p.contrasts[0].count),
		AutocorrelationP: 1, AlternationP: 1, RunsP: 1, CommonP: 1,
	}
	const roundingOfDOF = 1e-6
	dof := p.dof - math.Abs(unknown)
	if dof < fewestDOF-roundingOfDOF || !(p.squares > 0) {
		return s
	}
	// Equal traces of one degree of freedom have a fixed autocorrelation, whose spread is only rounding error.
	const leastSpread = 1e-6
	if spread := p.second - p.first*p.first/p.dof; spread > leastSpread*p.dof {
		variance := 2 * spread / (dof * (dof + 2))
		s.AutocorrelationP = betaAbove(s.Autocorrelation, (p.first+unknown)/dof, variance)
		s.AlternationP = betaAbove(-s.Autocorrelation, (unknown-p.first)/dof, variance)
	}
	if p.bySignsVariance > 0 {
		// A direction moves the sum of the correlations by at most 1, and a change of sign by 1/π of that.
		runs := float64(p.runs) + unknown/math.Pi
		s.RunsP = max(normalBelow(runs, p.bySigns, p.bySignsVariance), normalBelow(runs, p.byHat, p.neighbours/4))
	}
	s.CommonP = p.commonShape(dof)
	return s
}

// commonShape is Student's test, with Bonferroni's bound, that the mean of each contrast is no
// more than curvature explains.
func (p *Pool) commonShape(dof float64) float64 {
	var repeated []tally
	rest := p.squares
	for _, c := range p.contrasts {
		if c.count > 1 {
			repeated = append(repeated, c)
			rest -= c.explained()
			dof--
		}
	}
	largest := 0.0
	for _, c := range repeated {
		largest = max(largest, math.Sqrt(c.explained()*dof/max(rest, 0))-curvatureBias*math.Sqrt(c.count))
	}
	if !(largest > 0) || dof < 1 {
		return 1
	}
	return min(1, float64(len(repeated))*distribution.TwoSided(largest, dof))
}

func isPositive(v float64) (one int) {
	if v > 0 {
		one = 1
	}
	return one
}

// normalBelow returns the probability of so small a count, with the correction for continuity.
func normalBelow(count, mean, variance float64) float64 {
	return math.Erfc((mean-count-0.5)/math.Sqrt(2*variance)) / 2
}

// betaAbove returns the probability above x of the beta distribution on [−1, 1] with that mean and
// variance, or 1 if there is no such distribution.
func betaAbove(x, mean, variance float64) float64 {
	size := (1-mean*mean)/variance - 1
	if !(size > 0) {
		return 1
	}
	return mathext.RegIncBeta(size*(1-mean)/2, size*(1+mean)/2, max(0, min((1-x)/2, 1)))
}

// NoiseSingularValue returns what the largest singular value of a matrix of
// noise of unit variance exceeds once in a thousand times, by the Tracy-Widom
// law (Johnstone, Ann. Stat. 29, 2001).
func NoiseSingularValue(rows, columns int) float64 {
	const quantile = 3.27 // at 0.999, for real matrices
	a := math.Sqrt(float64(rows) - 0.5)
	b := math.Sqrt(float64(columns) - 0.5)
	return math.Sqrt((a+b)*(a+b) + quantile*(a+b)*math.Cbrt(1/a+1/b))
}
