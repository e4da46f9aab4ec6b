package root

import (
	"math"
	"testing"
)

func TestBetween(t *testing.T) {
	for _, c := range []struct {
		name       string
		f          func(float64) float64
		a, b, want float64
		mostCalls  int
	}{
		{"square", func(x float64) float64 { return x*x - 2 }, 0, 2, math.Sqrt2, 12},
		{"backwards", math.Cos, 3, 0, math.Pi / 2, 12},
		{"steep", func(x float64) float64 { return math.Exp(x) - 2 }, -50, 50, math.Ln2, 60},
		{"jump", func(x float64) float64 { return math.Copysign(1+x, x-0.3) }, 0, 1, 0.3, 200},
		{"edge of the domain", func(x float64) float64 { return math.Sqrt(1-x) + 1 }, 0, 5, 1, 200},
	} {
		calls := 0
		got := Between(func(x float64) float64 { calls++; return c.f(x) }, Point{c.a, c.f(c.a)}, Point{c.b, c.f(c.b)}, 1e-12, 1e-14)
		if !(math.Abs(got-c.want) < 1e-11) || calls > c.mostCalls {
			t.Errorf("%s: got %v in %d calls, want %v", c.name, got, calls, c.want)
		}
	}
}
