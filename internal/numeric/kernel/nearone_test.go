package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestExpm1AndLog1pMatchPackageMath(t *testing.T) {
	onEachPath(t, func(t *testing.T, rng *rand.Rand) {
		a := []float64{0, -1, inf, -inf, nan, 1e300, -800, expm1SeriesLimit, -expm1SeriesLimit}
		for range 2000 {
			a = append(a, rng.NormFloat64()*math.Pow(10, 2-20*rng.Float64()), rng.NormFloat64()/4)
		}
		exps, less, logs := make([]float64, len(a)), make([]float64, len(a)), make([]float64, len(a))
		Exp(exps, a)
		Expm1(less, a, exps)
		Log1p(logs, a)
		for i, x := range a {
			if want := math.Expm1(x); !within(less[i], want, 10) {
				t.Errorf("expm1(%v) = %v, want %v", x, less[i], want)
			}
			if want := math.Log1p(x); !within(logs[i], want, 3) {
				t.Errorf("log1p(%v) = %v, want %v", x, logs[i], want)
			}
		}
	})
}
