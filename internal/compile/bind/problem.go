package bind

import (
	"fmt"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/difference"
	"github.com/fitscript/fitscript/solver"
)

// mostCoupled limits the unknowns that must be solved for together, whose cost
// grows with the cube of their number.
const mostCoupled = 3000

// Problem is a model compiled for the solver.
type Problem struct {
	solver.Problem
	model      *Model
	panels     []panel
	conditions []conditionLevel
	// priorFactor, unless it is 0, multiplies the priors.
	priorFactor float64
}

// panel is what the evaluator needs of a solver.Panel.
type panel struct {
	form      *form
	response  *Response
	vectors   [][]float64
	segments  []*Segment
	constants []float64 // those of each trace in turn
}

// Segment returns the observations of a trace.
func (p *Problem) Segment(panel, trace int) (*Response, *Segment) {
	return p.panels[panel].response, p.panels[panel].segments[trace]
}

// Compile makes the solver's problem, with the linear parameters projected out or not.
// Under a noise model it is the pilot: plain least squares that comes near the answer.
func (m *Model) Compile(separate bool) (*Problem, error) {
	return m.compileWhole(separate, (*Response).observed)
}

// CompilePlain makes the problem without penalties and constraints, projecting all
// that is then linear. It is of a sample of so many observations, unless that is 0.
func (m *Model) CompilePlain(sample int) (*Problem, error) {
	segments := (*Response).observed
	if sample > 0 {
		segments = m.sampler(sample)
	}
	p, err := m.compile(m.piloted(), func(q *Parameter) bool { return q.linearIfPlain }, segments)
	if err == nil {
		p.holdEffects()
	}
	return p, err
}

func (m *Model) compileWhole(separate bool, segments func(*Response) []*Segment) (*Problem, error) {
	p, err := m.compile(m.piloted(), func(q *Parameter) bool { return separate && q.IsLinear }, segments)
	if err == nil {
		p.holdEffects()
		p.priorFactor = m.pilotPriorFactor(p)
		p.addConditions()
	}
	return p, err
}

// compile takes the model's responses, or variants of them.
func (m *Model) compile(
	responses []*Response, projected func(*Parameter) bool, segments func(*Response) []*Segment,
) (*Problem, error) {
	p := &Problem{model: m}
	p.Parameters = make([]solver.Parameter, 0, len(m.Start))
	for _, q := range m.withHidden() {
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
	grouping, err := m.chooseGroups()
	if err != nil {
		return nil, err
	}
	groups := 0
	if grouping != nil {
		groups = grouping.Len()
	}
	for _, r := range responses {
		a := newArranger(p, r, segments(r), projected)
		p.allowForIntegration(r, a.form)
		for _, s := range a.segments {
			if grouping != nil && r.dividedBy(grouping.Columns) {
				a.add(s, r.levelOf(grouping, s))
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
			s.First[i] = append(s.First[i], segment.first)
		}
	}
	return s
}

// traces returns the trace of each segment that has observations.
func (p *Problem) traces() map[*Segment]recast.Ref {
	refs := make(map[*Segment]recast.Ref)
	for i, own := range p.panels {
		for t, segment := range own.segments {
			refs[segment] = recast.Ref{Panel: i, Trace: t}
		}
	}
	return refs
}

// chooseGroups returns the grouping that leaves the fewest unknowns coupled.
func (m *Model) chooseGroups() (*Grouping, error) {
	coupled := func(g *Grouping) int {
		own, border := 0, 0
		for _, p := range m.Parameters {
			switch {
			case p.Fixed:
			case g != nil && p.Grouping.Covers(g):
				own += p.Count()
			default:
				border += p.Count()
			}
		}
		return border + own/g.Len()
	}
	var best *Grouping
	for _, p := range m.Parameters {
		candidates := []*Grouping{p.Grouping}
		for i := 0; len(p.per) > 1 && i < len(p.per); i++ {
			candidates = append(candidates, m.grouping(p.per[i:i+1]))
		}
		for _, g := range candidates {
			if coupled(g) < coupled(best) {
				best = g
			}
		}
	}
	if n := coupled(best); n > mostCoupled {
		return nil, diag.New(m.Responses[0].Text.Pos,
			fmt.Sprintf("%d parameter values would have to be solved for together; the limit is %d", n, mostCoupled),
			"parameters per different columns are coupled: "+
				"merge levels with a let expression, or use fewer such parameters")
	}
	return best, nil
}
