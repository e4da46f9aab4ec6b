package linearise_test

import (
	"math"
	"testing"

	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/resolve/bindtest"
)

func TestShareOfASum(t *testing.T) {
	m := bindtest.Model(t, "data: d.csv\nmodel: y ~ a\nparameters: {a: {per: g}}\nderived: {share: a/sum(a)}",
		"g,y\n1,1\n2,1\n3,1\n")
	l := linearise.New(m, linearise.Point{Values: []float64{2, 3, 5}}).Level(m.Derived[0], 1)
	gradient := make([]float64, 3)
	for i, q := range l.Unknowns {
		gradient[q] += l.Derivatives[i]
	}
	for q, want := range []float64{-0.03, 0.07, -0.03} {
		if math.Abs(gradient[q]-want) > 1e-16 || math.Abs(l.Value-0.3) > 1e-16 {
			t.Errorf("3/(2+3+5) is %g, with the gradient %v", l.Value, gradient)
		}
	}
}
