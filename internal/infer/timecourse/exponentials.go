package timecourse

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/kinetics"
	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/infer/design"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/jobs/report"
)

// largestAmplitude is the size, for a unit amount, beyond which amplitudes say
// nothing but that they cancel.
const largestAmplitude = 1e3

// solvedScheme is the exponentials of a scheme at some rates.
type solvedScheme struct {
	kinetics.Exponentials
	rates      []float64
	cancelling bool
}

// solve returns the rates of the steps at a point, and updates c.solved.
func (c *analysis) solve(p design.Point) []linearise.Linearised {
	rates := c.lineariseAll(p, c.system.Rates)
	values := make([]float64, len(rates))
	for i := range rates {
		values[i] = rates[i].Value
	}
	if c.solved.rates != nil && slices.Equal(values, c.solved.rates) {
		return rates
	}
	c.solved = solvedScheme{rates: values}
	if !kernel.AllFinite(values) {
		c.note("Where a rate of the scheme has no value, the lifetimes, " +
			"amplitudes and decay-associated spectra are left out.")
		return rates
	}
	exponentials := c.scheme.Exponentials(values)
	if exponentials == nil {
		c.note("Where coupled states decay at equal rates, the scheme is not a sum of exponentials, " +
			"so it has no lifetimes, amplitudes or decay-associated spectra.")
		return rates
	}
	c.solved.Exponentials = *exponentials
	for _, component := range c.solved.Components {
		isHuge := func(a complex128) bool { return cmplx.Abs(a) > largestAmplitude }
		if slices.ContainsFunc(slices.Concat(component.Amplitude...), isHuge) {
			c.solved.cancelling = true
			c.note("Where coupled states decay at nearly equal rates, " +
				"the amplitudes and decay-associated spectra are huge and cancel, so they are left out.")
		}
	}
	return rates
}

func decayName(index int) string { return fmt.Sprint("decay", index+1) }

func realPart(z complex128) float64 { return real(z) }

func imaginaryPart(z complex128) float64 { return imag(z) }

// eigenvalue linearises one part of a component's complex rate.
func eigenvalue(
	component kinetics.Component,
	part func(complex128) float64,
	rates []linearise.Linearised,
) *linearise.Linearised {
	var s sum
	s.Value = part(component.Rate)
	for step, derivative := range component.RateSlopes {
		s.depend(part(derivative), &rates[step])
	}
	return &s.Linearised
}

// isConserved reports whether a component's rate is 0 but for rounding, and stays
// so when the rates change: that of an end product or of an equilibrium.
func isConserved(component kinetics.Component, rates []float64) bool {
	const rounding = 1e-13
	return cmplx.Abs(component.Rate) <= rounding*kernel.Norm(rates) &&
		!slices.ContainsFunc(component.RateSlopes, func(derivative complex128) bool {
			return cmplx.Abs(derivative) > math.Sqrt(rounding)
		})
}

func (c *analysis) lifetimes(ctx context.Context) report.Table {
	ps := c.listed("lifetimes", c.responses, c.system.Rates...)
	t := ps.NewTable("component")
	for at := 0; at < len(ps.All) && ctx.Err() == nil; at++ {
		c.noteNegativeRates(ps.All[at])
		rates := c.solve(ps.All[at])
		for i, component := range c.solved.Components {
			names := &t.AddRow(at)[0]
			names.Texts = append(names.Texts, decayName(i))
			rate := new(linearise.Linearised)
			if !isConserved(component, c.solved.rates) {
				rate = eigenvalue(component, realPart, rates)
			}
			t.Set(report.RateColumn, c.linear.Propagate(rate))
			t.Set(report.LifetimeColumn, c.lifetime(rate))
			if imag(component.Rate) != 0 {
				t.Set(report.FrequencyColumn, c.linear.Propagate(eigenvalue(component, imaginaryPart, rates)))
			}
		}
	}
	return t.Table
}

func (c *analysis) noteNegativeRates(p design.Point) {
	for i, constant := range c.system.Constants {
		if p.Linearise(c.z, constant).Value < 0 {
			c.note("The step " + c.system.Scheme.Kinetics.Steps[i].Text.Value +
				" has a negative rate. If that is impossible, the scheme may be wrong; " +
				"min: 0 or transform: log keeps a rate positive.")
		}
	}
}

func (c *analysis) lifetime(rate *linearise.Linearised) report.Estimate {
	if rate.Value == 0 {
		return c.linear.Estimate(math.Inf(1), math.NaN(), report.NoteNoDecay)
	}
	var s sum
	s.Value = 1 / rate.Value
	s.depend(-s.Value*s.Value, rate)
	return c.linear.Propagate(&s.Linearised)
}

// term is a real function of time, with its amplitude in each state.
type term struct {
	name       string
	amplitudes []sum
}

// terms returns the scheme's exponentials at a point, an oscillating one as two.
func (c *analysis) terms(p design.Point) (terms []term) {
	rates := c.solve(p)
	amounts := c.lineariseAll(p, c.system.Initial)
	if c.solved.cancelling || c.solved.Components == nil {
		return nil
	}
	initial := make([]float64, len(amounts))
	for state := range amounts {
		initial[state] = amounts[state].Value
	}
	slopes := make([][][]complex128, len(rates))
	for step := range rates {
		slopes[step] = c.solved.AmplitudeSlopes(step, initial)
	}
	amplitudes := func(k int, part func(complex128) float64) []sum {
		all := make([]sum, c.scheme.States)
		for state := range all {
			for step := range rates {
				all[state].depend(part(slopes[step][k][state]), &rates[step])
			}
			for source, from := range c.scheme.Sources {
				unit := linearise.Linearised{Value: part(c.solved.Components[k].Amplitude[source][state])}
				all[state].addProduct(&unit, &amounts[from])
			}
		}
		return all
	}
	for k, component := range c.solved.Components {
		terms = append(terms, term{decayName(k), amplitudes(k, realPart)})
		if imag(component.Rate) != 0 {
			terms = append(terms, term{decayName(k) + "_sine", amplitudes(k, imaginaryPart)})
		}
	}
	return terms
}

func (c *analysis) amplitudes(ctx context.Context) report.Table {
	ps := c.listed("amplitudes", c.responses, slices.Concat(c.system.Rates, c.system.Initial)...)
	t := ps.NewTable("component")
	for at := 0; at < len(ps.All) && ctx.Err() == nil; at++ {
		for _, term := range c.terms(ps.All[at]) {
			names := &t.AddRow(at)[0]
			names.Texts = append(names.Texts, term.name)
			for state, name := range c.system.Scheme.States {
				t.Set(name, c.linear.Propagate(&term.amplitudes[state].Linearised))
			}
		}
	}
	return t.Table
}
