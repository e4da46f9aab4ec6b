package report

import (
	"strings"
	"testing"
)

func TestLikelihoodsOfOtherDimensionsAreNotCompared(t *testing.T) {
	mixed := func(criterion string, names ...string) *Report {
		r := &Report{Noise: &Noise{Model: RandomEffects, Criterion: criterion}, Parameters: []Quantity{{Name: "u", Role: Random}}}
		for _, name := range names {
			r.Parameters = append(r.Parameters, Quantity{Name: name, Role: Linear})
		}
		return r
	}
	diffuse := func(states int) *Report {
		return &Report{Noise: &Noise{Model: Diffusion}, Statistics: Statistics{Observations: 20, Parameters: 1, DOF: 19 - states}}
	}
	for i, c := range []struct {
		a, b *Report
		want string
	}{
		{mixed("reml", "a", "b"), mixed("reml", "b", "a"), ""},
		{mixed("ml", "a"), mixed("ml", "a", "b"), ""},
		{mixed("reml", "a"), mixed("reml", "a", "b"), "REML"},
		{mixed("reml", "a"), mixed("ml", "a"), "REML"},
		{diffuse(1), diffuse(1), ""},
		{diffuse(0), new(Report), ""},
		{diffuse(1), diffuse(2), "diffuse states"},
	} {
		if got := differentLikelihoods(Named{"a", c.a}, Named{"b", c.b}); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("pair %d: got %q, want %q", i, got, c.want)
		}
	}
	chosen := Named{"a", &Report{Status: Converged, Selection: &Selection{Method: "lasso"}}}
	if got := chosen.untestable(); !strings.Contains(got, "chosen by the same data") {
		t.Errorf("a lasso gives %q", got)
	}
}
