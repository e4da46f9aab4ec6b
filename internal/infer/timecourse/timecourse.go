// Package timecourse derives from a kinetic fit what time-resolved spectroscopy reports, each with its error: van
// Stokkum, Larsen and van Grondelle, Biochimica et Biophysica Acta 1657 (2004).
//
// A first-order scheme is a sum of exponentials. Their rates are the eigenvalues of its rate matrix, and the
// amplitude matrix says how much of each is in each state. What multiplies a state in a response is its
// species-associated spectrum, called evolution-associated if the scheme is a chain; times the amplitudes, these
// give the decay-associated spectra. Dispersion is the change of the instrument response's centre with wavelength.
package timecourse

import (
	"context"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/kinetics"
	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/infer/design"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// analysis reads the time dependence off the model of one dataset.
type analysis struct {
	model     *model.Model
	linear    *wald.Estimator
	z         *linearise.Lineariser
	responses []*model.Response
	// system is nil without a scheme or differential equations.
	system *model.Kinetics
	scheme kinetics.Scheme
	// solved is the scheme at the rates last asked for.
	solved solvedScheme
	notes  []string
}

// Datasets returns the responses of each dataset.
func Datasets(m *model.Model) (datasets [][]*model.Response) {
	for all := m.Responses; len(all) > 0; {
		count := 1
		for count < len(all) && all[count].Frame == all[0].Frame {
			count++
		}
		datasets = append(datasets, all[:count])
		all = all[count:]
	}
	return datasets
}

// Analyse reports on each dataset that has a scheme or a dispersed instrument response.
func Analyse(ctx context.Context, linear *wald.Estimator) (all []report.Kinetics, err error) {
	for _, responses := range Datasets(linear.Fit.Model) {
		c := &analysis{
			model:     linear.Fit.Model,
			linear:    linear,
			z:         linear.Lineariser(),
			responses: responses,
			system:    responses[0].Kinetics,
		}
		k := report.Kinetics{Dataset: naming.Dataset(responses[0].Frame.Source())}
		if c.system != nil {
			c.readScheme(ctx, &k)
		}
		k.Dispersion = c.dispersion()
		k.Notes = c.notes
		hasFindings := c.system != nil && (c.system.Equations == nil || k.Spectra != nil || len(k.Notes) > 0)
		if hasFindings || k.Dispersion.Columns != nil {
			all = append(all, k)
		}
	}
	return all, ctx.Err()
}

func (c *analysis) readScheme(ctx context.Context, k *report.Kinetics) {
	c.notes = slices.Clone(c.system.Warnings)
	c.scheme = kinetics.Scheme{States: len(c.system.States), Steps: c.system.Steps, Horizon: c.system.Horizon}
	for state, amount := range c.system.Initial {
		if !amount.Is(0) {
			c.scheme.Sources = append(c.scheme.Sources, state)
		}
	}
	if c.system.Equations == nil {
		k.Lifetimes = c.lifetimes(ctx)
		k.Amplitudes = c.amplitudes(ctx)
	}
	for _, r := range c.responses {
		if s, ok := c.spectra(ctx, r); ok {
			k.Spectra = append(k.Spectra, s)
		}
	}
}

func (c *analysis) note(sentence string) {
	if !slices.Contains(c.notes, sentence) {
		c.notes = append(c.notes, sentence)
	}
}

// listed returns the points of some expressions, or notes why they have none to list.
func (c *analysis) listed(what string, responses []*model.Response, nodes ...*symbolic.Node) *design.Points {
	ps := design.Find(c.model, responses, nodes...)
	switch {
	case ps.Truncated:
		c.note(fmt.Sprintf("The %s are left out: they vary over more than %d levels.", what, design.MostPoints))
		return new(design.Points)
	case ps.All == nil:
		c.note("The " + what + " are left out: no one model line has all the levels that they depend on.")
	}
	return ps
}

// sum accumulates a function of linearised values by the chain rule.
type sum struct{ linearise.Linearised }

// depend records the function's derivative by one of them.
func (s *sum) depend(derivative float64, on *linearise.Linearised) {
	if derivative != 0 {
		s.AddDerivatives(derivative, on)
		s.Bounded = s.Bounded || on.Bounded
	}
}

// addProduct adds a·b, which is 0 if a is, even where b has no value.
func (s *sum) addProduct(a, b *linearise.Linearised) {
	s.depend(b.Value, a)
	if a.Value != 0 {
		s.depend(a.Value, b)
		s.Value += a.Value * b.Value
		s.Unused = s.Unused || a.Unused || b.Unused
	}
}

// lineariseAll returns copies, which outlast the lineariser's next call.
func (c *analysis) lineariseAll(p design.Point, nodes []*symbolic.Node) []linearise.Linearised {
	all := make([]linearise.Linearised, len(nodes))
	for i, n := range nodes {
		l := p.Linearise(c.z, n)
		all[i] = linearise.Linearised{Value: l.Value, Unused: l.Unused, Bounded: l.Bounded}
		all[i].AddDerivatives(1, l)
	}
	return all
}
