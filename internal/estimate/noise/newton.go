package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/numeric/damped"
)

// differentiate returns the gradient and Hessian of f at x, where it has the value at, by differences
// of step h that keep every variable from going below 0.
func differentiate(f func([]float64) float64, x []float64, at, h float64) (gradient []float64, hessian *mat.SymDense) {
	gradient = make([]float64, len(x))
	hessian = mat.NewSymDense(len(x), nil)
	moved := func(i int, by float64, j int, also float64) float64 {
		y := slices.Clone(x)
		y[i] += by
		y[j] += also
		return f(y) - at
	}
	ahead := make([]float64, len(x))
	behind := make([]float64, len(x))
	for i := range x {
		ahead[i] = moved(i, h, i, 0)
		if x[i] >= h {
			behind[i] = moved(i, -h, i, 0)
			gradient[i] = (ahead[i] - behind[i]) / (2 * h)
			hessian.SetSym(i, i, (ahead[i]+behind[i])/(h*h))
		} else {
			further := moved(i, 2*h, i, 0)
			gradient[i] = (4*ahead[i] - further) / (2 * h)
			hessian.SetSym(i, i, (further-2*ahead[i])/(h*h))
		}
		for j := range i {
			mixed := moved(i, h, j, h) - ahead[i] - ahead[j]
			if min(x[i], x[j]) >= h {
				mixed = (mixed + moved(i, -h, j, -h) - behind[i] - behind[j]) / 2
			}
			hessian.SetSym(i, j, mixed/(h*h))
		}
	}
	return gradient, hessian
}

// descendNewton minimises −2 log L over a few variables between 0 and a limit, in place. Their natural unit is 1.
// Its log determinants are no sum of squares, so the solver cannot.
func descendNewton(f func([]float64) float64, x []float64, limit float64) {
	const (
		mostSteps, mostHalvings = 100, 20
		longest                 = 3    // the quadratic model holds no further
		settled                 = 1e-7 // a gain that the rounding of the differences hides
		difference              = 1e-4 // the fourth root of the precision suits second differences
	)
	at := f(x)
	confine := func(x []float64) {
		for i, v := range x {
			x[i] = max(0, min(v, limit))
		}
	}
	cost := func(x []float64) float64 {
		at = f(x)
		return at
	}
	propose := func(x, step []float64) (float64, bool) {
		gradient, hessian := differentiate(f, x, at, difference)
		holdAtBounds(gradient, hessian, x, limit)
		full, gain := downhill(gradient, hessian)
		if !(gain > 0) {
			return at, false
		}
		share := min(1, longest/max(slices.Max(full), -slices.Min(full)))
		floats.ScaleTo(step, share, full)
		// The last step gains less than rounding can show, and leaves an error of its square.
		if gain < settled && share == 1 {
			floats.Add(x, step)
			confine(x)
			return at, false
		}
		return at, true
	}
	newton := damped.Iteration{
		Propose: propose, Cost: cost, Confine: confine, Shrink: 0.5, MaxSteps: mostSteps, MaxTrials: 1 + mostHalvings,
	}
	newton.Run(x)
}

// holdAtBounds takes out of Newton's equations the variables that the gradient presses against 0 or the limit.
func holdAtBounds(gradient []float64, hessian *mat.SymDense, x []float64, limit float64) {
	for i := range x {
		if x[i] == 0 && gradient[i] >= 0 || x[i] == limit && gradient[i] <= 0 {
			for j := range x {
				hessian.SetSym(i, j, 0)
			}
			hessian.SetSym(i, i, 1)
			gradient[i] = 0
		}
	}
}

// downhill returns Newton's step, with the Hessian's negative eigenvalues replaced by their absolute
// values, and the fall that it promises.
func downhill(gradient []float64, hessian *mat.SymDense) (step []float64, gain float64) {
	const flattest = 1e-4 // a smaller eigenvalue may be only the error of the differences
	var eigen mat.EigenSym
	if !finite(mat.Sum(hessian)) || !eigen.Factorize(hessian, true) {
		return nil, 0
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	step = make([]float64, len(gradient))
	for k, value := range eigen.Values(nil) {
		derivative := mat.Dot(vectors.ColView(k), mat.NewVecDense(len(gradient), gradient))
		length := derivative / max(math.Abs(value), flattest)
		gain += derivative * length / 2
		for i := range step {
			step[i] -= length * vectors.At(i, k)
		}
	}
	return step, gain
}

func square(x float64) float64 { return x * x }
