package noise

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMedianIsThatOfTheSortedValues(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		v, distinct := make([]float64, 1+rng.IntN(40)), 1+rng.IntN(50)
		for i := range v {
			v[i] = float64(rng.IntN(distinct))
		}
		sorted := slices.Sorted(slices.Values(v))
		if got, want := median(v), (sorted[len(v)/2]+sorted[(len(v)-1)/2])/2; got != want {
			t.Fatalf("the median of %v is %v, want %v", sorted, got, want)
		}
	}
}
