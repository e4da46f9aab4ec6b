package spec

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

func (p *parser) fit(e tree.Entry) Fit {
	f := p.fields(e, fitKeys)
	fit := Fit{
		Method:          cmp.Or(Method(p.choice(f.get("method"), methods)), LevenbergMarquardt),
		NumericJacobian: p.choice(f.get("jacobian"), jacobians) == "numeric",
		Separate:        p.boolean(f.get("separate")),
		Starts:          p.count(f.get("starts"), 1),
		MaxIterations:   p.count(f.get("max_iterations"), 0),
		Tolerance:       p.number(f.get("tolerance")),
		Seed:            p.seed(f.get("seed")),
		Over:            p.text(f.get("over"), "the name of a column"),
		Order:           cmp.Or(Order(p.choice(f.get("order"), orders)), Direct),
		First:           p.count(f.get("first"), 1),
		Shooting:        cmp.Or(Shooting(p.choice(f.get("shooting"), shootings)), AutoShooting),
		Criterion:       cmp.Or(Criterion(p.choice(f.get("criterion"), criteria)), REML),
	}
	if f.has("criterion") {
		fit.CriterionPos = f.get("criterion").Value.Pos
	}
	if f.has("shooting") {
		fit.ShootingPos = f.get("shooting").Value.Pos
	}
	if fit.Method == Successive && !f.has("over") && !f.partial {
		p.fault(f.get("method").Value.Pos, `a successive fit needs "over"`,
			"name the column whose levels are taken in turn, as in over: wl")
	}
	for _, key := range []string{"over", "order", "first"} {
		p.needs(f, key, fit.Method == Successive, "method: successive")
	}
	if fit.MaxIterations.Or(1) == 0 && (fit.Starts.Or(1) > 1 || fit.Method == Successive) {
		p.fault(fit.MaxIterations.Pos,
			"max_iterations: 0 shows the model at its starts, so it cannot go with a search or a successive fit",
			"remove max_iterations, or else fit.starts and fit.method")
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
		p.fault(t.Pos, fmt.Sprintf(`"seed" cannot be %s`, t.Value),
			"write a whole number that is not negative, in digits")
		return nil
	}
	return &Value[uint64]{seed, t.Pos}
}
