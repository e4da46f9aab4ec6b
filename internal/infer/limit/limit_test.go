package limit

import (
	"math"
	"testing"
)

func TestName(t *testing.T) {
	for want, f := range map[string]func(float64) float64{
		"a constant":                                        func(float64) float64 { return 3 },
		"a straight line in t":                              func(x float64) float64 { return 3 - 2*x },
		"a straight line in log(t)":                         func(x float64) float64 { return 1 + math.Log(x) },
		"a straight line in 1/t":                            func(x float64) float64 { return 1 + 2/x },
		"an exponential, a*exp(k*t)":                        func(x float64) float64 { return 5 * math.Exp(-x/4) },
		"a power law, a + b*t^1.37":                         func(x float64) float64 { return 5 - math.Pow(x, 1.37) },
		"a parabola in t":                                   func(x float64) float64 { return (x - 4) * (x - 4) },
		"a Gaussian in t":                                   func(x float64) float64 { return math.Exp(-(x - 4) * (x - 4) / 9) },
		"a step between t = 4 and 6":                        func(x float64) float64 { return 1 / (1 + math.Exp(-50*(x-5))) },
		"a constant but for t = 3":                          func(x float64) float64 { return math.Exp(-50 * (x - 3) * (x - 3)) },
		"a Gompertz curve, a*exp(-b*exp(-0.6*t))":           func(x float64) float64 { return 9 * math.Exp(-3*math.Exp(-0.6*x)) },
		"an exponential with an offset, a + b*exp(-0.25*t)": func(x float64) float64 { return 2 + math.Exp(-x/4) },
		"": math.Sin,
	} {
		var x, y []float64
		for i := 1.0; i <= 12; i++ {
			x = append(x, i)
			y = append(y, f(i))
		}
		if got := Name(x, y, "t"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
