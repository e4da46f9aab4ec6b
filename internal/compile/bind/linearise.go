package bind

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/symbolic"
)

// Linearised is a value and its slopes by some unknowns, which may repeat.
type Linearised struct {
	Value    float64
	Unknowns []int
	Slopes   []float64
	// Unused says that it has no value because a level that it needs has none.
	Unused bool
	// Bounded says that something that it uses is at a bound.
	Bounded bool
	// Scatter is the standard deviation that diffusion leaves it with, even if the unknowns are exact.
	Scatter float64

	// through has the slopes by aggregates, each of which has one for every level.
	// Expanding them late keeps a sum over levels from holding their square.
	through []aggregateSlope
}

type aggregateSlope struct {
	by    *Linearised
	slope float64
}

// AddSlopes adds factor times the slopes of another.
func (l *Linearised) AddSlopes(factor float64, other *Linearised) {
	for i, q := range other.Unknowns {
		l.Unknowns = append(l.Unknowns, q)
		l.Slopes = append(l.Slopes, factor*other.Slopes[i])
	}
	for _, term := range other.through {
		at := slices.IndexFunc(l.through, func(own aggregateSlope) bool { return own.by == term.by })
		if at < 0 {
			at = len(l.through)
			l.through = append(l.through, aggregateSlope{by: term.by})
		}
		l.through[at].slope += factor * term.slope
	}
}

// expand turns the slopes by aggregates into slopes by unknowns.
func (l *Linearised) expand() {
	for _, term := range l.through {
		l.AddSlopes(term.slope, term.by)
	}
	l.through = l.through[:0]
}

// gradient is an expression compiled with its slope by each variable.
type gradient struct {
	variables []*symbolic.Node
	program   *block.Scalars
}

// gradientOf compiles an expression once. It extends the graph, so what several
// goroutines will ask for must have been asked for before.
func (m *Model) gradientOf(n *symbolic.Node) *gradient {
	if m.gradients[n] == nil {
		variables := symbolic.Vars(n)
		outputs := []*symbolic.Node{m.Stable(n)}
		for _, v := range variables {
			slope := m.Graph.Const(0)
			if p := m.byNode[v]; p != nil && !p.Fixed || m.aggregateOf(v) != nil {
				slope = m.Graph.Derivative(m.Stable(n), v)
			}
			outputs = append(outputs, slope)
		}
		m.gradients[n] = &gradient{variables, block.CompileScalars(variables, outputs)}
	}
	return m.gradients[n]
}

func (m *Model) aggregateOf(variable *symbolic.Node) *Aggregate {
	if at := slices.IndexFunc(m.Aggregates, func(a *Aggregate) bool { return a.Variable == variable }); at >= 0 {
		return m.Aggregates[at]
	}
	return nil
}

// Point is the values of all unknowns, at which expressions are linearised.
type Point struct {
	Values []float64
	// Unused and Bounded say which levels of free parameters are so.
	Unused, Bounded func(p *Parameter, level int) bool
	// Smoothing is needed for states and fitted values under diffusion.
	Smoothing *Smoothing
}

// Lineariser computes expressions with their slopes, for one goroutine.
type Lineariser struct {
	// Read returns a reading at one of its levels. Only expectations need it.
	Read func(r *Reading, level int) (value float64, unused bool)

	model *Model
	at    Point
	// structural keeps the slopes that happen to be 0.
	structural bool
	runs       map[*gradient]*gradientRun
	totals     map[*symbolic.Node]*Linearised
}

// gradientRun is the space in which one expression is linearised.
type gradientRun struct {
	*gradient
	frame           *block.Frame
	inputs, results []float64
	parts           []Linearised
	own             Linearised
}

// NewLineariser returns a Lineariser at a point.
func (m *Model) NewLineariser(at Point) *Lineariser {
	return &Lineariser{
		model:  m,
		at:     at,
		runs:   make(map[*gradient]*gradientRun),
		totals: make(map[*symbolic.Node]*Linearised),
	}
}

// MoveTo gives the unknowns other values.
func (z *Lineariser) MoveTo(values []float64) {
	z.at.Values = values
	clear(z.totals)
}

func (z *Lineariser) runOf(n *symbolic.Node) *gradientRun {
	g := z.model.gradientOf(n)
	if z.runs[g] == nil {
		count := len(g.variables)
		z.runs[g] = &gradientRun{
			gradient: g, frame: g.program.NewFrame(),
			inputs: make([]float64, count), results: make([]float64, 1+count), parts: make([]Linearised, count),
		}
	}
	return z.runs[g]
}

// Level linearises a derived value at one of its levels. The result lasts until
// the same expression is linearised again.
func (z *Lineariser) Level(d *Derived, level int) *Linearised {
	l := z.level(d, level)
	l.expand()
	return l
}

func (z *Lineariser) level(d *Derived, level int) *Linearised {
	run := z.runOf(d.Node)
	for i, v := range run.variables {
		if p := z.model.byNode[v]; p != nil {
			z.setParameter(&run.parts[i], p, d.Grouping.Within(level, p.Grouping))
		} else if a := z.model.aggregateOf(v); a != nil {
			run.parts[i] = *z.total(a)
		} else if r := z.model.readingOf(v); r != nil {
			run.parts[i] = z.reading(r, d, level)
		} else {
			run.parts[i] = Linearised{Value: d.Grouping.Value(level, v.Name())}
		}
	}
	return z.finish(run)
}

// Cell linearises an expression of a response's columns and parameters, in a row
// of a segment. It must not convolve. The result lasts as that of Level does.
func (z *Lineariser) Cell(n *symbolic.Node, r *Response, s *Segment, row int) *Linearised {
	run := z.runOf(n)
	for i, v := range run.variables {
		if p := z.model.byNode[v]; p != nil {
			z.setParameter(&run.parts[i], p, r.Level(p, s))
		} else {
			run.parts[i] = Linearised{Value: r.Frame.Eval(v).At(row, s.Line)}
		}
	}
	return z.finish(run)
}

func (z *Lineariser) setParameter(l *Linearised, p *Parameter, level int) {
	*l = Linearised{Unknowns: l.Unknowns[:0], Slopes: l.Slopes[:0]}
	switch {
	case level < 0 || z.at.Unused(p, level):
		l.Value = math.NaN()
		l.Unused = true
	case p.Fixed:
		l.Value = p.Values[level]
	default:
		l.Value = z.at.Values[p.First+level]
		l.Unknowns = append(l.Unknowns, p.First+level)
		l.Slopes = append(l.Slopes, 1)
		l.Bounded = z.at.Bounded != nil && z.at.Bounded(p, level)
	}
}

func (z *Lineariser) finish(run *gradientRun) *Linearised {
	lacking := false
	for i := range run.parts {
		run.inputs[i] = run.parts[i].Value
		lacking = lacking || run.parts[i].Unused
	}
	run.program.Run(run.results, run.inputs, run.frame, 1)
	l := &run.own
	*l = Linearised{Value: run.results[0], Unknowns: l.Unknowns[:0], Slopes: l.Slopes[:0], through: l.through[:0]}
	l.Unused = lacking && math.IsNaN(l.Value)
	for i, slope := range run.results[1:] {
		l.Bounded = l.Bounded || run.parts[i].Bounded
		if slope != 0 || z.structural {
			l.AddSlopes(slope, &run.parts[i])
		}
	}
	return l
}

// total linearises a sum or mean, as one slope by its expanded total.
func (z *Lineariser) total(a *Aggregate) *Linearised {
	if z.totals[a.Variable] == nil {
		sum := new(Linearised)
		count := 0.0
		for level := range a.Of.Grouping.Len() {
			if l := z.level(&a.Of, level); !l.Unused {
				sum.Value += l.Value
				sum.Bounded = sum.Bounded || l.Bounded
				sum.AddSlopes(1, l)
				count++
			}
		}
		sum.expand()
		if !a.Mean {
			count = 1
		}
		z.totals[a.Variable] = &Linearised{
			Value:   sum.Value / count,
			through: []aggregateSlope{{sum, 1 / count}},
			Bounded: sum.Bounded,
		}
	}
	return z.totals[a.Variable]
}
