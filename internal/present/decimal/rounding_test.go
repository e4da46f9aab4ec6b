package decimal

import (
	"math"
	"testing"
)

func TestEstimate(t *testing.T) {
	for _, c := range []struct {
		value, stderr, low, high float64
		want                     string
	}{
		{208.63, 5.8, 196.52, 220.74, "208.6|5.8|196.5 to 220.7"},
		{-3599, 312, -4251, -2949, "-3600|310|-4250 to -2950"},
		{1.23456, 0.0996, math.NaN(), math.NaN(), "1.23|0.10|"},
		{6.0221e23, 1e21, 6e23, 6.04e23, "6.022e23|0.010e23|6.000e23 to 6.040e23"},
		{1, 0.5, 3e-9, math.Inf(1), "1.00|0.50|3.0e-9 to inf"},
		{-1776, 2.7e12, -5.4e12, 5.4e12, "-1.8e3|2.7e12|-5.4e12 to 5.4e12"},
		{3.21, 100, 3.1, 3.35, "3.21|100|3.10 to 3.35"},
		{5, 1, 4.987, math.NaN(), "5.0|1.0|4.987 to open"},
		{0, math.NaN(), 0, 0.01234, "0||0 to 0.012"},
		{2, 1, math.Inf(-1), math.Inf(1), "2.0|1.0|-inf to inf"},
		{2.0 / 21, 0, 0, 0, "0.0952381|0|"},
	} {
		if value, stderr, interval := Estimate(c.value, c.stderr, [2]float64{c.low, c.high}); value+"|"+stderr+"|"+interval != c.want {
			t.Errorf("%+v: got %s|%s|%s", c, value, stderr, interval)
		}
	}
}

func TestLargeErrorLeavesTwoDigits(t *testing.T) {
	for value, want := range map[float64]string{0.0123: "0.012", -137: "-140", 1234: "1200", 54321: "54300"} {
		if got, _, _ := Estimate(value, 2700, [2]float64{math.NaN(), math.NaN()}); got != want {
			t.Errorf("%g: got %s, want %s", value, got, want)
		}
	}
}
