package spec

import (
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// Odes is a system of differential equations.
type Odes struct {
	Pos  diag.Pos
	Time diag.Text
	// From is the time at which Initial holds.
	From *diag.Text
	// Rates is not empty, and names the states.
	Rates, Initial []Definition
	// Diffusion has the strength of the Wiener process that drives each of some states. It is nil or not empty.
	Diffusion []Definition
}

// Shooting says how differential equations are fitted.
type Shooting string

// The kinds of shooting.
const (
	AutoShooting     Shooting = "auto"
	SingleShooting   Shooting = "single"
	MultipleShooting Shooting = "multiple"
)

func (p *parser) odes(e tree.Entry) *Odes {
	if e.Value == nil {
		return nil
	}
	f := p.fields(e, odesKeys)
	before := p.refusals
	o := &Odes{
		Pos:     e.Key.Pos,
		From:    p.expression(f.get("from")),
		Rates:   p.definitions(f.get("rates")),
		Initial: p.definitions(f.get("initial")),
	}
	if time := p.expression(f.get("time")); time != nil {
		o.Time = *time
	}
	if given := f.get("diffusion"); given.Value != nil {
		faults := len(p.faults)
		o.Diffusion = p.definitions(given)
		if len(o.Diffusion) == 0 && len(p.faults) == faults {
			p.fault(given.Key.Pos, "diffusion names no state",
				"give a state the strength of its noise, as in diffusion: {level: q}")
		}
	}
	p.require(e, f, "time", "time: t")
	if p.refusals == before && !f.partial && len(o.Rates) == 0 {
		p.fault(e.Key.Pos, "odes has no rates", "give each state its derivative by time, as in rates: {A: -k*A^2}")
	}
	return o
}

// isFirstOrder reports whether the step has one reactant, taken once.
func (s Step) isFirstOrder() bool { return len(s.Reactants) == 1 && s.Reactants[0].Count == 1 }

func (p *parser) checkEquations(job *Job) {
	p.checkDiffusion(job)
	switch fit := &job.Fit; {
	case fit.ShootingPos != diag.Pos{} && !slices.ContainsFunc(job.Schemes(), Scheme.HasEquations):
		p.fault(fit.ShootingPos, `"shooting" needs odes, or a scheme with a step that is not of first order`,
			"remove it")
	case fit.Shooting == MultipleShooting && fit.Method == Successive:
		p.fault(fit.ShootingPos, "a successive fit cannot use multiple shooting", "remove one of them")
	}
	for _, s := range job.Schemes() {
		if s.Kinetics != nil && s.Kinetics.Pulses != nil && s.HasEquations() {
			p.fault(s.Kinetics.Pulses[0].Center.Pos, "irf needs every step to be of first order",
				"remove irf, and convolve the states in the model with convolve()")
		}
	}
}
