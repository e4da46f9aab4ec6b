package symmetry

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// hasher takes fingerprints of some formulas.
type hasher struct {
	steps  []step
	roots  []int
	values []fraction
	// downstream lists, for each parameter, its own step and then all that it moves.
	downstream [][]int
	saved      []fraction
}

type step struct {
	node      *symbolic.Node
	args      []int
	own       residue // a constant's value, or the hash of a name
	parameter int     // or −1
}

func newHasher(formulas, parameters []*symbolic.Node) *hasher {
	p := new(hasher)
	place := make(map[*symbolic.Node]int)
	index := make(map[*symbolic.Node]int)
	for i, v := range parameters {
		index[v] = i + 1
	}
	for _, n := range symbolic.Walk(formulas...) {
		s := step{node: n, own: hashOf(n.Name()), parameter: index[n] - 1}
		if n.Op() == symbolic.Const {
			s.own = exactly(n.Value())
		}
		for _, a := range n.Operands() {
			s.args = append(s.args, place[a])
		}
		place[n] = len(p.steps)
		p.steps = append(p.steps, s)
	}
	for _, f := range formulas {
		p.roots = append(p.roots, place[f])
	}
	p.values = make([]fraction, len(p.steps))
	p.saved = make([]fraction, len(p.steps))
	p.downstream = make([][]int, len(parameters))
	return p
}

// fingerprint returns the fingerprint of the formulas at the parameters' values.
func (p *hasher) fingerprint(parameters []residue) residue {
	for i := range p.steps {
		if s := &p.steps[i]; s.parameter >= 0 {
			p.values[i] = whole(parameters[s.parameter])
		} else {
			p.values[i] = p.apply(s)
		}
	}
	return p.combined()
}

func (p *hasher) combined() (all residue) {
	for _, root := range p.roots {
		all = mix(all, p.values[root].value())
	}
	return all
}

// fingerprintWith returns what the last fingerprint would have given with another value for
// one parameter, working out only the steps that this moves.
func (p *hasher) fingerprintWith(parameter int, value residue) residue {
	moved := p.movedBy(parameter)
	for k, i := range moved {
		p.saved[k] = p.values[i]
		if k == 0 {
			p.values[i] = whole(value)
		} else {
			p.values[i] = p.apply(&p.steps[i])
		}
	}
	all := p.combined()
	for k, i := range moved {
		p.values[i] = p.saved[k]
	}
	return all
}

func (p *hasher) movedBy(parameter int) []int {
	if p.downstream[parameter] == nil {
		moves := make([]bool, len(p.steps))
		for i, s := range p.steps {
			moves[i] = s.parameter == parameter || slices.ContainsFunc(s.args, func(a int) bool { return moves[a] })
			if moves[i] {
				p.downstream[parameter] = append(p.downstream[parameter], i)
			}
		}
	}
	return p.downstream[parameter]
}

func (p *hasher) apply(s *step) fraction {
	var operands [len(symbolic.Args{})]fraction
	for i, at := range s.args {
		operands[i] = p.values[at]
	}
	a, b := operands[0], operands[1]
	switch s.node.Op() {
	case symbolic.Const, symbolic.Var:
		return whole(s.own)
	case symbolic.Neg:
		return fraction{a.top.negated(), a.bottom}
	case symbolic.Sub:
		b.top = b.top.negated()
		fallthrough
	case symbolic.Add:
		return fraction{a.top.times(b.bottom).plus(b.top.times(a.bottom)), a.bottom.times(b.bottom)}
	case symbolic.Mul:
		return fraction{a.top.times(b.top), a.bottom.times(b.bottom)}
	case symbolic.Div:
		return a.over(b)
	case symbolic.If:
		c := mix(a.value(), 4)
		otherwise := operands[2].value()
		return whole(c.times(b.value().plus(otherwise.negated())).plus(otherwise))
	case symbolic.Call:
		return call(s, operands[:len(s.args)])
	case symbolic.External:
		h := s.own
		for _, operand := range operands[:len(s.args)] {
			h = mix(h, operand.value())
		}
		return whole(h)
	default:
		return whole(mix(mix(residue(s.node.Op()), a.value()), b.value()))
	}
}

func call(s *step, operands []fraction) fraction {
	first := operands[0]
	if s.node.Name() == "pow" {
		const largestExponent = 1e6 // any larger is hashed like a function's argument
		n := s.node.Operands()[1]
		if n.Op() == symbolic.Const && n.Value() == math.Trunc(n.Value()) && math.Abs(n.Value()) < largestExponent {
			if n.Value() < 0 {
				first = whole(1).over(first)
			}
			e := uint64(math.Abs(n.Value()))
			return fraction{first.top.power(e), first.bottom.power(e)}
		}
	}
	h := s.own
	x := first.value()
	name := s.node.Name()
	if name == "min" || name == "max" {
		return whole(mix(h, x).plus(mix(h, operands[1].value())).power(3))
	}
	// The operand whose sign may not matter: a wave's frequency, or else the first.
	signed := 0
	parity := s.node.Function().Parity
	switch name {
	case "decay_cos":
		signed = 2
		parity = symbolic.Even
	case "decay_sin":
		signed = 2
		parity = symbolic.Odd
	}
	if signed > 0 {
		h = mix(h, x)
		x = operands[signed].value()
	}
	for i := 1; i < len(operands); i++ {
		if i != signed {
			h = mix(h, operands[i].value())
		}
	}
	switch {
	case name == "convolve":
		return whole(h.times(x))
	case parity == symbolic.Even:
		return whole(mix(h, x.times(x)))
	case parity == symbolic.Odd:
		return whole(mix(h, x.times(x)).times(x))
	default:
		return whole(mix(h, x))
	}
}
