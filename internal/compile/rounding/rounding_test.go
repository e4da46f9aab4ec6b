package rounding

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/fitscript/fitscript/symbolic"
)

// exact evaluates arithmetic and square roots with 300 bits.
func exact(n *symbolic.Node, variables map[*symbolic.Node]float64) *big.Float {
	result := new(big.Float).SetPrec(300)
	var a []*big.Float
	for _, operand := range n.Operands() {
		a = append(a, exact(operand, variables))
	}
	switch n.Op() {
	case symbolic.Const:
		return result.SetFloat64(n.Value())
	case symbolic.Var:
		return result.SetFloat64(variables[n])
	case symbolic.Add:
		return result.Add(a[0], a[1])
	case symbolic.Sub:
		return result.Sub(a[0], a[1])
	case symbolic.Mul:
		return result.Mul(a[0], a[1])
	case symbolic.Div:
		return result.Quo(a[0], a[1])
	default:
		return result.Sqrt(a[0])
	}
}

func TestBoundHoldsAndIsNotFarTooLarge(t *testing.T) {
	g := new(symbolic.Graph)
	a, x, one := g.Var("a"), g.Var("x"), g.Const(1)
	rng := rand.New(rand.NewPCG(1, 2))
	for name, formula := range map[string]*symbolic.Node{
		"a - a/(1 + x)":       g.Sub(a, g.Div(a, g.Add(one, x))),
		"a*(sqrt(1 + x) - 1)": g.Mul(a, g.Sub(g.Call("sqrt", g.Add(one, x)), one)),
		"a*x/(1 + x)":         g.Div(g.Mul(a, x), g.Add(one, x)),
	} {
		f := New(formula)
		closest := 0.0
		for range 500 {
			point := map[*symbolic.Node]float64{a: math.Pow(10, 16*rng.Float64()), x: math.Pow(10, -14*rng.Float64())}
			got := f.Evaluate([]float64{point[f.Variables[0]], point[f.Variables[1]]}, make([]Number, f.Len()))
			truth := exact(formula, point)
			actual, _ := truth.Sub(truth, big.NewFloat(got.Value)).Float64()
			// The derivative of a function is a difference over a few ulps, so its part of the bound is rough.
			if math.Abs(actual) > 1.5*got.Error {
				t.Fatalf("%s at %v: the error is %g, and its bound %g", name, point, actual, got.Error)
			}
			closest = max(closest, math.Abs(actual)/got.Error)
		}
		if closest < 0.2 {
			t.Errorf("%s: the error never comes nearer to its bound than %g", name, closest)
		}
	}
}

// (1 + x)^n has the relative error n times that of 1 + x.
func TestPowerMagnifiesTheErrorOfItsBase(t *testing.T) {
	g := new(symbolic.Graph)
	f := New(g.Call("pow", g.Add(g.Const(1), g.Var("x")), g.Const(1e12)))
	got := f.Evaluate([]float64{1e-12}, make([]Number, f.Len()))
	if ratio := got.Error / got.Value / (1e12 * unit); ratio < 0.5 || ratio > 2 {
		t.Errorf("the bound is %g times the closed form", ratio)
	}
}
