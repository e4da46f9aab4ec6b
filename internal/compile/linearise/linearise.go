// Package linearise evaluates expressions of parameters with their derivatives by the unknowns,
// one value at a time. Penalties, constraints and the delta method all rest on it.
//
// The derivatives are sparse, since an expression at one level uses few unknowns. A sum over levels
// is kept as one term until the end, so that its cost stays linear in the levels.
package linearise

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/compile/filter"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Linearised is a value and its derivatives by some unknowns, which may repeat.
type Linearised struct {
	Value       float64
	Unknowns    []int
	Derivatives []float64
	// Unused says that it has no value because a level that it needs has none.
	Unused bool
	// Bounded says that something that it uses is at a bound.
	Bounded bool
	// Scatter is the standard deviation that diffusion leaves it with, even if the unknowns are exact.
	Scatter float64

	// through has the derivatives by aggregates, each of which has one for every level.
	// Expanding them late keeps a sum over levels from holding their square.
	through []aggregateDerivative
}

type aggregateDerivative struct {
	by         *Linearised
	derivative float64
}

// AddDerivatives adds factor times the derivatives of another.
func (l *Linearised) AddDerivatives(factor float64, other *Linearised) {
	for i, q := range other.Unknowns {
		l.Unknowns = append(l.Unknowns, q)
		l.Derivatives = append(l.Derivatives, factor*other.Derivatives[i])
	}
	for _, term := range other.through {
		at := slices.IndexFunc(l.through, func(own aggregateDerivative) bool { return own.by == term.by })
		if at < 0 {
			at = len(l.through)
			l.through = append(l.through, aggregateDerivative{by: term.by})
		}
		l.through[at].derivative += factor * term.derivative
	}
}

// expand turns the derivatives by aggregates into derivatives by unknowns.
func (l *Linearised) expand() {
	for _, term := range l.through {
		l.AddDerivatives(term.derivative, term.by)
	}
	l.through = l.through[:0]
}

// Point is the values of all unknowns, at which expressions are linearised.
type Point struct {
	Values []float64
	// Unused and Bounded say which levels of free parameters are so. Either may be nil if none is.
	Unused, Bounded func(p *model.Parameter, level int) bool
	// Smoothing is needed for states and fitted values under diffusion.
	Smoothing *filter.Smoothing
}

// Lineariser computes expressions with their derivatives, for one goroutine.
type Lineariser struct {
	// Read returns a reading at one of its levels. Only expectations need it.
	Read func(r *model.Reading, level int) (value float64, unused bool)

	model *model.Model
	at    Point
	// Structural keeps the derivatives that happen to be 0.
	Structural bool
	runs       map[*model.Gradient]*gradientRun
	totals     map[*symbolic.Node]*Linearised
}

// gradientRun is the space in which one expression is linearised.
type gradientRun struct {
	*model.Gradient
	frame           *block.Frame
	inputs, results []float64
	parts           []Linearised
	own             Linearised
}

// New returns a Lineariser at a point.
func New(m *model.Model, at Point) *Lineariser {
	return &Lineariser{
		model:  m,
		at:     at,
		runs:   make(map[*model.Gradient]*gradientRun),
		totals: make(map[*symbolic.Node]*Linearised),
	}
}

// MoveTo gives the unknowns other values.
func (z *Lineariser) MoveTo(values []float64) {
	z.at.Values = values
	clear(z.totals)
}

func (z *Lineariser) runOf(n *symbolic.Node) *gradientRun {
	g := z.model.GradientOf(n)
	if z.runs[g] == nil {
		count := len(g.Variables)
		z.runs[g] = &gradientRun{
			Gradient: g, frame: g.Program.NewFrame(),
			inputs: make([]float64, count), results: make([]float64, 1+count), parts: make([]Linearised, count),
		}
	}
	return z.runs[g]
}

// Level linearises a derived value at one of its levels. The result lasts until
// the same expression is linearised again.
func (z *Lineariser) Level(d *model.Derived, level int) *Linearised {
	l := z.level(d, level)
	l.expand()
	return l
}

func (z *Lineariser) level(d *model.Derived, level int) *Linearised {
	run := z.runOf(d.Node)
	for i, v := range run.Variables {
		if p := z.model.ByNode[v]; p != nil {
			z.SetParameter(&run.parts[i], p, d.Grouping.Within(level, p.Grouping))
		} else if a := z.model.AggregateOf(v); a != nil {
			run.parts[i] = *z.total(a)
		} else if r := z.model.ReadingOf(v); r != nil {
			run.parts[i] = z.reading(r, d, level)
		} else {
			run.parts[i] = Linearised{Value: d.Grouping.Value(level, v.Name())}
		}
	}
	return z.finish(run)
}

// Cell linearises an expression of a response's columns and parameters, in a row
// of a segment. It must not convolve. The result lasts as that of Level does.
func (z *Lineariser) Cell(n *symbolic.Node, r *model.Response, s *model.Segment, row int) *Linearised {
	run := z.runOf(n)
	for i, v := range run.Variables {
		if p := z.model.ByNode[v]; p != nil {
			z.SetParameter(&run.parts[i], p, r.Level(p, s))
		} else {
			run.parts[i] = Linearised{Value: r.Frame.Eval(v).At(row, s.Line)}
		}
	}
	return z.finish(run)
}

// SetParameter makes l one level of a parameter.
func (z *Lineariser) SetParameter(l *Linearised, p *model.Parameter, level int) {
	*l = Linearised{Unknowns: l.Unknowns[:0], Derivatives: l.Derivatives[:0]}
	switch {
	case level < 0 || z.at.Unused != nil && z.at.Unused(p, level):
		l.Value = math.NaN()
		l.Unused = true
	case p.Fixed:
		l.Value = p.Values[level]
	default:
		l.Value = z.at.Values[p.First+level]
		l.Unknowns = append(l.Unknowns, p.First+level)
		l.Derivatives = append(l.Derivatives, 1)
		l.Bounded = z.at.Bounded != nil && z.at.Bounded(p, level)
	}
}

func (z *Lineariser) finish(run *gradientRun) *Linearised {
	lacking := false
	for i := range run.parts {
		run.inputs[i] = run.parts[i].Value
		lacking = lacking || run.parts[i].Unused
	}
	run.Program.Run(run.results, run.inputs, run.frame, 1)
	l := &run.own
	*l = Linearised{
		Value:       run.results[0],
		Unknowns:    l.Unknowns[:0],
		Derivatives: l.Derivatives[:0],
		through:     l.through[:0],
	}
	l.Unused = lacking && math.IsNaN(l.Value)
	for i, derivative := range run.results[1:] {
		l.Bounded = l.Bounded || run.parts[i].Bounded
		if derivative != 0 || z.Structural {
			l.AddDerivatives(derivative, &run.parts[i])
		}
	}
	return l
}

// total linearises a sum or mean, as one derivative by its expanded total.
func (z *Lineariser) total(a *model.Aggregate) *Linearised {
	if z.totals[a.Variable] == nil {
		sum := new(Linearised)
		count := 0.0
		for level := range a.Of.Grouping.Len() {
			if l := z.level(&a.Of, level); !l.Unused {
				sum.Value += l.Value
				sum.Bounded = sum.Bounded || l.Bounded
				sum.AddDerivatives(1, l)
				count++
			}
		}
		sum.expand()
		if !a.Mean {
			count = 1
		}
		z.totals[a.Variable] = &Linearised{
			Value:   sum.Value / count,
			through: []aggregateDerivative{{sum, 1 / count}},
			Bounded: sum.Bounded,
		}
	}
	return z.totals[a.Variable]
}

func (z *Lineariser) reading(r *model.Reading, d *model.Derived, level int) (l Linearised) {
	if r.Of != nil {
		level = d.Grouping.Within(level, r.Of.Grouping)
		if level < 0 {
			return Linearised{Value: math.NaN(), Unused: true}
		}
	}
	l.Value, l.Unused = z.Read(r, level)
	return l
}
