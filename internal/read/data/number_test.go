package data

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestNumbersAreRoundedAsStrconvDoes(t *testing.T) {
	texts := []string{"-0", "9007199254740993", "1e23", "1e22", "1e-22", "4.9e-324", "1e999", "-1e-999", "0e99999999999", "18446744073709551617", ".5", "5.",
		"4503599627370496.5", "4503599627370497.5", "4503599627370496.501", "9999999999999999999"}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		value := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(60)-30))
		texts = append(texts, strconv.FormatFloat(value, "efgE"[rng.IntN(4)], rng.IntN(22)-1, 64))
	}
	for _, text := range texts {
		want, _ := strconv.ParseFloat(text, 64) // out of range gives ±Inf
		for mark, spelled := range map[byte]string{'.': text, ',': strings.NewReplacer(".", ",", "E", "D").Replace(text)} {
			if got, how := parseNumber([]byte(spelled), mark); how != ungrouped || math.Float64bits(got) != math.Float64bits(want) {
				t.Fatalf("%s reads as %v, want %v", spelled, got, want)
			}
			if got, n := scanFloat([]byte(spelled+":/\xff345678"), mark); n != len(spelled) || got != want {
				t.Fatalf("%s reads as %v at the start of a line, want %v", spelled, got, want)
			}
		}
	}
}

func TestTextIsNoNumber(t *testing.T) {
	for _, text := range []string{"", "-", ".", "e5", "1e", "1e+", "--1", "+-1", "1.2.3", "0x10", "1_000", "1,23", "0,123", "1234,567", "1,234,56", "1,234e5", "1-", "(1)", "5%", "infinite"} {
		if value, how := parseNumber([]byte(text), '.'); how != noNumber {
			t.Errorf("%q reads as %v", text, value)
		}
	}
}
