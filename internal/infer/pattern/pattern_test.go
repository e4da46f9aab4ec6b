package pattern

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func rising(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(i)
	}
	return x
}

// hatOf returns the hat matrix of a linear fit of some columns to one trace.
func hatOf(columns ...[]float64) *Hat {
	basis, _, _ := Orthonormalise(columns)
	return &Hat{Basis: basis, Images: basis, Own: len(basis)}
}

// Durbin and Watson (1951) give the upper 5% points for a line: 1.36 for 15
// observations, 1.49 for 30 and 1.69 for 100.
func TestAutocorrelationMatchesTheTables(t *testing.T) {
	for n, d := range map[int]float64{15: 1.36, 30: 1.49, 100: 1.69} {
		// A mix of two eigenvectors, whose d is the mean of their eigenvalues.
		eigenvalue := func(k int) float64 { return 2 - 2*math.Cos(math.Pi*float64(k)/float64(n)) }
		share := (d - eigenvalue(2)) / (eigenvalue(n-1) - eigenvalue(2))
		r := make([]float64, n)
		for i := range r {
			angle := math.Pi * (float64(i) + 0.5) / float64(n)
			r[i] = math.Sqrt(1-share)*math.Cos(2*angle) + math.Sqrt(share)*math.Cos(float64(n-1)*angle)
		}
		constant, first := make([]float64, n), make([]float64, n)
		for i := range first {
			constant[i] = 1
			first[i] = math.Cos(math.Pi * (float64(i) + 0.5) / float64(n))
		}
		s := NewPool([]Trace{{rising(n), r, hatOf(constant, first)}}).Test(0)
		if math.Abs(s.Autocorrelation-(1-d/2)) > 1e-12 || math.Abs(s.AutocorrelationP-0.05) > 0.005 {
			t.Errorf("n = %d: %+v, want a probability of 0.05", n, s)
		}
	}
}

// Ten of each sign have 11 runs on average, and 6 or fewer with probability 0.0185
// (Swed and Eisenhart, 1943).
func TestRunsInOrderOfThePredictor(t *testing.T) {
	r := []float64{1, 1, 1, -1, -1, -1, 1, 1, 1, -1, -1, -1, 1, 1, 1, 1, -1, -1, -1, -1}
	x := rising(len(r))
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(r), func(i, j int) { r[i], r[j], x[i], x[j] = r[j], r[i], x[j], x[i] })
	if s := NewPool([]Trace{{x, r, hatOf(slices.Repeat([]float64{1}, len(r)))}}).Test(0); s.Runs != 6 ||
		math.Abs(s.ExpectedRuns-11) > 0.2 || s.RunsP < 0.0165 || s.RunsP > 0.03 {
		t.Errorf("got %+v", s)
	}
}

func TestNoiseStaysJustUnderItsSingularValue(t *testing.T) {
	const rows, columns = 30, 12
	rng, largest := rand.New(rand.NewPCG(2, 2)), 0.0
	for range 300 {
		cells := make([]float64, rows*columns)
		for i := range cells {
			cells[i] = rng.NormFloat64()
		}
		var svd mat.SVD
		svd.Factorize(mat.NewDense(rows, columns, cells), mat.SVDNone)
		largest = max(largest, svd.Values(nil)[0])
	}
	if ratio := largest / NoiseSingularValue(rows, columns); ratio < 0.9 || ratio > 1.02 {
		t.Errorf("the largest of 300 is %.3f of the limit", ratio)
	}
}
