package kinetics

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/symbolic"
)

// Pulse is one Gaussian of an instrument response.
type Pulse struct {
	// Time is measured from its centre. Sigma may be the constant 0.
	Time, Sigma *symbolic.Node
	// Share is its part of the whole response.
	Share *symbolic.Node
	// Period is that of a streak camera's backsweep, or nil. Nothing is
	// differentiated by it.
	Period *symbolic.Node
}

// Model is a scheme whose rates and amounts are expressions.
type Model struct {
	Steps []Step
	// Rates has one for each step, and Initial one for each state. Neither they nor
	// the pulses' widths may vary along time.
	Rates, Initial []*symbolic.Node
	Pulses         []Pulse
	Horizon        float64
	general        bool // as in a Scheme
}

// States returns an expression for each state, which is linear in the initial amounts.
func (m *Model) States(g *symbolic.Graph) []*symbolic.Node {
	states := slices.Repeat([]*symbolic.Node{g.Const(0)}, len(m.Initial))
	// parts are solved apart, so that parallel decays are plain decays.
	for _, members := range (&Scheme{States: len(m.Initial), Steps: m.Steps}).parts() {
		p := m.part(g, members)
		for source, from := range p.Sources {
			for state, member := range members {
				if p.reaches[from][state] {
					amount := g.Mul(m.Initial[members[from]], p.response(m.Pulses, source, state))
					states[member] = g.Add(states[member], amount)
				}
			}
		}
	}
	return states
}

// part is a connected part of a model.
type part struct {
	Scheme
	g     *symbolic.Graph
	rates []*symbolic.Node
	// stepIndices has the place of each of its steps among the model's.
	stepIndices []int
	reaches     [][]bool
	// solved is the table of the whole solution, once a state has needed it.
	solved *symbolic.Node
	// latest is the last whole solution, and decomposed the last blocks that were found alone.
	latest, decomposed atomic.Pointer[solvedAt]
}

func (m *Model) part(g *symbolic.Graph, members []int) *part {
	p := &part{Scheme: Scheme{States: len(members), Horizon: m.Horizon, general: m.general}, g: g}
	for i, step := range m.Steps {
		if from := slices.Index(members, step.From); from >= 0 {
			p.Steps = append(p.Steps, Step{from, slices.Index(members, step.To)})
			p.rates = append(p.rates, m.Rates[i])
			p.stepIndices = append(p.stepIndices, i)
		}
	}
	for state, member := range members {
		if !m.Initial[member].Is(0) {
			p.Sources = append(p.Sources, state)
		}
	}
	p.reaches = p.reach()
	return p
}

// response returns what a state holds from a unit amount in a source.
func (p *part) response(pulses []Pulse, source, state int) *symbolic.Node {
	g := p.g
	total := g.Const(0)
	for _, one := range pulses {
		own := p.of(pulse, one.Time, g.Call("width", one.Sigma), source, state)
		if period := one.Period; period != nil {
			own = g.Add(own, p.of(train, g.Add(one.Time, period), period, source, state))
			own = g.Add(own, p.of(train, g.Sub(g.Div(period, g.Const(2)), one.Time), period, source, state))
		}
		total = g.Add(total, g.Mul(one.Share, own))
	}
	return total
}

// of returns one entry of d(A; u) for a kind of response.
func (p *part) of(kind int, u, width *symbolic.Node, source, state int) *symbolic.Node {
	g := p.g
	if p.States == 1 {
		return p.lone(kind, u, width)
	}
	newTable := func() block.Operator { return &solution{Scheme: &p.Scheme, latest: &p.latest} }
	if p.solved == nil {
		p.solved = g.External(&block.Solved{Label: p.name(), New: newTable}, g.List(p.rates...))
	}
	r := &response{part: p, kind: kind, source: source, state: state}
	alias := &block.Alias{Label: fmt.Sprint("response ", kind, source, state), Value: r.value, Derive: r.derivative}
	return g.External(alias, p.solved, u, width)
}

func (p *part) lone(kind int, u, width *symbolic.Node) *symbolic.Node {
	g := p.g
	zero := g.Const(0)
	k := zero
	for _, rate := range p.rates {
		k = g.Add(k, rate)
	}
	falling := g.Call("exp", g.Neg(g.Mul(k, u)))
	turns := g.Mul(k, width)
	switch {
	case kind == train:
		counted := g.Less(g.Const(slowestInTrain), g.Call("abs", turns))
		return g.If(counted, g.Div(falling, g.Neg(g.Call("expm1", g.Neg(turns)))), zero)
	case width.Is(0):
		return g.If(g.Less(u, zero), zero, falling)
	}
	return g.Call("decay", u, k, width)
}

// response is one entry of d(A; u).
type response struct {
	*part
	kind, source, state int
}

// value is spelt out only if it is compiled, since it has a term for each mode.
func (r *response) value(n *symbolic.Node) *symbolic.Node {
	g := r.g
	u := n.Operands()[1]
	value := r.combine(n.Operands()[0], u, n.Operands()[2], r.valueEntry(0, r.source, r.state), r.States)
	if !r.general {
		return value
	}
	// The modes add up to the initial values only to rounding error.
	start := g.Const(0)
	if r.Sources[r.source] == r.state {
		start = g.Const(1)
	}
	return g.If(g.Equal(u, g.Const(0)), start, value)
}

// combine returns the sum of the first count modes, with the coefficients from
// entry first on.
func (r *response) combine(solved, u, width *symbolic.Node, first, count int) *symbolic.Node {
	g := r.g
	bell := u
	sum := g.Const(0)
	if r.kind == pulse && !width.Is(0) {
		bell = g.Bell(u, width)
	}
	for mode := range count {
		column := g.External(block.Column{Kind: r.kind, Member: mode, Count: 2 * r.States}, solved, u, width, bell)
		sum = g.Add(sum, g.Mul(g.External(block.Entry(first+mode), solved), column))
	}
	return sum
}

// derivative differentiates D = d(A; u). With G the Gaussian of area 1, a pulse has
//
//	∂D/∂u = G − AD  and  ∂D/∂σ = σ·∂²D/∂u² = σA²D − σAG − uG/σ.
func (r *response) derivative(n *symbolic.Node, derivatives []*symbolic.Node) *symbolic.Node {
	g := r.g
	from := r.Sources[r.source]
	solved := n.Operands()[0]
	u := n.Operands()[1]
	width := n.Operands()[2]
	total := g.Const(0)
	for step, derivative := range symbolic.Items(derivatives[0]) {
		if start := r.Steps[step].From; !derivative.Is(0) && r.reaches[from][start] && r.reaches[start][r.state] {
			byRate := r.combine(solved, u, width, r.derivativeEntry(step, r.source, r.state), 2*r.States)
			total = g.Add(total, g.Mul(derivative, byRate))
		}
	}
	power := func(p int) *symbolic.Node {
		return r.combine(solved, u, width, r.valueEntry(p, r.source, r.state), r.States)
	}
	gauss := g.Const(0)
	own := g.Const(0)
	if r.kind == pulse && !width.Is(0) {
		gauss = g.Mul(g.Div(g.Const(gaussianHeight), width), g.Bell(u, width))
	}
	if from == r.state {
		own = gauss
	}
	if !derivatives[1].Is(0) {
		total = g.Add(total, g.Mul(derivatives[1], g.Sub(own, power(1))))
	}
	if r.kind == pulse && !derivatives[2].Is(0) {
		twice := power(2)
		entry := r.entryOfA(symbolic.Items(solved.Operands()[0]), from)
		bySigma := g.Sub(g.Mul(width, g.Sub(twice, g.Mul(entry, gauss))), g.Div(g.Mul(u, own), width))
		total = g.Add(total, g.Mul(derivatives[2], bySigma))
	}
	return total
}

// entryOfA returns the entry of A in the row of the response's state.
func (r *response) entryOfA(rates []*symbolic.Node, column int) *symbolic.Node {
	g := r.g
	entry := g.Const(0)
	for i, step := range r.Steps {
		if step.From == column && column == r.state && r.drains(step) {
			entry = g.Add(entry, rates[i])
		}
		if step.From == column && step.To == r.state {
			entry = g.Sub(entry, rates[i])
		}
	}
	return entry
}
