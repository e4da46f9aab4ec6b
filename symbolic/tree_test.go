package symbolic_test

import (
	"math"
	"math/rand/v2"

	"github.com/fitscript/fitscript/symbolic"
)

// tree is a formula that is evaluated just as it is written.
type tree struct {
	label string // an operator, a function or a variable; empty for a number
	value float64
	args  []*tree
}

var (
	variables = []string{"a", "b", "x"}
	operators = []string{"neg", "neg", "+", "+", "+", "-", "-", "-", "*", "*", "*", "*", "/", "/", "<", "<=", "==", "if", "pow"}
	functions = []string{
		"exp", "expm1", "log", "log1p", "log10", "log2", "sqrt", "abs", "width", "sign", "floor", "ceil", "pow", "min", "max",
		"sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh",
		"erf", "erfc", "erfcx", "gamma", "lgamma", "logistic", "log1p_ratio", "decay", "decay_cos", "decay_sin", "voigt",
	}
	arities = map[string]int{"neg": 1, "+": 2, "-": 2, "*": 2, "/": 2, "<": 2, "<=": 2, "==": 2, "if": 3}
)

func pick[T string | float64](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

// randomTree favours the constants and repeated operands that rules act on.
func randomTree(random *rand.Rand, depth int) *tree {
	if depth == 0 || random.IntN(8) == 0 {
		if random.IntN(3) == 0 {
			return &tree{value: pick(random, []float64{0, 1, -1, 2, -2, 0.5, 3, -0.7})}
		}
		return &tree{label: pick(random, variables)}
	}
	t := &tree{label: pick(random, operators)}
	arity, isOperator := arities[t.label]
	if !isOperator || random.IntN(3) == 0 {
		t.label = pick(random, functions)
		arity = symbolic.Lookup(t.label).Arity
	}
	for i := range arity {
		if i > 0 && random.IntN(8) == 0 {
			t.args = append(t.args, t.args[i-1])
		} else {
			t.args = append(t.args, randomTree(random, depth-1))
		}
	}
	return t
}

func randomPoint(random *rand.Rand) map[string]float64 {
	return map[string]float64{"a": 0.1 + random.Float64(), "b": 0.5 + 2*random.Float64(), "x": 4*random.Float64() - 2}
}

func (t *tree) build(g *symbolic.Graph) *symbolic.Node {
	var a []*symbolic.Node
	for _, arg := range t.args {
		a = append(a, arg.build(g))
	}
	binary := map[string]func(a, b *symbolic.Node) *symbolic.Node{
		"+": g.Add, "-": g.Sub, "*": g.Mul, "/": g.Div, "<": g.Less, "<=": g.LessEqual, "==": g.Equal,
	}
	switch {
	case t.label == "":
		return g.Const(t.value)
	case a == nil:
		return g.Var(t.label)
	case t.label == "neg":
		return g.Neg(a[0])
	case t.label == "if":
		return g.If(a[0], a[1], a[2])
	case binary[t.label] != nil:
		return binary[t.label](a[0], a[1])
	}
	return g.Call(t.label, a...)
}

// eval returns NaN if any part that counts is not finite, or is on the branch cut of
// atan2. Like a graph, it does not keep the sign of a zero.
func (t *tree) eval(point map[string]float64) float64 {
	var a symbolic.Args
	for i, arg := range t.args {
		if t.label == "if" && i > 0 && (i == 1) != (a[0] != 0) {
			continue
		}
		if a[i] = arg.eval(point); math.IsNaN(a[i]) {
			return math.NaN()
		}
		if a[i] == 0 {
			a[i] = 0
		}
	}
	if v := t.apply(a, point); !math.IsInf(v, 0) && (t.label != "atan2" || a[0] != 0) {
		return v
	}
	return math.NaN()
}

func (t *tree) apply(a symbolic.Args, point map[string]float64) float64 {
	truth := map[bool]float64{true: 1}
	switch t.label {
	case "":
		return t.value
	case "a", "b", "x":
		return point[t.label]
	case "neg":
		return -a[0]
	case "+":
		return a[0] + a[1]
	case "-":
		return a[0] - a[1]
	case "*":
		return a[0] * a[1]
	case "/":
		return a[0] / a[1]
	case "<":
		return truth[a[0] < a[1]]
	case "<=":
		return truth[a[0] <= a[1]]
	case "==":
		return truth[a[0] == a[1]]
	case "if":
		return a[1] + a[2] // the one not taken is 0
	}
	// No rule applies to a call of distinct variables. Package dsl tests the values.
	g := new(symbolic.Graph)
	return g.Call(t.label, []*symbolic.Node{g.Var("p"), g.Var("q"), g.Var("r"), g.Var("s")}[:len(t.args)]...).Apply(a)
}
