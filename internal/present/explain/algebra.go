package explain

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// algebra turns the nodes of one response into terms, putting the functions that
// a job can call in place of the primitives from which they are built.
type algebra struct {
	terms
	model    *model.Model
	response *model.Response
	done     map[*symbolic.Node]*term
	// widths holds the arguments whose sign a shape ignores.
	widths map[*symbolic.Node]bool
	// notes explain the notation that has been used.
	notes []string
}

func newAlgebra(m *model.Model, r *model.Response) *algebra {
	a := &algebra{
		terms:    make(terms),
		model:    m,
		response: r,
		done:     make(map[*symbolic.Node]*term),
		widths:   make(map[*symbolic.Node]bool),
	}
	for _, n := range symbolic.Walk(r.Formula) {
		if isCall(n, "width") {
			a.widths[n.Operands()[0]] = true
		}
	}
	a.of(r.Formula) // factors then keep the order that they have in the model
	return a
}

func isCall(n *symbolic.Node, name string) bool { return n.Op() == symbolic.Call && n.Name() == name }

func (a *algebra) note(text string) {
	if !slices.Contains(a.notes, text) {
		a.notes = append(a.notes, text)
	}
}

func (a *algebra) of(n *symbolic.Node) *term {
	if a.done[n] == nil {
		a.done[n] = a.convert(n)
	}
	return a.done[n]
}

func (a *algebra) convert(n *symbolic.Node) *term {
	x := n.Operands()
	switch n.Op() {
	case symbolic.Const:
		return a.constant(n.Value())
	case symbolic.Var:
		if a.model.ParameterOf(n) != nil {
			return a.named(parameter, n.Name())
		}
		return a.named(column, n.Name())
	case symbolic.Neg:
		return a.negated(a.of(x[0]))
	case symbolic.Add:
		if x[1].Op() == symbolic.Add || x[1].Op() == symbolic.Sub {
			return a.plus(a.of(x[1]), a.of(x[0])) // a longer sum was most likely written first
		}
		return a.plus(a.of(x[0]), a.of(x[1]))
	case symbolic.Sub:
		return a.plus(a.of(x[0]), a.negated(a.of(x[1])))
	case symbolic.Mul:
		return a.times(a.of(x[0]), a.of(x[1]), 1)
	case symbolic.Div:
		return a.times(a.of(x[0]), a.of(x[1]), -1)
	case symbolic.Less:
		return a.comparison("<", ">", x)
	case symbolic.LessEqual:
		return a.comparison("<=", ">=", x)
	case symbolic.Equal:
		if x[0].Op() == symbolic.Equal && x[1].Is(0) {
			return a.comparison("!=", "!=", x[0].Operands())
		}
		return a.comparison("==", "==", x)
	case symbolic.If:
		return a.choice(x[0], x[1], x[2])
	}
	return a.function(n.Name(), x)
}

// constant names the numbers that built-in functions and their derivatives bring in.
func (a *algebra) constant(x float64) *term {
	for _, known := range []struct {
		text                      string
		value, coefficient, power float64
	}{
		{"pi", math.Pi, 1, 1},
		{"pi", 2 * math.Pi, 2, 1},
		{"log(2)", math.Ln2, 1, 1},
		{"log(2)", math.Log2E, 1, -1},
		{"log(10)", math.Log10E, 1, -1},
		{"sqrt(2)", math.Sqrt2, 1, 1},
		{"sqrt(pi)", 2 / math.SqrtPi, 2, -1},
		{"sqrt(2*pi)", 1 / (math.Sqrt2 * math.SqrtPi), 1, -1},
	} {
		if math.Abs(x) == known.value {
			return a.times(a.number(math.Copysign(known.coefficient, x)), a.named(literal, known.text), known.power)
		}
	}
	return a.number(x)
}

// comparison puts a constant on the right, as a label if it is compared with text.
func (a *algebra) comparison(operator, mirrored string, x []*symbolic.Node) *term {
	left, right := x[0], x[1]
	if left.Op() == symbolic.Const {
		left, right = right, left
		operator = mirrored
	}
	if right.Op() == symbolic.Const && a.response.Frame.IsText(left) {
		label := a.model.Labels.Texts()[int(right.Value())]
		return a.named(infix, operator, a.of(left), a.named(literal, strconv.Quote(label)))
	}
	return a.named(infix, operator, a.of(left), a.of(right))
}

// choice leaves out the guards that shapes have for widths that are not positive.
func (a *algebra) choice(condition, yes, no *symbolic.Node) *term {
	switch x := condition.Operands(); {
	case isCall(condition, "width"):
		return a.of(yes)
	case condition.Op() == symbolic.Less && a.widths[x[0]] && x[1].Is(0) && yes.Is(-1) && no.Is(1):
		return a.of(no)
	}
	return a.named(call, "if", a.of(condition), a.of(yes), a.of(no))
}

func (a *algebra) function(name string, x []*symbolic.Node) *term {
	// Whole powers up to this one are merged with the other factors of a product.
	const highestMerged = 9
	args := make([]*term, len(x))
	for i, operand := range x {
		args[i] = a.of(operand)
	}
	if text := legend(name); text != "" {
		a.note(text)
	}
	switch {
	case name == "width", name == "elapsed":
		return args[0]
	case name == "pow" && x[1].Op() == symbolic.Const && x[1].Value() == math.Trunc(x[1].Value()) &&
		math.Abs(x[1].Value()) <= highestMerged:
		return a.times(a.number(1), args[0], x[1].Value())
	case name == "pow":
		return a.named(infix, "^", args...)
	case name == "normalised":
		return a.named(call, "response", args...)
	case name == "delay":
		return a.named(call, "response", args[0].parts[0], args[1], args[2])
	case name == "delay_slope":
		return a.named(call, "response_by_shift", args[0].parts[0], args[1], args[2])
	case name == "convolve":
		return a.convolution(args)
	case strings.HasPrefix(name, "voigt"):
		args = a.centred(x[0], args, 1)
	case strings.HasPrefix(name, "decay"):
		args = a.centred(x[0], args, len(args)-1)
	}
	return a.named(call, name, args...)
}

// centred splits the first argument of a shape, u, into x and the center that goes at the given place.
func (a *algebra) centred(u *symbolic.Node, args []*term, at int) []*term {
	center := a.number(0)
	if u.Op() == symbolic.Sub {
		args[0] = a.of(u.Operands()[0])
		center = a.of(u.Operands()[1])
	}
	return slices.Insert(args, at, center)
}

// convolution writes convolve(f, g, t, shift). One operand is the measured
// response, which in a derivative may come first and have a factor.
func (a *algebra) convolution(operands []*term) *term {
	for i, operand := range operands {
		for _, g := range operand.factors().parts {
			if suffix, ok := strings.CutPrefix(g.name, "response"); ok && g.kind == call {
				convolved := a.named(call, "convolve"+suffix, append([]*term{operands[1-i]}, g.parts...)...)
				return a.times(a.times(operand, g, -1), convolved, 1)
			}
		}
	}
	return a.named(call, "convolve", operands...)
}

// legend explains a primitive that a job cannot call, or gives "".
func legend(name string) string {
	switch name {
	case "width":
		return "The widths of decay and voigt are taken as positive here; the model uses their absolute values."
	case "elapsed":
		return "In the first argument of convolve, the axis counts from its first row."
	case "delay_slope":
		return "convolve_by_shift is the derivative of convolve by its shift."
	case "voigt_by_x", "voigt_by_sigma", "voigt_by_gamma":
		return "voigt_by_x, voigt_by_sigma and voigt_by_gamma are the derivatives of voigt by those arguments."
	case "erfcx_slope":
		return "erfcx_slope(x) is the derivative of erfcx, 2*x*erfcx(x) - 2/sqrt(pi)."
	case "digamma":
		return "digamma(x) is the derivative of lgamma."
	case "log1p_ratio", "log1p_ratio_slope":
		return "log1p_ratio(x) is log(1 + x)/x, a part of skewed_gaussian, and log1p_ratio_slope its derivative."
	}
	return ""
}
