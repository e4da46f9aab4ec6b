package symbolic

import "math"

// Apply returns the value of n given those of its operands. It is NaN for a
// variable and for a function of a whole series.
func (n *Node) Apply(a Args) float64 {
	switch n.op {
	case Const:
		return n.value
	case Neg:
		return -a[0]
	case Add:
		return a[0] + a[1]
	case Sub:
		return a[0] - a[1]
	case Mul:
		return a[0] * a[1]
	case Div:
		return a[0] / a[1]
	case Less:
		return truth(a[0] < a[1])
	case LessEqual:
		return truth(a[0] <= a[1])
	case Equal:
		return truth(a[0] == a[1])
	case If:
		if a[0] != 0 {
			return a[1]
		}
		return a[2]
	case Call:
		return n.fn.apply(a)
	default:
		return math.NaN()
	}
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Eval returns the value of n with the variables set by name; one that is not
// set is NaN. It is for single points: it allocates.
func (n *Node) Eval(variables map[string]float64) float64 {
	values := make(map[*Node]float64)
	for _, m := range Walk(n) {
		var a Args
		for i, operand := range m.args {
			a[i] = values[operand]
		}
		values[m] = m.Apply(a)
		if v, ok := variables[m.name]; ok && m.op == Var {
			values[m] = v
		}
	}
	return values[n]
}
