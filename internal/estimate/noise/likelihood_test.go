package noise

import (
	"math"
	"testing"
)

func TestKeysFindTheirParts(t *testing.T) {
	for _, l := range keyed {
		if Lookup(l.key()) != l || l.Name() == "" {
			t.Errorf("%q does not find the part named %q", l.key(), l.Name())
		}
	}
	if !Lookup("responses: pooled").IsPlain() {
		t.Error("a key without a part is not plain")
	}
}

// A job has room for one keyed part, so a pair that ceases to conflict needs more of the parser.
func TestKeyedPartsConflict(t *testing.T) {
	for _, a := range keyed {
		for _, b := range keyed {
			if !a.Conflicts(b) {
				t.Errorf("%s can be joined with %s", a.Name(), b.Name())
			}
		}
		if a.Conflicts(Normal) || a.With(Normal) != a || Normal.With(a) != a {
			t.Errorf("%s is changed by plain parts", a.Name())
		}
	}
}

func TestPartsJoinUnlessOneLacksTheOther(t *testing.T) {
	scale := (&part{aspect: ofScale, traits: PerResponse, lacks: ofCorrelation}).likelihood()
	effects := (&part{aspect: ofEffects, traits: LatentEffects}).likelihood()
	correlation := (&part{aspect: ofCorrelation, traits: Serial}).likelihood()

	both := scale.With(effects)
	if !both.Has(PerResponse) || !both.Has(LatentEffects) || both.Conditional() != scale {
		t.Errorf("got %+v, want both parts", both)
	}
	if !both.Conflicts(correlation) || !correlation.Conflicts(both) {
		t.Error("the scale lacks correlations, but does not conflict with one")
	}
	if got := both.With(correlation); got != effects.With(correlation) {
		t.Errorf("got %+v, want the scale left out", got)
	}
}

// The weight and the curvature of a loss follow from its value.
func TestLossDerivatives(t *testing.T) {
	const scale, step = 1.5, 1e-4
	for name, rho := range map[string]func(r, scale float64) (float64, float64, float64){
		"huber": huber, "cauchy": cauchy, "bisquare": bisquare,
	} {
		for _, r := range []float64{-4, -1, 0.01, 0.7, 1.4, 1.6} {
			at, weight, curvature := rho(r, scale)
			above, _, _ := rho(r+step, scale)
			below, _, _ := rho(r-step, scale)
			if want := (above - below) / (4 * step * r); math.Abs(weight-want) > 1e-6 {
				t.Errorf("%s at %g has the weight %g, want %g", name, r, weight, want)
			}
			if want := (above - 2*at + below) / (2 * step * step); math.Abs(curvature-want) > 1e-5 {
				t.Errorf("%s at %g has the curvature %g, want %g", name, r, curvature, want)
			}
		}
	}
}
