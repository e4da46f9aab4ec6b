package page

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestStripsKeepExtremesAndMeans(t *testing.T) {
	const n = 60_000
	s := NewSeries(
		"",
		Axis{Scale: Linear},
		2000,
		Points{n, func(i int) float64 { return float64(n - 1 - i) }, func(i int, p *Point) {
			if p.Y = float64(i % 2); p.X == 12_345 {
				p.Y = -99
			}
		}},
	)
	// Each strip has a hundred points, alternately 0 and 1.
	for i := range 600 {
		low, mean := 0.0, 0.5
		if i == 123 {
			low, mean = -99, -0.49
		}
		if s.X[i] != float64(100*i)+49.5 || s.Y[i] != mean || s.Extremes.Low[i] != low || s.Extremes.High[i] != 1 {
			t.Fatalf("strip %d at %g has mean %g in [%g, %g]", i, s.X[i], s.Y[i], s.Extremes.Low[i], s.Extremes.High[i])
		}
	}
}

func TestQuantilesLieAtTheirRanks(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{2, 1000, 1001, 50_000} {
		all := make([]float64, n)
		for i := range all {
			all[i] = random.NormFloat64() / random.Float64()
		}
		q := NewQuantiles(slices.Values(append(all[:n:n], math.NaN())))
		slices.Sort(all)
		if q.Count != n || len(q.Observed) > 1025 || q.Observed[0] != all[0] ||
			q.Observed[len(q.Observed)-1] != all[n-1] {
			t.Errorf("%d residuals: %d of %d are kept, or not the extremes", n, len(q.Observed), q.Count)
		}
		for i, z := range q.Observed {
			rank, _ := slices.BinarySearch(all, z)
			if want := distuv.UnitNormal.Quantile((float64(rank) + 0.625) / (float64(n) + 0.25)); !(math.Abs(q.Normal[i]-want) < 1e-9) {
				t.Fatalf("%d residuals: rank %d is at %g, want %g", n, rank+1, q.Normal[i], want)
			}
		}
	}
}

func TestBlocksAreMeans(t *testing.T) {
	m := NewMatrix(NewSide("", []float64{1, 2}, nil, nil), NewSide("", []float64{50, 10, 40, 20, 30}, nil, nil), 6)
	if !slices.Equal(m.First.Values, Numbers{1, 2}) || !slices.Equal(m.Second.Values, Numbers{15, 35, 50}) {
		t.Errorf("sides %v and %v", m.First.Values, m.Second.Values)
	}
	cells := [][]float64{{1, math.NaN()}, {2, 6}}
	if got := Layer(func(i, j int) float64 { return cells[i][j] }).mean([]int{0, 1}, []int{0, 1}); got != 3 {
		t.Errorf("mean %g, want 3", got)
	}
}

func TestChoiceOfScale(t *testing.T) {
	for _, c := range []struct {
		values []float64
		want   Scale
	}{
		{nil, Linear},
		{[]float64{-3, -2, -1}, Linear},
		{[]float64{0.001, 1, 2, 3, 4, 5}, Linear},
		{[]float64{0.01, 0.1, 1, 10, 100}, Log},
		{[]float64{-1, 0, 1, 10, 100, 1000}, LinearLog},
		{[]float64{1000, 1001, 1002, 1003, 2000}, Linear},
	} {
		if got := NewAxis("", c.values); got.Scale != c.want || !(got.Knee > 0) {
			t.Errorf("%v: %+v, want %s", c.values, got, c.want)
		}
	}
}
