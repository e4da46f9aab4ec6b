package symmetry

import (
	"hash/fnv"
	"math"
	"math/bits"

	"github.com/fitscript/fitscript/symbolic"
)

// Formulas are compared by evaluating them over the integers modulo a prime at
// arbitrary points, with a hash standing in for each function. Two that agree
// there are the same formula, up to the laws of arithmetic and the parity of
// functions, but for a chance of about one in the prime (Schwartz and Zippel).
const prime = 1<<61 - 1

type residue uint64

func (a residue) plus(b residue) residue { return (a + b) % prime }

func (a residue) negated() residue { return (prime - a) % prime }

func (a residue) times(b residue) residue {
	hi, lo := bits.Mul64(uint64(a), uint64(b))
	return residue(hi<<3 | lo>>61).plus(residue(lo & prime))
}

func (a residue) power(n uint64) residue {
	result := residue(1)
	for ; n > 0; n, a = n>>1, a.times(a) {
		if n&1 == 1 {
			result = result.times(a)
		}
	}
	return result
}

// fraction puts off division, which costs a hundred products, until a function
// needs its argument.
type fraction struct{ top, bottom residue }

func whole(r residue) fraction { return fraction{r, 1} }

func (f fraction) value() residue {
	if f.bottom == 1 {
		return f.top
	}
	return f.top.times(f.bottom.power(prime - 2))
}

func mix(a, b residue) residue {
	h := (uint64(a)*0x9e3779b97f4a7c15 ^ uint64(b)) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>31) * 0x94d049bb133111eb
	return residue((h ^ h>>29) % prime)
}

func hashOf(name string) residue {
	h := fnv.New64a()
	_, _ = h.Write([]byte(name)) // a hash cannot fail
	return mix(residue(h.Sum64()), 1)
}

// exactly maps a float64, which is an integer times a power of two, into the field.
func exactly(v float64) residue {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return mix(residue(math.Float64bits(v)), 2)
	}
	mantissa, exponent := math.Frexp(math.Abs(v))
	r := residue(mantissa * (1 << 53)).times(1 << ((exponent - 53 + 61*20) % 61)) // 2⁶¹ is 1
	if v < 0 {
		return r.negated()
	}
	return r
}

// printer takes fingerprints of some formulas.
type printer struct {
	steps  []step
	roots  []int
	values []fraction
}

type step struct {
	node      *symbolic.Node
	args      []int
	own       residue // a constant's value, or the hash of a name
	parameter int     // or −1
}

func newPrinter(formulas, parameters []*symbolic.Node) *printer {
	p, place := new(printer), make(map[*symbolic.Node]int)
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
		place[n], p.steps = len(p.steps), append(p.steps, s)
	}
	for _, f := range formulas {
		p.roots = append(p.roots, place[f])
	}
	p.values = make([]fraction, len(p.steps))
	return p
}

// print returns the fingerprint of the formulas at the parameters' values.
func (p *printer) print(parameters []residue) (all residue) {
	for i := range p.steps {
		if s := &p.steps[i]; s.parameter >= 0 {
			p.values[i] = whole(parameters[s.parameter])
		} else {
			p.values[i] = p.apply(s)
		}
	}
	for _, root := range p.roots {
		all = mix(all, p.values[root].value())
	}
	return all
}

func (p *printer) apply(s *step) fraction {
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
		if b.top == 0 {
			return whole(mix(a.value(), 3)) // a stand-in keeps the rest of the formula telling
		}
		return fraction{a.top.times(b.bottom), a.bottom.times(b.top)}
	case symbolic.If:
		c, otherwise := mix(a.value(), 4), operands[2].value()
		return whole(c.times(b.value().plus(otherwise.negated())).plus(otherwise))
	case symbolic.Call:
		return call(s, operands[:len(s.args)])
	default:
		return whole(mix(mix(residue(s.node.Op()), a.value()), b.value()))
	}
}

func call(s *step, operands []fraction) fraction {
	first := operands[0]
	if s.node.Name() == "pow" {
		if n := s.node.Operands()[1]; n.Op() == symbolic.Const && n.Value() == math.Trunc(n.Value()) && math.Abs(n.Value()) < 1e6 {
			if n.Value() < 0 {
				first = fraction{first.bottom, first.top}
			}
			e := uint64(math.Abs(n.Value()))
			return fraction{first.top.power(e), first.bottom.power(e)}
		}
	}
	h := s.own
	for _, rest := range operands[1:] {
		h = mix(h, rest.value())
	}
	switch x := first.value(); {
	case s.node.Name() == "convolve":
		return whole(h.times(x))
	case s.node.Function().Parity == symbolic.Even:
		return whole(mix(h, x.times(x)))
	case s.node.Function().Parity == symbolic.Odd:
		return whole(mix(h, x.times(x)).times(x))
	default:
		return whole(mix(h, x))
	}
}
