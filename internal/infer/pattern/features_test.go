package pattern

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func noisyTrace(rng *rand.Rand, x []float64, signal func(float64) float64) Trace {
	t := Trace{Predictor: x}
	for _, v := range x {
		t.Residuals = append(t.Residuals, signal(v)+rng.NormFloat64())
	}
	return t
}

func uniform(rng *rand.Rand, n int, span float64) (x []float64) {
	for range n {
		x = append(x, span*rng.Float64())
	}
	return x
}

func TestBumpsAndTonesAreRareInNoise(t *testing.T) {
	const trials = 300
	rng := rand.New(rand.NewPCG(1, 1))
	bumps, tones := 0, 0
	for range trials {
		trace := noisyTrace(rng, uniform(rng, 40, 10), func(float64) float64 { return 0 })
		bumps += len(Bumps(trace, 40, 1))
		if NewPeriodogram([]Trace{trace}, 0).P < 0.01 {
			tones++
		}
	}
	if bumps > trials/15 || tones > trials/30 {
		t.Errorf("%d bumps and %d tones in %d traces of noise", bumps, tones, trials)
	}
}

func TestBumpIsFoundInAnyOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	trace := noisyTrace(
		rng,
		uniform(rng, 5000, 100),
		func(x float64) float64 { return -2 * math.Exp(-(x-61)*(x-61)/0.2) },
	)
	bumps := Bumps(trace, 5000, 1)
	if len(bumps) != 1 {
		t.Fatalf("%d bumps", len(bumps))
	}
	if middle := trace.Predictor[bumps[0].Around[len(bumps[0].Around)/2]]; math.Abs(middle-61) > 0.3 {
		t.Errorf("the bump is at %g", middle)
	}
}

// Sixty times in a thousand days show a period of under a day.
func TestPeriodogramReachesBeyondTheMeanGap(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	trace := noisyTrace(
		rng,
		uniform(rng, 60, 1000),
		func(x float64) float64 { return 5*math.Sin(2*math.Pi*1.7*x) + x/100 },
	)
	if g := NewPeriodogram([]Trace{trace}, 0); math.Abs(g.Peaks[0]-1.7) > 1e-4 || g.P > 1e-3 {
		t.Errorf("the strongest tone is %g, with p = %g", g.Peaks[0], g.P)
	}
}

func TestSummitsSurroundThePeaks(t *testing.T) {
	centres := []float64{40, 70, 200}
	values := make([]float64, 300)
	for i := range values {
		for k, c := range centres {
			values[i] += float64(k+1) * math.Exp(-math.Pow((float64(i)-c)/8, 2))
		}
	}
	spans := Summits(values, 3)
	for _, c := range centres {
		if !slices.ContainsFunc(
			spans,
			func(s Span) bool { return s.From < int(c) && int(c) < s.To && s.To-s.From < 25 },
		) {
			t.Errorf("no span of %v is about %g", spans, c)
		}
	}
}
