// Package pattern tests whether residuals look like independent noise.
package pattern

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/fitscript/fitscript/internal/kernel"
)

// Trace is residuals with the value of a predictor at each.
type Trace struct {
	Predictor, Residuals []float64
}

// Serial describes residuals in order of a predictor.
type Serial struct {
	// Autocorrelation is between neighbours, and AutocorrelationP the probability
	// of one as large from noise.
	Autocorrelation, AutocorrelationP float64
	// Runs counts the stretches of one sign, and RunsP is the probability of as few.
	Runs                int
	ExpectedRuns, RunsP float64
}

// Along pools some traces, whose fit has taken up that many smooth functions of
// the predictor.
//
// The autocorrelation is 1 − d/2 for the d of Durbin and Watson (Biometrika 37,
// 1950), a ratio of quadratic forms with the eigenvalues cos(πk/n). A smooth fit
// removes the largest; the rest give its mean and variance, and those a beta
// distribution. Runs are as in Wald and Wolfowitz (Ann. Math. Stat. 11, 1940).
func Along(traces []Trace, smooth float64) Serial {
	total := 0
	for _, t := range traces {
		total += len(t.Residuals)
	}
	var s Serial
	var squares, jumps, dof, eigenSum, eigenSquares, runsVariance float64
	for _, t := range traces {
		r := t.sorted()
		n := float64(len(r))
		if n < 2 {
			continue
		}
		// The signs of noise are counted without branches, which would guess them wrong half the time.
		above, runs, last, lastSign := 0, 1, r[0], isPositive(r[0])
		for _, v := range r {
			sign := isPositive(v)
			above, runs, jumps, last, lastSign = above+sign, runs+(sign^lastSign), jumps+(v-last)*(v-last), v, sign
		}
		positive := float64(above)
		squares, s.Runs = squares+kernel.Dot(r, r), s.Runs+runs
		changes := 2 * positive * (n - positive) / n
		s.ExpectedRuns, runsVariance = s.ExpectedRuns+1+changes, runsVariance+changes*(changes-1)/(n-1)

		removed := min(smooth*n/float64(total), n)
		dof, eigenSum, eigenSquares = dof+n-removed, eigenSum+1, eigenSquares+n/2
		for k := 0.0; k < removed; k++ {
			eigenvalue, share := math.Cos(math.Pi*k/n), min(1, removed-k)
			eigenSum, eigenSquares = eigenSum-share*eigenvalue, eigenSquares-share*eigenvalue*eigenvalue
		}
	}
	s.Autocorrelation, s.AutocorrelationP, s.RunsP = 1-jumps/squares/2, 1, 1
	if runsVariance > 0 {
		s.RunsP = math.Erfc((s.ExpectedRuns-float64(s.Runs)-0.5)/math.Sqrt(2*runsVariance)) / 2
	}
	const fewestDOF = 3
	if variance := 2 * (eigenSquares - eigenSum*eigenSum/dof) / (dof * (dof + 2)); dof >= fewestDOF && variance > 0 && squares > 0 {
		s.AutocorrelationP = betaAbove(s.Autocorrelation, eigenSum/dof, variance)
	}
	return s
}

func isPositive(v float64) (one int) {
	if v > 0 {
		one = 1
	}
	return one
}

// betaAbove returns the probability above x of the beta distribution on [−1, 1]
// with that mean and variance.
func betaAbove(x, mean, variance float64) float64 {
	size := (1-mean*mean)/variance - 1
	return mathext.RegIncBeta(size*(1-mean)/2, size*(1+mean)/2, max(0, min((1-x)/2, 1)))
}

// sorted returns the residuals in order of the predictor. Ties are shuffled,
// since a file may list its replicates by size.
func (t Trace) sorted() []float64 {
	x, rising, falling := t.Predictor, 1, 1
	for rising < len(x) && x[rising] > x[rising-1] {
		rising++
	}
	for falling < len(x) && x[falling] < x[falling-1] {
		falling++
	}
	if max(rising, falling) >= len(x) {
		return t.Residuals
	}
	type entry struct {
		predictor, residual float64
		lot                 uint64
	}
	entries := make([]entry, len(t.Residuals))
	for i, r := range t.Residuals {
		lot := uint64(i+1) * 0x9e3779b97f4a7c15
		entries[i] = entry{t.Predictor[i], r, (lot ^ lot>>29) * 0xbf58476d1ce4e5b9}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(cmp.Compare(a.predictor, b.predictor), cmp.Compare(a.lot, b.lot)) })
	residuals := make([]float64, len(entries))
	for i, e := range entries {
		residuals[i] = e.residual
	}
	return residuals
}

// NoiseSingularValue returns what the largest singular value of a matrix of
// noise of unit variance exceeds once in a thousand times, by the Tracy-Widom
// law (Johnstone, Ann. Stat. 29, 2001).
func NoiseSingularValue(rows, columns int) float64 {
	const quantile = 3.27
	a, b := math.Sqrt(float64(rows)-0.5), math.Sqrt(float64(columns)-0.5)
	return math.Sqrt((a+b)*(a+b) + quantile*(a+b)*math.Cbrt(1/a+1/b))
}
