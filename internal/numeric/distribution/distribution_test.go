package distribution

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
)

var functions = map[string]func(x, dof float64) float64{
	"TwoSided": TwoSided, "Critical": Critical, "ChiSquaredAbove": ChiSquaredAbove,
}

func TestAgainstR(t *testing.T) {
	text, err := os.ReadFile("testdata/reference.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		var name string
		var x, dof, want float64
		if _, err := fmt.Sscan(line, &name, &x, &dof, &want); err != nil {
			t.Fatal(err)
		}
		tolerance := 1e-10 * want
		if name == "ChiSquaredAbove" && dof > 1e6 && want > 0.99999 {
			tolerance = 1e-6
		}
		if got := functions[name](x, dof); !(math.Abs(got-want) <= tolerance) {
			t.Errorf("%s(%v, %v) = %v, want %v", name, x, dof, got, want)
		}
	}
}

func TestEdges(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	tests := []struct {
		name         string
		x, dof, want float64
	}{
		{"TwoSided", 0, 5, 1}, {"TwoSided", 0, 1e8, 1}, {"TwoSided", -inf, 5, 0}, {"TwoSided", 1e150, 1e8, 0},
		{"TwoSided", nan, 5, nan}, {"TwoSided", 1, 0, nan}, {"TwoSided", 1, nan, nan},
		{"Critical", 0, 5, inf}, {"Critical", 1, 5, 0}, {"Critical", 0.05, 0, nan},
		{"Critical", -0.1, 5, nan}, {"Critical", 1.1, inf, nan}, {"Critical", nan, 5, nan},
		{"ChiSquaredAbove", 0, 3, 1}, {"ChiSquaredAbove", inf, 3, 0}, {"ChiSquaredAbove", 1e300, 1e8, 0},
		{"ChiSquaredAbove", -1, 3, nan}, {"ChiSquaredAbove", nan, 3, nan}, {"ChiSquaredAbove", 1, 0, nan},
	}
	for _, test := range tests {
		if got := functions[test.name](test.x, test.dof); fmt.Sprint(got) != fmt.Sprint(test.want) {
			t.Errorf("%s(%v, %v) = %v, want %v", test.name, test.x, test.dof, got, test.want)
		}
	}
}

// R: 3*qf(0.95, 3, 10); qchisq(0.95, 4)
func TestRegionRise(t *testing.T) {
	for _, c := range [][3]float64{{3, 10, 11.12479445714}, {4, math.Inf(1), 9.48772903678}} {
		if got := RegionRise(0.05, c[0], c[1]); math.Abs(got/c[2]-1) > 1e-9 {
			t.Errorf("RegionRise(0.05, %g, %g) = %.12g, want %.12g", c[0], c[1], got, c[2])
		}
	}
}
