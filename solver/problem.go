// Package solver fits models by nonlinear least squares with variable
// projection. It knows numbers only.
//
// # The model
//
// A run of observations, a [Trace], is modelled as a sum of terms
//
//	f = Σ κₜ(θ) · cₜ · Aₜ(θ)
//
// where Aₜ is a column with a value for each row, κₜ a scalar coefficient, and cₜ
// one of the linear parameters c, or 1. Each derivative ∂f/∂θₖ by a nonlinear
// parameter is a sum of the same kind, over the same columns and further ones. A
// [Form] lists the terms, and an [Evaluator] computes columns and coefficients.
//
// Traces whose columns are equal form a [Panel], which is evaluated and
// factorised once for all of them. Traces also belong to groups: a parameter
// that only one group uses is eliminated within that group, so that the cost is
// linear in the number of groups.
//
// # The method
//
// One pass over the data reduces every trace to a few rows by orthogonal
// transformations. The Jacobian is never stored and the normal equations are
// never formed, unless [Problem.Sparse] asks for that.
// In the reduced rows the linear parameters are solved for
// exactly, within their bounds (Golub and Pereyra, SIAM J. Numer. Anal. 10,
// 1973), and the nonlinear ones take a step on Kaufman's Jacobian (BIT 15, 1975)
// within a trust region scaled as by Moré (Lecture Notes in Math. 630, 1978).
//
// # Conditions
//
// A [Condition] is one more row of the same systems, so that projected and
// iterated parameters reach one joint minimum. It belongs to a group if it involves
// no other; the cost grows with the square of the number that span groups.
// Constraints are met by the method of multipliers (Hestenes, J. Optim. Theory
// Appl. 4, 1969), and the start need not meet them.
//
// # Numbers
//
// Parameters and columns may have any units. The weighted observations are
// squared, so the largest must lie between about 1e-130 and 1e130.
//
// Results are the same, bit for bit, for any number of threads.
package solver

// None stands in a [Term] for no parameter.
const None = -1

// Parameter is one unknown number.
type Parameter struct {
	// Min and Max are its bounds, infinite if there are none. If they are equal, as
	// in the zero value, they fix it.
	Min, Max float64
	// Linear marks a parameter that is projected out. It needs no start.
	Linear bool
	// Log makes the iteration work on the logarithm of a nonlinear parameter.
	// Values and errors are still on the natural scale.
	Log bool
}

// Term is a coefficient times a column, in the model or in one of its derivatives.
type Term struct {
	Column int
	// Linear is the linear parameter that multiplies the term, and By the
	// nonlinear one by which it is a derivative. Each is an index into
	// [Trace.Parameters], or [None].
	Linear, By int
}

// Form is the structure of a model.
type Form struct {
	// Values are the model's terms, and Slopes those of its derivatives.
	Values, Slopes []Term
	// Columns counts the columns. Values use only the first ValueColumns.
	Columns, ValueColumns int
	// Whole asks for all rows of a panel to be evaluated at once.
	Whole bool
	// Overhead is what it costs to evaluate a panel beyond its columns, in the units of
	// [Solver.Cost]. It affects only how work is shared out and budgeted.
	Overhead float64
}

// Trace is a run of observations.
type Trace struct {
	Y []float64
	// Parameters lists the parameters that the terms refer to.
	Parameters []int32
	// Group is a number from 0. It affects only the cost of a fit.
	Group int
	// Weight multiplies the residuals. Zero means 1.
	Weight float64
}

// Panel is a set of equally long traces that have the same columns.
type Panel struct {
	Form   *Form
	Traces []Trace
	// Weights multiply the residuals of every trace, row by row. Nil means 1.
	Weights []float64
	// Uniform promises that the traces have the same coefficients too.
	Uniform bool
}

// Evaluator computes the model at the given values of all parameters. It must
// not read the linear ones. A result that is not finite rejects the point.
type Evaluator interface {
	// Columns puts the rows from up to to of column j at dst[j*stride:], for the
	// value columns or, with derivatives, for all.
	Columns(dst []float64, stride, panel, from, to int, values []float64, derivatives bool)
	// Coefficients sets dst to those of the form's Values and then, if dst is
	// longer, of its Slopes.
	Coefficients(dst []float64, panel, trace int, values []float64)
}

// ConditionKind says what is asked of a condition's value.
type ConditionKind uint8

// The kinds of condition.
const (
	// Penalty adds the square of the value to the objective.
	Penalty ConditionKind = iota
	// Equality is the constraint that the value be 0.
	Equality
	// Inequality is the constraint that the value be at least 0.
	Inequality
)

// Condition is a function of the parameters that is penalised or constrained. It
// is affine in the linear parameters, taken together.
type Condition struct {
	Kind ConditionKind
	// Parameters lists, once each, all that it can depend on.
	Parameters []int32
}

// Conditioner computes the conditions of a problem.
type Conditioner interface {
	// Evaluate sets dst[i] to the value of condition i, and derivatives[i][k] to its
	// derivative by its parameter k, on the natural scale. It reads the linear
	// parameters too, which may be outside their bounds. A result that is not
	// finite rejects the point.
	Evaluate(dst []float64, derivatives [][]float64, values []float64)
}

// Problem is a model and its data. A solver reads it and never changes it, and
// nor may the caller while the solver is in use, except as [Solver.Reload] allows.
type Problem struct {
	Parameters []Parameter
	Panels     []Panel
	// NewEvaluator returns an evaluator for one goroutine. Several may call it at once.
	NewEvaluator func() Evaluator
	// SlopeError is the relative error of derivatives that are not exact.
	SlopeError float64
	// ValueError is that of a model which is not computed to rounding error, and so is
	// not smooth on that scale, as the solution of a differential equation is not.
	ValueError float64
	// RoundingError, if set, returns the norm of the model's rounding error over that of the
	// observations, at values of all parameters. Without it the solver sees only the
	// cancellation between terms. Several goroutines may call it at once.
	RoundingError func(values []float64) float64

	Conditions []Condition
	// Sparse says that each trace has only a few of the many parameters that groups share. The rows are
	// then reduced by way of their normal equations, wherever those prove to be well enough conditioned.
	Sparse bool
	// NewConditioner is called once for each solver, if there are conditions.
	NewConditioner func() Conditioner
}

// Observations returns the number of observations.
func (p *Problem) Observations() int {
	n := 0
	for _, panel := range p.Panels {
		n += len(panel.Traces) * panel.rows()
	}
	return n
}

func (p *Panel) rows() int {
	if len(p.Traces) == 0 {
		return 0
	}
	return len(p.Traces[0].Y)
}

func (t *Trace) weight() float64 {
	if t.Weight == 0 {
		return 1
	}
	return t.Weight
}
