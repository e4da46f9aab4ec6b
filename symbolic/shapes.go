package symbolic

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/special"
)

// Bell returns exp(−u²/(2σ²)).
func (g *Graph) Bell(u, sigma *Node) *Node {
	return g.Call("exp", g.Mul(g.Div(g.Const(-0.5), g.square(sigma)), g.square(u)))
}

// defineShapes defines the convolved shapes. All are centred on u = 0 and take
// widths that are not negative.
func defineShapes() {
	functions["decay"] = &Function{
		Arity: 3,
		value: func(a Args) float64 { return special.Decay(a[0], a[1], a[2]) },
		chain: partial(func(g *Graph, call *Node, i int) *Node {
			zero := g.Const(0)
			return g.decayDerivatives(pair{call, zero}, call.args[0], pair{call.args[1], zero}, call.args[2])[i].re
		}).chain,
	}

	wave := &Family{Values: func(a Args) Args {
		cos, sin := special.DampedWave(a[0], a[1], a[2], a[3])
		return Args{cos, sin}
	}}
	for member, name := range []string{"decay_cos", "decay_sin"} {
		functions[name] = &Function{Arity: 4, Family: wave, Member: member, chain: partial(waveDerivative).chain}
	}

	voigt := &Family{Values: func(a Args) (v Args) {
		v[0], v[1], v[2], v[3] = special.Voigt(a[0], a[1], a[2])
		return v
	}}
	derivatives := []string{"voigt_by_x", "voigt_by_sigma", "voigt_by_gamma"}
	functions["voigt"] = &Function{
		Arity: 3, Parity: Even, Family: voigt,
		chain: partial(func(g *Graph, call *Node, i int) *Node { return g.Call(derivatives[i], call.args...) }).chain,
	}
	for i, name := range derivatives {
		functions[name] = &Function{Arity: 3, Family: voigt, Member: 1 + i}
	}
}

// pair is a complex expression.
type pair struct{ re, im *Node }

func (g *Graph) mulPairs(a, b pair) pair {
	return pair{
		g.Sub(g.Mul(a.re, b.re), g.Mul(a.im, b.im)),
		g.Add(g.Mul(a.re, b.im), g.Mul(a.im, b.re)),
	}
}

// decayDerivatives differentiates F, the convolution of exp(−κu) with the Gaussian
// G of area 1 and width σ:
//
//	∂F/∂u = G − κF
//	∂F/∂κ = (κσ² − u)F − σ²G
//	∂F/∂σ = −κσ·∂F/∂u − uG/σ
func (g *Graph) decayDerivatives(f pair, u *Node, kappa pair, sigma *Node) [3]pair {
	// At σ = 0 the terms in G vanish, and must do so even if their scalar factors
	// are taken apart from them.
	sharpness := g.If(sigma, g.inverse(sigma), g.Const(0))
	gauss := g.times(g.Bell(u, sigma), g.scale(1/(math.Sqrt2*math.SqrtPi), sharpness))
	variance := g.square(sigma)

	kf := g.mulPairs(kappa, f)
	byU := pair{g.Sub(gauss, kf.re), g.Neg(kf.im)}

	byKappa := g.mulPairs(pair{g.Sub(g.Mul(kappa.re, variance), u), g.Mul(kappa.im, variance)}, f)
	byKappa.re = g.Sub(byKappa.re, g.Mul(variance, gauss))

	bySigma := g.mulPairs(pair{g.Neg(g.Mul(kappa.re, sigma)), g.Neg(g.Mul(kappa.im, sigma))}, byU)
	bySigma.re = g.Sub(bySigma.re, g.Mul(sharpness, g.Mul(u, gauss)))
	return [3]pair{byU, byKappa, bySigma}
}

// waveDerivative treats a damped wave as a decay of the complex rate κ = k − iω.
func waveDerivative(g *Graph, call *Node, i int) *Node {
	a := call.args
	f := pair{g.Call("decay_cos", a...), g.Call("decay_sin", a...)}
	d := g.decayDerivatives(f, a[0], pair{a[1], g.Neg(a[2])}, a[3])
	derivative := [...]pair{d[0], d[1], {d[1].im, g.Neg(d[1].re)}, d[2]}[i]
	if call.fn.Member == 0 {
		return derivative.re
	}
	return derivative.im
}
