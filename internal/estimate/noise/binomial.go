package noise

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Binomial observations are the shares of their trials that succeed.
var Binomial = newFamily("binomial", binomial{}, Support{Domain: Share},
	Counts|NoScale|GivenTrials|Exponential, shareWording)

var shareWording = wording{
	quantity: "the probability of NAME",
	need:     "between 0 and 1",
	rangeHint: "the right side is a probability, as in logistic(a + b*x): check it and its starts, " +
		"and where it must be 0 or 1 give it a background rate",
	overdispersed: "variance: fitted*(1 - fitted), with the proportion on the left and the trials as weight. " +
		"Check too that the right side is a probability, and not a count",
}

type binomial struct{}

func (binomial) Variance(p float64) float64          { return p * (1 - p) }
func (binomial) WorkingVariance(p float64) float64   { return max(p, faintest) * max(1-p, faintest) }
func (binomial) Deviation(p, trials float64) float64 { return math.Sqrt(p * (1 - p) / trials) }
func (binomial) ceiling() float64                    { return 1 }
func (binomial) fromDeviance(l *scoring) float64     { return -l.total / 2 }

func (binomial) atMost(k, trials, p float64) float64 {
	if k >= trials {
		return 1
	}
	return mathext.RegIncBeta(trials-k, k+1, max(1-p, 0))
}

func (binomial) deviance(dst, y, means []float64) {
	for i, p := range means {
		dst[i] = countDeviance(y[i], p, math.Log(y[i]/p)) + countDeviance(1-y[i], 1-p, math.Log((1-y[i])/(1-p)))
	}
}

func (binomial) variance(dst, y, means []float64) {
	for i, p := range means {
		dst[i] = countVariance(y[i], p) * countVariance(1-y[i], 1-p)
	}
}

func (binomial) draw(rng *rand.Rand, m *Model, r Response, y, means, _ []float64) {
	for i := r.From; i < r.To; i++ {
		y[i] = drawCount(rng, m.Trials[i], means[i]) / m.Trials[i]
	}
}

func drawCount(rng *rand.Rand, trials, p float64) float64 {
	switch {
	case trials == 0 || !(p > 0):
		return 0
	case p >= 1:
		return trials
	}
	return distuv.Binomial{N: trials, P: p, Src: rng}.Rand()
}

func (binomial) addSaturated(sum float64, l *scoring, r Response, best *saturated) float64 {
	for i := r.From; i < r.To; i++ {
		n, weight := l.trialsOf(i)
		sum += weight * (best.of(n*l.y[i]) + best.of(n-n*l.y[i]) - best.of(n))
	}
	return sum
}

// Predict returns quantiles of the beta-binomial distribution, over the trials.
func (binomial) Predict(f Forecast) [2]float64 {
	n, p := f.Trials, f.Mean
	if p == 0 || p == 1 {
		return [2]float64{math.Floor(f.Normal[0]*n) / n, math.Ceil(f.Normal[1]*n) / n}
	}
	// The estimate is worth that many trials.
	worth := max(min(p*(1-p)/(f.Stderr*f.Stderr), 1e9), 1e-3)
	a := p * worth
	b := (1 - p) * worth
	return [2]float64{lowerCount(n, a, b, f.Tail) / n, 1 - lowerCount(n, b, a, f.Tail)/n}
}

// lowerCount returns the lower quantile of the beta-binomial distribution.
func lowerCount(n, a, b, tail float64) float64 {
	const mostSummed = 2000
	if p := a / (a + b); n > mostSummed && n*p*(1-p) > 100 || n > 500*mostSummed {
		// A beta distribution of the same mean and variance.
		worth := min(max(1/(1/n+1/(a+b+1))-1, 1e-3), nearlyNormal/(p*(1-p)))
		return math.Floor(n * betaQuantile(p*worth, (1-p)*worth, tail))
	}
	logMass := mathext.Lbeta(a, n+b) - mathext.Lbeta(a, b)
	sum := 0.0
	for k := 0.0; k < n; k++ {
		sum += math.Exp(logMass)
		if sum >= tail {
			return k
		}
		logMass += math.Log((n - k) * (k + a) / ((k + 1) * (n - k - 1 + b)))
	}
	return n
}

// betaQuantile bisects, as the library's inverse is unsafe for extreme shapes.
func betaQuantile(a, b, p float64) float64 {
	// Positive numbers are ordered as their bits are; the last few do not matter.
	low := uint64(0)
	high := math.Float64bits(1)
	for high-low > 1<<12 {
		if middle := low + (high-low)/2; mathext.RegIncBeta(a, b, math.Float64frombits(middle)) < p {
			low = middle
		} else {
			high = middle
		}
	}
	return math.Float64frombits(high)
}
