package dsl

import (
	"testing"
	"unicode/utf8"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/symbolic"
)

// FuzzFormula checks that any text is either refused, with a place and a cause, or
// can be differentiated, compiled and run.
func FuzzFormula(f *testing.F) {
	for _, seed := range []string{
		"a*exp(-k*t) + c", "not 0 < x <= 1e3 ? −a^-b**.5 : if(!(a == b) or x, τ₁, 1/0)", `state != "treated" && mixed == ''`,
		"u: x - a\nf(v, w): voigt(v, u, w, 0)*decay(v, k, w, b)\nf(t, c)/f(1, x)",
		"convolve(decay_sin(t, k, a, 0, b)^2, g, t, c) + skewed_gaussian(x, a, b, max(c, 0, x))",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		g := new(symbolic.Graph)
		n, err := lower(g, source)
		if err != nil {
			for _, fault := range faultsOf(err) {
				if p := fault.Pos; fault.Message == "" || p.Line < 1 || p.Column < 1 || p.Column > max(1, utf8.RuneCountInString(source)) {
					t.Errorf("the fault %q is at %v", fault.Message, p)
				}
			}
			return
		}
		const rows = 3
		code := block.Source{Graph: g, Columns: []*symbolic.Node{g.Var("x"), g.Var("t"), g.Var("g")}, Values: []*symbolic.Node{n}}
		var scalars []float64
		for _, v := range symbolic.Vars(n) {
			if !isColumn(v) {
				code.Scalars, scalars = append(code.Scalars, v), append(scalars, point[v.Name()])
				code.Slopes = append(code.Slopes, g.Derivative(n, v))
			}
		}
		machine, columns := block.Compile(code).NewMachine(), [][]float64{{-1, 0, 2}, {0, 1, 2}, {1, 3, 0}}
		alone, all := make([]float64, rows), make([]float64, rows*(1+len(scalars)))
		machine.Run(alone, rows, rows, columns, scalars, false)
		machine.Run(all, rows, rows, columns, scalars, true)
		for i := range alone {
			if !near(all[i], alone[i], 0) {
				t.Errorf("%v is %v, but %v beside its slopes", n, alone, all[:rows])
			}
		}
	})
}
