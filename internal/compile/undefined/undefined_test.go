package undefined_test

import (
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/compile/undefined"
	"github.com/fitscript/fitscript/internal/resolve/bindtest"
)

func TestBlamesTheFirstOperation(t *testing.T) {
	for _, c := range []struct {
		formula, want string
		curable       bool
	}{
		{"2 + sqrt(x - b)", "sqrt(-1) is NaN", true},
		{"exp(b*x) + log(x)", "log(0) is -Inf", false},
	} {
		m := bindtest.Model(t, "data: d.csv\nparameters: {b: 1}\nmodel: y ~ "+c.formula, "x,y\n0,2\n2,3\n")
		r := m.Responses[0]
		fault, curable := undefined.At(m, r, r.Segments[0], 0, m.Start)
		if !strings.Contains(fault.Error(), c.want) || curable != c.curable {
			t.Errorf("%s gives %v, curable %t", c.formula, fault, curable)
		}
	}
}
