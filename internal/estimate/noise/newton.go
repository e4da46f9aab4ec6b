package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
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
	const mostSteps, mostHalvings, longest, settled, difference = 100, 20, 3, 1e-7, 1e-4
	at := f(x)
	for range mostSteps {
		gradient, hessian := differentiate(f, x, at, difference)
		for i := range x {
			if x[i] == 0 && gradient[i] >= 0 || x[i] == limit && gradient[i] <= 0 {
				for j := range x {
					hessian.SetSym(i, j, 0)
				}
				hessian.SetSym(i, i, 1)
				gradient[i] = 0
			}
		}
		step, gain := downhill(gradient, hessian)
		if !(gain > 0) {
			return
		}
		share := min(1, longest/max(slices.Max(step), -slices.Min(step)))
		trial := make([]float64, len(x))
		for halvings := 0; ; halvings, share = halvings+1, share/2 {
			for i := range x {
				trial[i] = max(0, min(x[i]+share*step[i], limit))
			}
			// The last step gains less than rounding can show, and leaves an error of its square.
			if gain < settled && share == 1 {
				copy(x, trial)
				return
			}
			if next := f(trial); next < at {
				at = next
				copy(x, trial)
				break
			} else if halvings == mostHalvings {
				return
			}
		}
	}
}

// downhill returns Newton's step, with what curves downwards turned up, and the fall that it promises.
func downhill(gradient []float64, hessian *mat.SymDense) (step []float64, gain float64) {
	const flattest = 1e-4
	var eigen mat.EigenSym
	if !finite(mat.Sum(hessian)) || !eigen.Factorize(hessian, true) {
		return nil, 0
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	step = make([]float64, len(gradient))
	for k, value := range eigen.Values(nil) {
		slope := mat.Dot(vectors.ColView(k), mat.NewVecDense(len(gradient), gradient))
		length := slope / max(math.Abs(value), flattest)
		gain += slope * length / 2
		for i := range step {
			step[i] -= length * vectors.At(i, k)
		}
	}
	return step, gain
}

func square(x float64) float64 { return x * x }
