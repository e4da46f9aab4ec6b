package naming

import (
	"slices"
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
)

func TestUnknownsAreNamedByLevel(t *testing.T) {
	m := infertest.Fit(t, "model: y ~ a\nparameters: {a: {per: g}}", "g,y\nu,1\nu,2\nv,3\nv,5\n").Model
	if got := Unknown(m, 1); got != "a[v]" {
		t.Errorf("got %q, want a[v]", got)
	}
	for want, unknowns := range map[string][]int{"a at g = u": {0}, "a at every level": {0, 1}} {
		names, words := Unknowns(m, unknowns)
		if words != want || !slices.Equal(names, []string{"a"}) {
			t.Errorf("got %q of %q, want %q", words, names, want)
		}
	}
}
