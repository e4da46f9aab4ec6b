package kinetics

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/symbolic"
)

// Expansion is weighted sums of a model's states and their derivatives, each as scalars times columns.
//
// Differentiating the expressions of [Model.States] gives the same, but with a term for each source,
// state, step and mode. Here the scalars are contracted numerically, so there is one for each mode.
type Expansion struct {
	// Values is indexed by sum, and Derivatives by sum and then by variable.
	Values      [][]block.Product
	Derivatives [][][]block.Product
}

// Coupled says of each state whether a step joins it to another. The others are plain decays.
func (m *Model) Coupled() []bool {
	coupled := make([]bool, len(m.Initial))
	for _, step := range m.Steps {
		if step.To != Lost {
			coupled[step.From] = true
			coupled[step.To] = true
		}
	}
	return coupled
}

// Scalars returns the expressions that must not vary along time for [Model.Expand], besides the weights.
func (m *Model) Scalars(g *symbolic.Graph, by []*symbolic.Node) []*symbolic.Node {
	scalars := slices.Concat(m.Rates, m.Initial)
	for _, p := range m.Pulses {
		scalars = append(scalars, p.Sigma, p.Share)
		if p.Period != nil {
			scalars = append(scalars, p.Period)
		}
		for _, v := range by {
			scalars = append(scalars, g.Derivative(p.Time, v))
		}
	}
	return scalars
}

// Expand returns the sums of the coupled states with each list of weights, and their derivatives by some variables.
func (m *Model) Expand(g *symbolic.Graph, weights [][]*symbolic.Node, by []*symbolic.Node) *Expansion {
	x := &Expansion{
		Values:      make([][]block.Product, len(weights)),
		Derivatives: make([][][]block.Product, len(weights)),
	}
	for sum := range weights {
		x.Derivatives[sum] = make([][]block.Product, len(by))
	}
	changes := pulseChanges(g, m.Pulses, by)
	for _, members := range (&Scheme{States: len(m.Initial), Steps: m.Steps}).parts() {
		if len(members) == 1 {
			continue
		}
		p := m.part(g, members)
		c := newContraction(p, pick(m.Initial, members), members, weights, by)
		if c.sums == nil {
			continue
		}
		e := expander{part: p, pulses: m.Pulses, solved: c.node()}
		e.makeColumns(c.movesRates())
		for _, own := range c.sums {
			x.Values[own.index] = append(x.Values[own.index], e.combination(own.first, p.States)...)
			for k, change := range changes {
				terms := e.byPulses(own, change)
				if t := own.tangents[k]; t.count > 0 {
					terms.add(g, e.combination(t.first, t.count)...)
				}
				x.Derivatives[own.index][k] = append(x.Derivatives[own.index][k], terms...)
			}
		}
	}
	return x
}

func pick(all []*symbolic.Node, indices []int) []*symbolic.Node {
	picked := make([]*symbolic.Node, len(indices))
	for i, index := range indices {
		picked[i] = all[index]
	}
	return picked
}

// pulseChange is the derivative of a pulse's time, width and share by one variable.
type pulseChange struct{ time, width, share *symbolic.Node }

// pulseChanges is indexed by variable, and then by pulse.
func pulseChanges(g *symbolic.Graph, pulses []Pulse, by []*symbolic.Node) [][]pulseChange {
	changes := make([][]pulseChange, len(by))
	for k, v := range by {
		for _, p := range pulses {
			changes[k] = append(changes[k], pulseChange{
				time:  g.Derivative(p.Time, v),
				width: g.Derivative(g.Call("width", p.Sigma), v),
				share: g.Derivative(p.Share, v),
			})
		}
	}
	return changes
}

// expander makes the terms of one part.
type expander struct {
	*part
	pulses []Pulse
	// solved is the contraction, whose entries are the coefficients.
	solved *symbolic.Node
	// sources has those of each pulse, and modes their sums over the whole response.
	sources [][]source
	modes   []*symbolic.Node
}

// source is the modes of a pulse, or of one of its trains.
type source struct {
	modes []*symbolic.Node
	// backwards says that its own time falls as that of the pulse rises.
	backwards bool
}

func (e *expander) makeColumns(withDerivatives bool) {
	g := e.g
	count := e.States
	if withDerivatives {
		count *= 2
	}
	newModes := func() block.Operator {
		return &modes{solution: solution{Scheme: &e.Scheme, inSums: true}, part: e.part}
	}
	label := fmt.Sprint(count, " modes of ", e.name())
	solved := g.External(&block.Solved{Label: label, New: newModes}, g.List(e.rates...))
	columns := func(kind int, u, width, bell *symbolic.Node) (all []*symbolic.Node) {
		for mode := range count {
			all = append(all, g.External(block.Column{Kind: kind, Member: mode, Count: count}, solved, u, width, bell))
		}
		return all
	}
	e.modes = slices.Repeat([]*symbolic.Node{g.Const(0)}, count)
	for _, p := range e.pulses {
		width := g.Call("width", p.Sigma)
		bell := p.Time
		if !width.Is(0) {
			bell = g.Bell(p.Time, width)
		}
		own := []source{{modes: columns(pulse, p.Time, width, bell)}}
		if p.Period != nil {
			forth := g.Add(p.Time, p.Period)
			back := g.Sub(g.Div(p.Period, g.Const(2)), p.Time)
			own = append(own, source{modes: columns(train, forth, p.Period, forth)},
				source{modes: columns(train, back, p.Period, back), backwards: true})
		}
		e.sources = append(e.sources, own)
		for mode := range e.modes {
			sum := g.Const(0)
			for _, s := range own {
				sum = g.Add(sum, s.modes[mode])
			}
			e.modes[mode] = g.Add(e.modes[mode], g.Mul(p.Share, sum))
		}
	}
}

func (e *expander) entry(index int) *symbolic.Node { return e.g.External(block.Entry(index), e.solved) }

// combination returns the first count modes of the whole response, with the coefficients from entry first on.
func (e *expander) combination(first, count int) []block.Product {
	return e.scaled(e.g.Const(1), first, e.modes[:count])
}

func (e *expander) scaled(factor *symbolic.Node, first int, columns []*symbolic.Node) (terms []block.Product) {
	for mode := 0; mode < len(columns) && !factor.Is(0); mode++ {
		terms = append(terms, block.Product{Scalar: e.g.Mul(factor, e.entry(first+mode)), Column: columns[mode]})
	}
	return terms
}

// products is a sum with one term for each column.
type products []block.Product

func (p *products) add(g *symbolic.Graph, terms ...block.Product) {
	for _, term := range terms {
		at := slices.IndexFunc(*p, func(own block.Product) bool { return own.Column == term.Column })
		switch {
		case term.Scalar.Is(0):
		case at < 0:
			*p = append(*p, term)
		default:
			(*p)[at].Scalar = g.Add((*p)[at].Scalar, term.Scalar)
		}
	}
}

// byPulses returns the part of a sum's derivative that acts through the instrument response.
// The formulas are those of [response.derivative].
func (e *expander) byPulses(sum weightedSum, changes []pulseChange) (terms products) {
	g := e.g
	n := e.States
	once := sum.first + n
	twice := sum.first + 2*n
	// A delay of the whole response needs no columns of single pulses, unless a train runs backwards.
	isCommon := !slices.ContainsFunc(e.pulses, func(p Pulse) bool { return p.Period != nil }) &&
		!slices.ContainsFunc(changes, func(c pulseChange) bool { return c.time != changes[0].time })
	if isCommon {
		terms.add(g, e.scaled(g.Neg(changes[0].time), once, e.modes[:n])...)
	}
	for i, p := range e.pulses {
		byTime := g.Mul(p.Share, changes[i].time)
		byWidth := g.Mul(p.Share, changes[i].width)
		for _, s := range e.sources[i] {
			terms.add(g, e.scaled(changes[i].share, sum.first, s.modes[:n])...)
			switch {
			case s.backwards:
				terms.add(g, e.scaled(byTime, once, s.modes[:n])...)
			case !isCommon:
				terms.add(g, e.scaled(g.Neg(byTime), once, s.modes[:n])...)
			}
		}
		width := g.Call("width", p.Sigma)
		if width.Is(0) {
			continue
		}
		terms.add(g, e.scaled(g.Mul(byWidth, width), twice, e.sources[i][0].modes[:n])...)
		bell := g.Bell(p.Time, width)
		height := g.Div(g.Const(gaussianHeight), width)
		steepness := g.Div(g.Mul(byWidth, height), width)
		amount := e.entry(sum.first + powers*n)
		outflow := e.entry(sum.first + powers*n + 1)
		terms.add(g,
			block.Product{Scalar: g.Mul(g.Mul(byTime, height), amount), Column: bell},
			block.Product{Scalar: g.Neg(g.Mul(g.Mul(byWidth, g.Const(gaussianHeight)), outflow)), Column: bell},
			block.Product{Scalar: g.Neg(g.Mul(steepness, amount)), Column: g.Mul(p.Time, bell)})
	}
	return terms
}

// modes is a [block.Operator] that gives the columns of a solution, and no coefficients.
type modes struct {
	solution
	part *part
}

func (m *modes) Update(rates []float64) []float64 {
	m.blocks = m.part.blocksAt(rates)
	return nil
}

func (m *modes) Expect(derivatives bool) { m.valuesOnly = !derivatives }
