package kernel

import (
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
)

// longest is past the widest unrolled loop taken twice, with every remainder.
const longest = 70

var (
	inf      = math.Inf(1)
	nan      = math.NaN()
	specials = []float64{0, math.Copysign(0, -1), 1, -1, inf, -inf, nan, 5e-324, -1e-310, math.MaxFloat64, -math.MaxFloat64}
)

func onEachPath(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	t.Helper()
	eachPath(func(name string) {
		t.Run(name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	})
}

// normals returns n random numbers at a random alignment. The test fails if
// anything is written just outside them, and a read there yields NaN.
func normals(t *testing.T, rng *rand.Rand, n int) []float64 {
	t.Helper()
	fence := math.Float64frombits(0x7ff8_0000_dead_beef)
	start := 4 + rng.IntN(4)
	all := make([]float64, start+n+4)
	for i := range all {
		all[i] = fence
	}
	for i := range n {
		all[start+i] = rng.NormFloat64()
	}
	t.Cleanup(func() {
		for i, x := range all {
			if (i < start || i >= start+n) && math.Float64bits(x) != math.Float64bits(fence) {
				t.Errorf("element %d of a slice of %d was written", i-start, n)
			}
		}
	})
	return all[start : start+n : start+n]
}

// awkward is normals with IEEE special values mixed in.
func awkward(t *testing.T, rng *rand.Rand, n int) []float64 {
	t.Helper()
	a := normals(t, rng, n)
	for i := range a {
		if rng.IntN(3) == 0 {
			a[i] = specials[rng.IntN(len(specials))]
		}
	}
	return a
}

func identical(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

// within reports whether got is at most ulps representable numbers from want.
func within(got, want float64, ulps uint64) bool {
	if math.IsNaN(got) || math.IsNaN(want) || math.IsInf(got, 0) || math.IsInf(want, 0) {
		return identical(got, want)
	}
	a, b := math.Float64bits(got), math.Float64bits(want)
	return max(a, b)-min(a, b) <= ulps
}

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
