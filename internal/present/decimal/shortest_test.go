package decimal

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"
)

func TestAppendAgreesWithStrconv(t *testing.T) {
	var got, want []byte
	check := func(x float64) {
		for _, x := range []float64{x, -x, math.Nextafter(x, 0), math.Nextafter(x, math.Inf(1))} {
			if got, want = Append(got[:0], x), appendAnySize(want[:0], x); !bytes.Equal(got, want) {
				t.Fatalf("%x is spelled %s, want %s", x, got, want)
			}
		}
	}
	for _, x := range []float64{0, math.NaN(), math.Inf(1), math.MaxFloat64} {
		check(x)
	}
	for exponent := -60; exponent <= 60; exponent++ {
		check(math.Ldexp(1, exponent))
		for digit := 1.0; digit < 10; digit++ {
			check(digit * math.Pow10(exponent))
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		check(math.Ldexp(1+rng.Float64(), rng.IntN(100)-42))
		// Short decimals end in zeros, and short binary fractions give ties.
		check(float64(rng.Uint64()>>rng.IntN(64)) / math.Pow10(rng.IntN(23)))
		check(math.Ldexp(float64(rng.Uint64()>>rng.IntN(64)), -rng.IntN(70)))
	}
}

func BenchmarkAppend(b *testing.B) {
	rng, values := rand.New(rand.NewPCG(1, 2)), make([]float64, 1<<16)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	for name, spell := range map[string]func([]byte, float64) []byte{"own": Append, "strconv": appendAnySize} {
		b.Run(name, func(b *testing.B) {
			var text []byte
			for i := 0; b.Loop(); i++ {
				text = spell(text[:0], values[i%len(values)])
			}
		})
	}
}
