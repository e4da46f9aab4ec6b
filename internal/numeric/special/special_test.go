package special

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
)

var inf, nan = math.Inf(1), math.NaN()

// reference reads a table written by testdata/reference.py.
func reference(t *testing.T, name string) (rows [][]float64) {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name + ".txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		var row []float64
		for _, field := range strings.Fields(line) {
			x, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatal(err)
			}
			row = append(row, x)
		}
		rows = append(rows, row)
	}
	return rows
}

// agrees allows a relative error of 1e-13, or three times that for values so small
// that the rounding of their exponent costs more, and the same of any slack.
func agrees(got, want, slack float64) bool {
	if math.IsNaN(want) || math.IsInf(want, 0) {
		return got == want || math.IsNaN(got) && math.IsNaN(want)
	}
	tolerance := 1e-13
	if math.Abs(want) < 1e-60 {
		tolerance *= 3
	}
	return math.Abs(got-want) <= tolerance*(math.Abs(want)+slack)+1e-320
}

func TestFunctionsOfOneVariable(t *testing.T) {
	tests := []struct {
		name   string
		f      func(float64) float64
		table  string
		column int
		limits [][2]float64
	}{
		{"Erfcx", Erfcx, "erfcx", 1, [][2]float64{{0, 1}, {inf, 0}, {-inf, inf}}},
		{"ErfcxSlope", ErfcxSlope, "erfcx", 2, [][2]float64{{0, -2 / math.SqrtPi}, {1e150, -1e-300 / math.SqrtPi}, {inf, 0}, {-30, -inf}}},
		{"Digamma", Digamma, "digamma", 1, [][2]float64{{0, -inf}, {math.Copysign(0, -1), inf}, {-3, nan}, {inf, inf}, {-inf, nan}}},
		{"Logistic", Logistic, "logistic", 1, [][2]float64{{0, 0.5}, {inf, 1}, {-inf, 0}}},
		{"Log1pRatio", Log1pRatio, "log1p", 1, [][2]float64{{0, 1}, {5e-324, 1}, {-1, inf}, {-2, nan}, {inf, 0}}},
		{"Log1pRatioSlope", Log1pRatioSlope, "log1p", 2, [][2]float64{{0, -0.5}, {-1, -inf}, {-2, nan}, {inf, 0}}},
	}
	for _, test := range tests {
		points := append([][2]float64{{nan, nan}}, test.limits...)
		for _, row := range reference(t, test.table) {
			points = append(points, [2]float64{row[0], row[test.column]})
		}
		for _, point := range points {
			if got := test.f(point[0]); !agrees(got, point[1], 0) {
				t.Errorf("%s(%v) = %v, want %v", test.name, point[0], got, point[1])
			}
		}
	}
}

func TestVoigt(t *testing.T) {
	rows := append(reference(t, "voigt"), [][]float64{
		// The Lorentzian γ/(π(x² + γ²)).
		{1, 0, 2, 2 / (5 * math.Pi), -4 / (25 * math.Pi), 0, -3 / (25 * math.Pi)},
		{2, 0, 0, 0, 0, 0, 1 / (4 * math.Pi)},
		{0, 0, 0, inf, 0, -inf, -inf},
		{inf, 1, 1, 0, 0, 0, 0},
		{nan, 1, 1, nan, nan, nan, nan},
		{1, -1, 1, nan, nan, nan, nan},
		{1, 1, -1, nan, nan, nan, nan},
	}...)
	for _, row := range rows {
		var got [4]float64
		got[0], got[1], got[2], got[3] = Voigt(row[0], row[1], row[2])
		// The derivatives by the widths change sign on the flanks.
		size := math.Abs(row[0]) + row[1] + row[2]
		slack := [4]float64{2: row[3] * row[1] / size / size, 3: row[3] / size}
		for i, want := range row[3:] {
			if !agrees(got[i], want, slack[i]) {
				t.Errorf("result %d of Voigt%v = %v, want %v", i, row[:3], got[i], want)
			}
		}
	}
}

func TestDampedWaveAndDecay(t *testing.T) {
	rows := append(reference(t, "wave"), [][]float64{
		{2, 0.5, 3, 0, math.Cos(6) / math.E, math.Sin(6) / math.E},
		{2, 0.5, 0, 0, 1 / math.E, 0},
		{2, 0.5, 0, 1e-320, 1 / math.E, 0},
		{0, 0.5, 0, 0, 1, 0},
		{-2000, 0.7, 0, 0, 0, 0},
		{inf, 1, 0, 1, 0, 0},
		{-inf, 1, 0, 1, 0, 0},
		{0, 1e200, 0, 1e10, 1e-210 / math.Sqrt(2*math.Pi), 0},
		{nan, 1, 0, 1, nan, nan},
		{nan, 1, 0, 0, nan, nan},
		{-1, nan, 0, 0, nan, nan},
		{1, 1, 0, -1, nan, nan},
	}...)
	for _, row := range rows {
		u, k, omega, sigma := row[0], row[1], row[2], row[3]
		// The parts change sign once the phase has turned.
		slack := math.Hypot(row[4], row[5]) * min(math.Abs(omega*u), 1)
		if omega == 0 {
			slack = 0
			if got := Decay(u, k, sigma); !agrees(got, row[4], 0) {
				t.Errorf("Decay(%v, %v, %v) = %v, want %v", u, k, sigma, got, row[4])
			}
		}
		if cos, sin := DampedWave(u, k, omega, sigma); !agrees(cos, row[4], slack) || !agrees(sin, row[5], slack) {
			t.Errorf("DampedWave%v = %v, %v, want %v", row[:4], cos, sin, row[4:])
		}
	}
}

func BenchmarkVoigt(b *testing.B) {
	for _, x := range []float64{1.3, 12, 300} {
		b.Run(strconv.FormatFloat(x, 'g', -1, 64), func(b *testing.B) {
			for b.Loop() {
				Voigt(x, 1, 0.3)
			}
		})
	}
}
