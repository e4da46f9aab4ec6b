package recast

import (
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// Conditions evaluates those of a problem, for one goroutine.
type Conditions struct {
	Values      []float64
	Derivatives [][]float64

	conditioner solver.Conditioner
}

// NewConditions returns space for a problem's conditions, of which there may be none.
func NewConditions(p *solver.Problem) *Conditions {
	c := &Conditions{Values: make([]float64, len(p.Conditions))}
	for _, one := range p.Conditions {
		c.Derivatives = append(c.Derivatives, make([]float64, len(one.Parameters)))
	}
	if c.Derivatives != nil {
		c.conditioner = p.NewConditioner()
	}
	return c
}

// Evaluate sets the values and the derivatives.
func (c *Conditions) Evaluate(values []float64) {
	if c.conditioner != nil {
		c.conditioner.Evaluate(c.Values, c.Derivatives, values)
	}
}

// Choice is one of a problem's conditions, times a factor.
type Choice struct {
	Index  int
	Factor float64
}

// Choose gives p some of the conditions of c's problem, from. It is then for one goroutine.
func (c *Conditions) Choose(p, from *solver.Problem, choices []Choice) {
	p.Conditions = nil
	p.NewConditioner = func() solver.Conditioner { return chosen{c, choices} }
	for _, choice := range choices {
		p.Conditions = append(p.Conditions, from.Conditions[choice.Index])
	}
}

type chosen struct {
	all     *Conditions
	choices []Choice
}

func (c chosen) Evaluate(dst []float64, derivatives [][]float64, values []float64) {
	c.all.Evaluate(values)
	for i, choice := range c.choices {
		dst[i] = choice.Factor * c.all.Values[choice.Index]
		kernel.MulScalar(derivatives[i], c.all.Derivatives[choice.Index], choice.Factor)
	}
}
