package difference

import (
	"math"
	"math/rand/v2"
	"testing"
)

// curve gives a function of x and its derivative in closed form, at a point t.
type curve func(x, t float64) (value, slope float64)

var grid = []float64{0, 0.1, 0.35, 0.7, 1, 1.6, 2.3, 3}

// measure returns the relative error of Slope at x, and how often it called c.
func measure(c curve, x float64, points []float64) (relative float64, calls int) {
	f := func(dst []float64, x float64) {
		calls++
		for i, t := range points {
			dst[i], _ = c(x, t)
		}
	}
	at, got := make([]float64, len(points)), make([]float64, len(points))
	f(at, x)
	new(Differ).Slope(got, at, x, f)
	var off, size float64
	for i, t := range points {
		_, want := c(x, t)
		off, size = math.Hypot(off, got[i]-want), math.Hypot(size, want)
	}
	if off == 0 {
		return 0, calls - 1
	}
	return off / size, calls - 1
}

func decay(unit float64) curve {
	return func(x, t float64) (float64, float64) {
		y := math.Exp(-x / unit * t)
		return y, -t / unit * y
	}
}

func peak(origin, width float64) curve {
	return func(x, t float64) (float64, float64) {
		z := (x-origin)/width - t
		y := math.Exp(-z * z / 2)
		return y, -z / width * y
	}
}

func wave(origin float64) curve {
	return func(x, t float64) (float64, float64) { return math.Sin(x - origin + t), math.Cos(x - origin + t) }
}

// within is NaN outside an interval.
func within(low, high float64, c curve) curve {
	return func(x, t float64) (float64, float64) {
		if x < low || x > high {
			return math.NaN(), math.NaN()
		}
		return c(x, t)
	}
}

func TestSlope(t *testing.T) {
	inf := math.Inf(1)
	tests := []struct {
		name string
		c    curve
		x    float64
	}{
		{"ordinary", decay(1), 0.7},
		{"negative", decay(1), -0.7},
		{"zero", decay(1), 0},
		{"zero in tiny units", peak(0, 1e-12), 0},
		{"zero in huge units", decay(1e15), 0},
		{"nearly zero", decay(1), 1e-9},
		{"lost in rounding", decay(1), 1e-13},
		{"tiny", decay(1), 1e-300},
		{"subnormal", decay(1), 5e-324},
		{"tiny in tiny units", peak(0, 1e-12), 1e-40},
		{"tiny units", decay(1e-200), 1e-200},
		{"huge units", decay(1e200), 1e200},
		{"peak far from the origin", peak(1e5, 1), 1e5},
		{"peak that the usual step clears", peak(1.7e9, 1), 1.7e9},
		{"wave far from the origin", wave(1e9), 1e9},
		{"lower edge", within(0, inf, decay(1)), 0},
		{"upper edge", within(-inf, 1, decay(1)), 1},
		{"beside an edge", within(1, inf, decay(1)), 1 + 1e-14},
		{"narrow domain", within(-1e-9, 1e-9, decay(1e-9)), 0},
		{"near a singularity", func(x, t float64) (float64, float64) { return t * math.Log(x-1), t / (x - 1) }, 1 + 1e-8},
		{"near overflow", func(x, t float64) (float64, float64) { return t * math.Exp(x), t * math.Exp(x) }, 705},
		{"large offset", func(x, t float64) (float64, float64) { return 1e15 + t*x, t }, 1},
		{"line through zero", func(x, t float64) (float64, float64) { return t * x, t }, 0},
		{"constant", func(_, t float64) (float64, float64) { return t, 0 }, 2},
		{"staircase", func(x, t float64) (float64, float64) { return t + math.Floor(x), 0 }, 2.5},
		{"turning point", func(x, t float64) (float64, float64) { return t + x*x, 2 * x }, 0},
	}
	for _, test := range tests {
		for _, points := range [][]float64{grid, {0.7}} {
			if off, _ := measure(test.c, test.x, points); !(off <= Error) {
				t.Errorf("%s, %d values: relative error %.2g", test.name, len(points), off)
			}
		}
	}
}

func TestInflectionFarFromTheOrigin(t *testing.T) {
	for _, x := range []float64{1e9, 1e9 + 1e-5} {
		if off, _ := measure(wave(1e9), x, []float64{0}); !(off <= Error) {
			t.Errorf("at %v: relative error %.2g", x, off)
		}
	}
}

func TestAnyUnitAndOrigin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		width := math.Pow(10, 30*random.Float64()-15)
		origin := width * math.Pow(10, 18*random.Float64()-9) * float64(random.IntN(3)-1)
		points := grid
		if random.IntN(2) == 0 {
			points = []float64{0.3 + 2*random.Float64()}
		}
		if off, _ := measure(peak(origin, width), origin, points); !(off <= Error) {
			t.Errorf("peak at %v of width %v, %d values: relative error %.2g", origin, width, len(points), off)
		}
	}
}

func TestOrdinaryColumnTakesTwoCalls(t *testing.T) {
	if _, calls := measure(decay(1), 0.7, grid); calls != 2 {
		t.Errorf("%d calls", calls)
	}
}

func TestUndefinedGivesNaN(t *testing.T) {
	for _, x := range []float64{1, 2} {
		if off, _ := measure(within(1, 1, decay(1)), x, grid); !math.IsNaN(off) {
			t.Errorf("at %v: a slope with relative error %v", x, off)
		}
	}
}

func TestSlopeDoesNotAllocate(t *testing.T) {
	var d Differ
	dst, at := make([]float64, 1), []float64{math.E}
	slope := func() { d.Slope(dst, at, 1, func(dst []float64, x float64) { dst[0] = math.Exp(x) }) }
	if n := testing.AllocsPerRun(10, slope); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
