// Package rounding bounds the rounding error with which a formula is evaluated at a point.
//
// It is a running error analysis (Higham, Accuracy and Stability of Numerical Algorithms, section 3.3).
// The variables are exact. Each operation passes on the errors of its operands, to first order, and adds
// one rounding of its own.
package rounding

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// unit is the relative error of one correctly rounded operation.
const unit = 0x1p-53

// Formula is a formula laid out for the analysis. It is safe for concurrent use.
type Formula struct {
	// Variables lists those of the formula, in the order in which [Formula.Evaluate] takes their values.
	Variables []*symbolic.Node
	steps     []step
}

// step is a node, with the places of its operands among the steps or, for a variable, among the variables.
type step struct {
	*symbolic.Node
	operands []int
	variable int
}

// Number is a computed value, and a bound on its error.
type Number struct{ Value, Error float64 }

// New returns nil for a formula that cannot be evaluated point by point, as one with a convolution cannot.
func New(formula *symbolic.Node) *Formula {
	f := new(Formula)
	places := make(map[*symbolic.Node]int)
	for i, n := range symbolic.Walk(formula) {
		if isOpaque(n) {
			return nil
		}
		s := step{Node: n, variable: len(f.Variables)}
		for _, operand := range n.Operands() {
			s.operands = append(s.operands, places[operand])
		}
		if n.Op() == symbolic.Var {
			f.Variables = append(f.Variables, n)
		}
		places[n] = i
		f.steps = append(f.steps, s)
	}
	return f
}

// Covers reports whether [New] can follow every operation of a formula.
func Covers(formula *symbolic.Node) bool {
	return !slices.ContainsFunc(symbolic.Walk(formula), isOpaque)
}

func isOpaque(n *symbolic.Node) bool { return n.Op() == symbolic.External || n.IsSeries() }

// Len returns the length of the scratch space that [Formula.Evaluate] needs.
func (f *Formula) Len() int { return len(f.steps) }

// Evaluate returns the formula's value and error, given the values of its variables.
func (f *Formula) Evaluate(variables []float64, space []Number) Number {
	for i := range f.steps {
		s := &f.steps[i]
		if s.Op() == symbolic.Var {
			space[i] = Number{Value: variables[s.variable]}
			continue
		}
		var values, errors symbolic.Args
		for k, at := range s.operands {
			values[k] = space[at].Value
			errors[k] = space[at].Error
		}
		n := Number{Value: s.Apply(values)}
		n.Error = s.errorOf(n.Value, values, errors)
		if math.IsNaN(n.Error) || math.IsInf(n.Value, 0) {
			n.Error = 0 // an infinity on the way to a finite result, as in 1/exp(1000), is as good as exact
		}
		space[i] = n
	}
	return space[len(f.steps)-1]
}

// errorOf returns the error of a result, given the values and errors of the operands.
func (s *step) errorOf(result float64, values, errors symbolic.Args) float64 {
	own := unit * math.Abs(result)
	switch s.Op() {
	case symbolic.Neg:
		return errors[0]
	case symbolic.Add, symbolic.Sub:
		return own + errors[0] + errors[1]
	case symbolic.Mul:
		return own + errors[0]*math.Abs(values[1]) + errors[1]*math.Abs(values[0])
	case symbolic.Div:
		return own + (errors[0]+errors[1]*math.Abs(result))/math.Abs(values[1])
	case symbolic.If:
		if values[0] != 0 {
			return errors[1]
		}
		return errors[2]
	case symbolic.Call:
		return own + s.passedOn(result, values, errors)
	default:
		return 0
	}
}

// passedOn returns the effect that the errors of a function's arguments have on its result.
func (s *step) passedOn(result float64, values, errors symbolic.Args) (sum float64) {
	// A shorter step might not move the argument at all.
	const relativeStep = 4 * unit
	switch {
	case s.Name() == "exp":
		return result * errors[0]
	case slices.Contains([]string{"floor", "ceil", "sign"}, s.Name()):
		return 0
	}
	for k, err := range errors[:len(s.operands)] {
		if err == 0 {
			continue
		}
		step := max(err, relativeStep*math.Abs(values[k]))
		moved := values
		moved[k] += step
		sum += math.Abs(s.Apply(moved)-result) * (err / step)
	}
	return sum
}
