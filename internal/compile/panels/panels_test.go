package panels_test

import (
	"math"
	"testing"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/resolve/bindtest"
)

const table = "g,t,y\n1,0,4\n1,1,2\n1,2,1\n2,0,9\n2,1,5\n2,2,3\n3,0,8\n3,1,4\n3,5,1\n"

func TestLevelsShareAPanelIfTheirColumnsAreEqual(t *testing.T) {
	for parameters, want := range map[string]int{
		"{a: {per: g}, k: 1}":                  2, // the third level has other times
		"{a: {per: g}, k: {per: g, start: 1}}": 3,
		"{a: 1, k: 1}":                         1,
	} {
		m := bindtest.Model(t, "data: d.csv\nmodel: y ~ a*exp(-k*t)\nparameters: "+parameters, table)
		p, err := panels.Compile(m, true)
		if err != nil {
			t.Fatal(err)
		}
		if len(p.Panels) != want {
			t.Errorf("%s gives %d panels, want %d", parameters, len(p.Panels), want)
		}
	}
}

func TestJacobianOfADecay(t *testing.T) {
	const a, k = 3.0, 0.7
	m := bindtest.Model(t, "data: {file: d.csv, where: g == 3}\nmodel: y ~ a*exp(-k*t)\nparameters: {a: 1, k: 1}", table)
	for _, project := range []bool{true, false} {
		p, err := panels.Compile(m, project)
		if err != nil {
			t.Fatal(err)
		}
		columns := p.NewJacobian([]float64{a, k}).Derivatives(m.Responses[0].Segments[0], []int{0, 1})
		for i, time := range []float64{0, 1, 5} {
			decay := math.Exp(-k * time)
			if math.Abs(columns[0][i]-decay) > 1e-14 || math.Abs(columns[1][i]+a*time*decay) > 1e-14 {
				t.Errorf("at %g the derivatives are %g and %g", time, columns[0][i], columns[1][i])
			}
		}
	}
}
