package glm_test

import (
	"testing"

	"github.com/fitscript/fitscript/internal/compile/glm"
	"github.com/fitscript/fitscript/internal/resolve/bindtest"
)

func TestRecognise(t *testing.T) {
	for formula, want := range map[string]bool{
		"exp(a + b*x)":     true,
		"a*exp(b*x)":       true,
		"x*exp(a)*x^b":     true,
		"1/(a + b*x)":      true,
		"a + b*x":          true,
		"a + exp(b*x)":     false,
		"exp(a*exp(-b*x))": false,
	} {
		job := "data: d.csv\nnoise: {family: poisson}\nparameters: {a: 1, b: 1}\nmodel: y ~ " + formula
		m := bindtest.Model(t, job, "x,y\n1,2\n2,3\n3,7\n")
		if got := glm.Recognise(m) != nil; got != want {
			t.Errorf("%s is recognised: %t, want %t", formula, got, want)
		}
	}
}
