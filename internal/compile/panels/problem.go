// Package panels compiles a resolved model to a problem for the solver.
//
// Each formula is differentiated, and written as a sum of scalar coefficients times columns, so that
// terms which differ only by a factor share a column. Segments whose columns are equal become the
// traces of one panel, which the solver reduces once for all of them. That sharing is what makes a
// global analysis cheap (Golub and LeVeque, 1979).
package panels

import (
	"math"
	"slices"
	"sync"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/difference"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// Problem is a model compiled for the solver.
type Problem struct {
	solver.Problem
	model      *model.Model
	panels     []panel
	conditions []conditionLevel
	// priorFactor, unless it is 0, multiplies the priors.
	priorFactor float64
	// refs returns Refs, made once for the Jacobians of all responses.
	refs func() map[*model.Segment]recast.Ref
}

// panel is what the evaluator needs of a solver.Panel.
type panel struct {
	form      *form
	response  *model.Response
	vectors   [][]float64
	segments  []*model.Segment
	constants []float64 // those of each trace in turn
}

// Segment returns the observations of a trace.
func (p *Problem) Segment(panel, trace int) (*model.Response, *model.Segment) {
	return p.panels[panel].response, p.panels[panel].segments[trace]
}

// Compile makes the solver's problem, with the linear parameters projected out or not.
// Under a noise model it is the pilot: plain least squares that comes near the answer.
func Compile(m *model.Model, separate bool) (*Problem, error) {
	return compileWhole(m, separate, (*model.Response).ObservedSegments)
}

// CompilePlain makes the problem without penalties and constraints, projecting all
// that is then linear. It is of a sample of so many observations, unless that is 0.
func CompilePlain(m *model.Model, sample int) (*Problem, error) {
	segments := (*model.Response).ObservedSegments
	if sample > 0 {
		segments = sampler(m, sample)
	}
	p, err := CompileResponses(
		m,
		m.Pilots(),
		func(q *model.Parameter) bool { return q.IsLinearUnconstrained },
		segments,
	)
	if err == nil {
		p.holdEffects()
	}
	return p, err
}

func compileWhole(m *model.Model, separate bool, segments func(*model.Response) []*model.Segment) (*Problem, error) {
	p, err := CompileResponses(m, m.Pilots(), func(q *model.Parameter) bool { return separate && q.IsLinear }, segments)
	if err == nil {
		p.holdEffects()
		p.priorFactor = pilotPriorFactor(m, p)
		p.AddConditions()
	}
	return p, err
}

// CompileResponses takes the model's responses, or variants of them.
func CompileResponses(m *model.Model,
	responses []*model.Response, projected func(*model.Parameter) bool, segments func(*model.Response) []*model.Segment,
) (*Problem, error) {
	p := &Problem{model: m}
	p.refs = sync.OnceValue(p.Refs)
	p.Parameters = make([]solver.Parameter, 0, len(m.Start))
	for _, q := range m.WithHidden() {
		lower, upper := q.Bounds()
		for level := 0; level < q.Count() && !q.Fixed; level++ {
			p.Parameters = append(p.Parameters, solver.Parameter{
				Min:    lower,
				Max:    upper,
				Linear: projected(q),
				Log:    q.Log,
			})
		}
	}
	if m.Job.Fit.NumericJacobian {
		p.SlopeError = difference.Error
	}
	divisions, groups, err := chooseGroups(m)
	if err != nil {
		return nil, err
	}
	for i, r := range responses {
		a := newArranger(p, r, segments(r), projected)
		p.allowForIntegration(r, a.form)
		for _, s := range a.segments {
			if d := divisions[i]; d.Grouping != nil {
				a.add(s, d.first+a.levelOf(d.Grouping, s))
			} else {
				a.add(s, groups)
				groups++
			}
		}
	}
	p.NewEvaluator = p.newEvaluator
	p.RoundingError = p.newRoundingGauge()
	return p, nil
}

func (p *Problem) newEvaluator() solver.Evaluator {
	return &evaluator{problem: p, machines: make(map[*form]*machine)}
}

// Source returns the problem with its observations numbered, response after response and
// segment after segment.
func (p *Problem) Source() recast.Indexed {
	s := recast.Indexed{Problem: &p.Problem, First: make([][]int, len(p.panels))}
	for i, own := range p.panels {
		for _, segment := range own.segments {
			s.First[i] = append(s.First[i], segment.First)
		}
	}
	return s
}

// Refs returns the trace of each segment that has observations.
func (p *Problem) Refs() map[*model.Segment]recast.Ref {
	refs := make(map[*model.Segment]recast.Ref, p.traces())
	for i, own := range p.panels {
		for t, segment := range own.segments {
			refs[segment] = recast.Ref{Panel: i, Trace: t}
		}
	}
	return refs
}

// holdEffects makes a pilot the fit to the population, which needs no more observations than a level has.
func (p *Problem) holdEffects() {
	for _, e := range p.model.Effects() {
		for q := e.First; q < e.First+e.Count(); q++ {
			p.Parameters[q].Min = 0
			p.Parameters[q].Max = 0
		}
	}
}

// allowForIntegration tells the solver of the errors and the cost of integrating a response's states.
func (p *Problem) allowForIntegration(r *model.Response, f *form) {
	const usualStages, eachOperation = 8000, 8
	e := r.Equations
	if e == nil || e.IsClosed() && !r.IsAnchored {
		return
	}
	p.ValueError = e.Tolerance
	p.SlopeError = max(p.SlopeError, 10*e.Tolerance)
	operations := len(symbolic.Walk(e.Rates...)) + 12*len(e.States)
	f.Overhead = float64(usualStages*eachOperation*operations*(1+e.Free)) / float64(len(r.Dataset.Responses))
}

// pilotPriorFactor weighs the priors in a pilot whose noise is of unknown size, as if that
// were a few per cent of the data. It is 0 if they are to stay as they are.
func pilotPriorFactor(m *model.Model, p *Problem) float64 {
	if m.KnownScale() || !slices.ContainsFunc(m.Conditions, func(c *model.Condition) bool { return c.IsPrior }) {
		return 0
	}
	y, multipliers := p.Source().Observed()
	kernel.Mul(y, y, multipliers)
	return 0.03 * kernel.Norm(y) / math.Sqrt(float64(len(y)))
}
