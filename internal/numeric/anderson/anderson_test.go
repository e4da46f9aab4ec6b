package anderson

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestShares(t *testing.T) {
	// In the first two rows g is 2(1, 0) + 3(1, 1), and no column reaches its third.
	for _, test := range []struct {
		name        string
		block, want []float64
	}{
		{"independent", []float64{1, 0, 0, 1, 1, 0, 5, 3, 7}, []float64{2, 3}},
		{"the older nearly repeats the later", []float64{1, 0, 0, 1, 1e-3, 0, 5, 3, 7}, []float64{5}},
		{"the latest is no step", []float64{0, 0, 0, 1, 1, 0, 5, 3, 7}, nil},
	} {
		if got := Shares(test.block, 3, 2, 0.01); !floats.EqualApprox(got, test.want, 1e-12) {
			t.Errorf("%s: got %v, want %v", test.name, got, test.want)
		}
	}
}
