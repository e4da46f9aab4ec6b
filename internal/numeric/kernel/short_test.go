package kernel

import (
	"math"
	"slices"
	"testing"
)

func TestHypotKeepsItsRange(t *testing.T) {
	for _, scale := range []float64{0x1p-1000, 1, 0x1p1000} {
		if got := Hypot(3*scale, -4*scale); got != 5*scale {
			t.Errorf("at the scale %v: got %v, want %v", scale, got, 5*scale)
		}
	}
}

func TestFiniteNumbers(t *testing.T) {
	if !Finite(-math.MaxFloat64) || Finite(math.Inf(-1)) || Finite(math.NaN()) {
		t.Error("only numbers are finite")
	}
}

func TestShortVectorsTakeTheLengthOfTheFirst(t *testing.T) {
	a, b := []float64{1, 2}, []float64{3, 4, 5}
	if got := ShortDot(a, b); got != 11 {
		t.Errorf("ShortDot gives %v, want 11", got)
	}
	ShortAxpy(a, 2, b)
	Rotate(a, b, 0, 1)
	if !slices.Equal(a, []float64{3, 4}) || !slices.Equal(b, []float64{-7, -10, 5}) {
		t.Errorf("ShortAxpy and a quarter turn give %v and %v", a, b)
	}
}
