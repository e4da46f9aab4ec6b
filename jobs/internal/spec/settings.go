package spec

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/internal/spec/tree"
)

func (p *parser) noise(e tree.Entry) *Noise {
	if e.Value == nil || e.Value.Kind == tree.Null {
		return nil
	}
	f := p.fields(e, noiseKeys)
	p.choice(f.get("responses"), responses)
	p.exclude(f, "sigma", "weight", "sigma gives known standard deviations and weight relative ones; keep one")
	noise := &Noise{Weight: p.expression(f.get("weight"))}
	if sigma := f.get("sigma"); sigma.Value != nil && len(sigma.Value.Entries) > 0 {
		noise.Sigmas = p.definitions(sigma)
	} else {
		noise.Sigma = p.expression(sigma)
	}
	p.checkPositive("weight", noise.Weight)
	p.checkPositive("sigma", noise.Sigma)
	for _, d := range noise.Sigmas {
		p.checkPositive("sigma", &d.Body)
	}
	return noise
}

// checkPositive checks an expression that is just a number.
func (p *parser) checkPositive(key string, t *diag.Text) {
	if t == nil {
		return
	}
	if x, ok := parseNumber(t.Value); ok && (x <= 0 || math.IsInf(x, 0) || math.IsNaN(x)) {
		p.fault(t.Pos, fmt.Sprintf("%s is %s for every row", key, t.Value), "it must be finite and above 0")
	}
}

func (p *parser) fit(e tree.Entry) Fit {
	f := p.fields(e, fitKeys)
	fit := Fit{
		Method:          cmp.Or(Method(p.choice(f.get("method"), methods)), LevenbergMarquardt),
		NumericJacobian: p.choice(f.get("jacobian"), jacobians) == "numeric",
		Separate:        p.boolean(f.get("separate")),
		Starts:          p.count(f.get("starts"), 1),
		MaxIterations:   p.count(f.get("max_iterations"), 1),
		Tolerance:       p.number(f.get("tolerance")),
		Seed:            p.seed(f.get("seed")),
	}
	if t := fit.Tolerance; t != nil && (t.Value <= 0 || t.Value >= 1) {
		p.fault(t.Pos, fmt.Sprintf(`"tolerance" cannot be %g`, t.Value), "write a number between 0 and 1, such as 1e-8")
	}
	return fit
}

func (p *parser) seed(e tree.Entry) *Value[uint64] {
	t := p.text(e, "a whole number")
	if t == nil {
		return nil
	}
	seed, err := strconv.ParseUint(t.Value, 10, 64)
	if err != nil {
		p.fault(t.Pos, fmt.Sprintf(`"seed" cannot be %s`, t.Value), "write a whole number that is not negative, in digits")
		return nil
	}
	return &Value[uint64]{seed, t.Pos}
}
