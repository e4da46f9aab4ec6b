package jobs_test

import (
	"math"
	"strings"
	"testing"
)

// A constraint must give what substituting it does, and a penalty what one more
// observation does.
func TestConditionsEqualTheirSubstitution(t *testing.T) {
	data := curve(3, noisy(0.01, func(x, g float64) float64 { return g/4*math.Exp(-2*x) + (1-g/4)*math.Exp(-0.2*x) }))
	const (
		two  = "model: y ~ a*exp(-p*x) + b*exp(-q*x)\n"
		free = two + "parameters: {a: {per: g}, b: {per: g}, p: 2, q: 0.2}\n"
	)
	for name, c := range map[string]struct {
		constrained, substituted string
		compared                 string
	}{
		"at each level": {free + "constraints: [a + b == 1]", "model: y ~ a*exp(-p*x) + (1 - a)*exp(-q*x)\nparameters: {a: {per: g}, p: 2, q: 0.2}", "a[1] a[3] p q"},
		"active":        {free + "constraints: [p >= 12*q]", "model: y ~ a*exp(-12*q*x) + b*exp(-q*x)\nparameters: {a: {per: g}, b: {per: g}, q: 0.2}", "a[1] b[2] q"},
		"slack":         {free + "constraints: [2*q < p < 50*q and a > 0]", free, "a[1] b[2] p q"},
		"curved":        {free + "constraints: [p*q == 0.5]", "model: y ~ a*exp(-0.5/q*x) + b*exp(-q*x)\nparameters: {a: {per: g}, b: {per: g}, q: 0.2}", "a[1] b[2] q"},
		"derived":       {free + "derived: {tau: 1/q}\nconstraints: [tau <= 4, p > q]", two + "parameters: {a: {per: g}, b: {per: g}, p: 2, q: {start: 0.25, fixed: true}}", "a[1] b[2] p"},
		"some levels":   {free + "constraints: ['if(g == 2, a - b, 0) == 0']", "model: y ~ a*exp(-p*x) + if(g == 2, a, b)*exp(-q*x)\nparameters: {a: {per: g}, b: {per: g}, p: 2, q: 0.2}", "a[2] b[3] p q"},
		"over levels": {
			free + "constraints: [mean(a) == 0.45]",
			"model: y ~ if(g == 1, u, if(g == 2, v, 1.35 - u - v))*exp(-p*x) + b*exp(-q*x)\nparameters: {u: , v: , b: {per: g}, p: 2, q: 0.2}", "b[1] b[3] p q",
		},
		"with a bound": {
			two + "parameters: {a: {per: g, max: 0.6}, b: {per: g}, p: 2, q: 0.2}\nconstraints: [a + b == 1, p > q]",
			"model: y ~ a*exp(-p*x) + (1 - a)*exp(-q*x)\nparameters: {a: {per: g, max: 0.6}, p: 2, q: 0.2}", "a[1] p q",
		},
	} {
		reference := estimates(run(t, dataLine(data)+c.substituted+local, data).Report)
		want := values{"rss": reference["rss"], "dof": reference["dof"]}
		for key := range strings.FieldsSeq(c.compared) {
			want[key], want[key+".stderr"] = reference[key], reference[key+".stderr"]
		}
		for _, settings := range []string{"{starts: 1}", "{starts: 1, separate: false}", "{starts: 1, method: gauss-newton}", "{starts: 8}"} {
			t.Run(name+settings, func(t *testing.T) {
				agree(t, estimates(run(t, dataLine(data)+c.constrained+"\nfit: "+settings, data).Report), want, 1e-5)
			})
		}
	}
}

// For y = m with the penalty w(m − c): m = (Σy + w²c)/(n + w²), with the variance
// s²/(n + w²).
func TestPenaltyInClosedForm(t *testing.T) {
	r := run(t, "data: {table: {y: [1, 2, 6]}}\nmodel: y ~ m\nparameters: [m]\npenalties: [2*(m - 10)]", nil).Report
	const m, rss = 7.0, 36 + 25 + 1.0
	agree(t, estimates(r), values{"m": m, "rss": rss, "dof": 2, "m.stderr": math.Sqrt(rss / 2 / 7)}, 1e-12)
	if want := rss + 36; math.Abs(r.Statistics.Objective-want) > 1e-10 {
		t.Errorf("the objective is %g, want %g", r.Statistics.Objective, want)
	}
}
