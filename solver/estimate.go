package solver

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
	"github.com/fitscript/fitscript/internal/parallel"
)

// State says what the data tell of a parameter.
type State uint8

// The states of a parameter.
const (
	// Determined parameters have a standard error.
	Determined State = iota
	// AtBound parameters are held at their bound for the errors of the others.
	AtBound
	// Redundant parameters can change, together with others, without changing
	// the fit.
	Redundant
	// Inert parameters have no effect on any observation, penalty or active constraint.
	Inert
)

// Estimate is a point and its uncertainty, from the full Jacobian J: projected
// parameters count like the others. Errors are for weighted residuals of unit
// variance; to estimate that variance, multiply them by √(RSS/(N − Rank)).
//
// An Estimate is not safe for concurrent use.
type Estimate struct {
	Values []float64
	// Errors are the square roots of the diagonal of (JᵀJ)⁻¹, and NaN for
	// parameters that are not Determined. One that constraints pin has the error 0.
	Errors []float64
	States []State
	// Sizes are the norms of the columns of J, were their terms not to cancel.
	Sizes []float64
	// RSS is the objective, and Penalty the penalties' share of it.
	RSS, Penalty float64
	// Rank is that of J, in which each penalty has a row, without the parameters at
	// a bound and with the active constraints substituted.
	Rank int
	// Active says of each condition whether it is a constraint that holds as an
	// equality, or does not hold.
	Active []bool
	// Conditions holds the value of each, and Unmet says which are violated constraints.
	Conditions []float64
	Unmet      []bool

	solver *Solver
	factor *bordered.Factor
	// softer is the factor with the active constraints less stiff, or nil if there
	// are none.
	softer   *bordered.Factor
	whitener *whitener
	// meat is nil unless the covariance is a sandwich.
	meat meat
}

// Examine is like [Solver.Estimate], but takes the linear parameters as they are. It
// gives the errors at a point that some other criterion has chosen.
func (s *Solver) Examine(ctx context.Context, values []float64) (*Estimate, error) {
	s.full.current.valid = false
	s.unprojected = true
	defer func() {
		s.full.current.valid = false
		s.unprojected = false
	}()
	return s.Estimate(ctx, values)
}

// Estimate projects the linear parameters at values, usually those of a
// [Minimum], and finds the errors there.
func (s *Solver) Estimate(ctx context.Context, values []float64) (*Estimate, error) {
	if err := s.standAt(ctx, values); err != nil {
		return nil, err
	}
	e, err := s.factorisedEstimate(ctx)
	if err != nil {
		return nil, err
	}

	if s.problem.Sparse {
		return e, e.findErrorsInBatches(ctx)
	}
	const batch = 1024
	n := len(values)
	tasks := (n + batch - 1) / batch
	whiteners := make([]*whitener, min(s.threads, tasks))
	err = parallel.For(ctx, s.threads, tasks, func(worker, task int) {
		if whiteners[worker] == nil {
			whiteners[worker] = e.newWhitener()
		}
		for q := task * batch; q < min(n, (task+1)*batch); q++ {
			e.Errors[q] = math.NaN()
			if e.States[q] != Determined {
				continue
			}
			whiteners[worker].add(q, 1)
			if size, determined := whiteners[worker].standardError(); determined {
				e.Errors[q] = size
			} else {
				e.States[q] = Redundant
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return e, nil
}

// factorisedEstimate returns that of the current point, still without its errors.
func (s *Solver) factorisedEstimate(ctx context.Context) (*Estimate, error) {
	pt := s.current
	n := s.count
	e := &Estimate{
		Values: slices.Clone(pt.values[:n]),
		Errors: make([]float64, n),
		States: make([]State, n),
		RSS:    pt.rss,
		solver: s,
	}
	e.Sizes = make([]float64, n)
	if s.conditions != nil {
		e.Penalty = s.conditions.penalty
		e.Active = s.conditions.active()
		e.Conditions = slices.Clone(s.conditions.values)
		e.Unmet = s.conditions.unmet()
	}
	return e, e.factorise(ctx)
}

// classify sets the sizes, and the states that need no factor. It returns which
// unknowns are held.
func (e *Estimate) classify() (held []bool) {
	s := e.solver
	noise := e.solver.current.system.Noise
	held = make([]bool, len(noise))
	for j, q := range s.layout.parameter {
		if q >= s.count {
			held[j] = true
			continue
		}
		p := &s.problem.Parameters[q]
		v := e.Values[q]
		e.Sizes[q] = noise[j] / s.columnError(p)
		if p.Log {
			e.Sizes[q] /= v
		}
		if s.conditions != nil {
			e.Sizes[q] = s.conditions.sizes[q]
		}
		switch inert := noise[j] == 0; {
		case (v == p.Min || v == p.Max) && (!inert || !p.Linear):
			e.States[q] = AtBound
			held[j] = true
		case inert:
			e.States[q] = Inert
		}
	}
	return held
}

// add adds a derivative by a parameter, on its natural scale, to w's gradient.
func (e *Estimate) add(w *bordered.Whitener, parameter int, derivative float64) {
	if e.States[parameter] == AtBound {
		return
	}
	if e.solver.problem.Parameters[parameter].Log {
		derivative *= e.Values[parameter]
	}
	w.Add(e.solver.full.layout.unknown[parameter], derivative)
}

// Propagate returns the error of a function with the given derivatives by the given
// parameters. It is NaN if the function depends on a direction that the data do
// not determine; it may well be finite for a function of Redundant parameters.
func (e *Estimate) Propagate(parameters []int, derivatives []float64) float64 {
	for i, q := range parameters {
		e.whitener.add(q, derivatives[i])
	}
	if size, determined := e.whitener.standardError(); determined {
		return size
	}
	return math.NaN()
}

// Correlation returns the correlation matrix of the given parameters, with NaN
// for those that are not Determined. One that constraints pin correlates with none.
func (e *Estimate) Correlation(parameters []int) [][]float64 {
	units := make([]sparse, len(parameters))
	matrix := make([][]float64, len(parameters))
	cells := make([]float64, len(parameters)*len(parameters))
	// The units share two arrays, which spares a small fit most of its allocations.
	all := sparse{make([]int, 0, len(cells)), make([]float64, 0, len(cells))}
	dense := make([]float64, len(e.solver.problem.Parameters))
	w := e.factor.NewWhitener()
	w.Complete = true
	for i, q := range parameters {
		matrix[i] = cells[i*len(parameters):][:len(parameters):len(parameters)]
		e.add(w, q, 1)
		size, _ := w.Whiten()
		if e.Errors[q] != 0 {
			first := len(all.index)
			all = sparse{append(all.index, w.Index...), append(all.value, w.Value...)}
			units[i] = sparse{all.index[first:], all.value[first:]}
		}
		for k, j := range units[i].index {
			units[i].value[k] /= size
			dense[j] = units[i].value[k]
		}
		for k, other := range units[:i+1] {
			sum := 0.0
			for at, j := range other.index {
				sum += other.value[at] * dense[j]
			}
			switch {
			case e.States[q] != Determined || e.States[parameters[k]] != Determined:
				sum = math.NaN()
			case k == i:
				sum = 1
			}
			matrix[i][k] = max(-1, min(sum, 1))
			matrix[k][i] = matrix[i][k]
		}
		for _, j := range units[i].index {
			dense[j] = 0
		}
	}
	if e.meat != nil {
		e.meat.correlate(matrix, units)
	}
	return matrix
}
