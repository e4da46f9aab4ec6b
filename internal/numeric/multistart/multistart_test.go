package multistart

import (
	"slices"
	"testing"
)

func scan(costs ...float64) (trials []Trial) {
	for i, cost := range costs {
		trials = append(trials, Trial{[]float64{float64(i)}, cost})
	}
	return trials
}

func places(trials []Trial) (x []float64) {
	for _, t := range trials {
		x = append(x, t.X[0])
	}
	return x
}

func TestDips(t *testing.T) {
	trials := scan(1, 3, 2, 2, 4, 0)
	if got, want := places(Dips(trials)), []float64{0, 2, 5}; !slices.Equal(got, want) {
		t.Errorf("dips at %v, want %v", got, want)
	}
	if got, want := places(InteriorDips(trials)), []float64{2}; !slices.Equal(got, want) {
		t.Errorf("interior dips at %v, want %v", got, want)
	}
}

func TestRunVisitsTheCheapest(t *testing.T) {
	for second, want := range map[Outcome][]float64{Descended: {3, 1}, Skipped: {3, 1, 2}, Stop: {3, 1}} {
		var visited []Trial
		err := Run(scan(5, 2, 2, 1), 2, func(place int, t Trial) (Outcome, error) {
			visited = append(visited, t)
			if place == 1 {
				return second, nil
			}
			return Descended, nil
		})
		if got := places(visited); err != nil || !slices.Equal(got, want) {
			t.Errorf("outcome %d: visited %v (%v), want %v", second, got, err, want)
		}
	}
}
