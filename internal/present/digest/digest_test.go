package digest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func of(values []float64) string {
	var s Sum
	for _, x := range values {
		s.Add(x)
	}
	return s.String()
}

func TestRecognition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{1, 7, 1000, 1_000_000} {
		// Powers of two lie on knots, and repeated values err all in one direction.
		for _, draw := range []func() float64{random.NormFloat64, func() float64 { return float64(1 + random.IntN(4)) }} {
			values := make([]float64, n)
			for i := range values {
				values[i] = draw()
			}
			want := of(values)
			if slices.Reverse(values); of(values) != want {
				t.Errorf("%d values: the order matters", n)
			}
			for i, x := range values {
				values[i] = math.Nextafter(math.Nextafter(x, 0), 0)
			}
			if !Same(of(values), want, n) {
				t.Errorf("%d values: the last bits matter", n)
			}
			if values[n/2] *= 1 + 1e-7; Same(of(values), want, n) {
				t.Errorf("%d values: the seventh digit of one does not matter", n)
			}
		}
	}
}

func TestPairs(t *testing.T) {
	for _, c := range []struct {
		a, b []float64
		same bool
	}{
		{[]float64{0, 1}, []float64{1, math.Copysign(0, -1)}, true},
		{[]float64{1, 3}, []float64{2, 2}, false},
		{[]float64{1, -3}, []float64{-1, 3}, false},
		{[]float64{9192631770.01}, []float64{9192631770.02}, false},
	} {
		if got := Same(of(c.a), of(c.b), len(c.a)); got != c.same {
			t.Errorf("%v and %v: same is %t", c.a, c.b, got)
		}
	}
}

func BenchmarkAdd(b *testing.B) {
	var s Sum
	for x := 0.0; b.Loop(); x++ {
		s.Add(x)
	}
}
