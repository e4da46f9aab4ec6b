package decimal

import "testing"

func TestNoEstimateIsRoundedAway(t *testing.T) {
	for _, c := range []struct {
		value, stderr, low, high float64
		want                     string
	}{
		{2.04, 360, -718, 722, "2.0|360|-720 to 720"},
		{-1.23e9, 3.4e11, -6.8e11, 6.8e11, "-1.2e9|3.4e11|-6.8e11 to 6.8e11"},
		{3.21e10, 3.4e11, -6.5e11, 7.1e11, "3.2e10|3.4e11|-6.5e11 to 7.1e11"},
		{0.52, 0.25, 0.0312, 1.01, "0.52|0.25|0.031 to 1.01"},
	} {
		value, stderr, interval := Estimate(c.value, c.stderr, [2]float64{c.low, c.high})
		if got := value + "|" + stderr + "|" + interval; got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
	if got := ToError(0.0456, 12); got != "0.046" {
		t.Errorf("got %s, want 0.046", got)
	}
}
