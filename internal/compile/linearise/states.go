package linearise

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// States linearises all the states of a first-order scheme, at many times at once.
type States struct {
	z         *Lineariser
	clock     *symbolic.Node
	variables []*symbolic.Node
	// free has the places among those of the free parameters.
	free []int
	// terms has, for each state, those of its value and then of its derivative by each free parameter.
	terms        [][][]term
	columns      []*symbolic.Node
	machine      *block.Machine
	coefficients *block.Scalars
	// count is that of the coefficients. Those of derivatives begin at firstDerivative.
	count, firstDerivative int
}

type term struct{ column, coefficient int }

// NewStates returns nil unless the states have a closed form in which only the columns vary with time.
func (z *Lineariser) NewStates(k *model.Kinetics) *States {
	if k.Equations != nil {
		return nil
	}
	g := z.model.Graph
	s := &States{z: z, clock: k.Clock}
	var by []*symbolic.Node
	for _, v := range symbolic.Vars(slices.Concat(k.States, k.Scalars(g, nil))...) {
		if p := z.model.ByNode[v]; p != nil && !p.Fixed {
			s.free = append(s.free, len(s.variables))
			by = append(by, v)
		}
		if v != k.Clock {
			s.variables = append(s.variables, v)
		}
	}
	if slices.Contains(symbolic.Vars(k.Scalars(g, by)...), k.Clock) {
		return nil
	}
	s.compile(k, by)
	return s
}

func (s *States) compile(k *model.Kinetics, by []*symbolic.Node) {
	g := s.z.model.Graph
	weights := make([][]*symbolic.Node, len(k.States))
	for i := range weights {
		weights[i] = slices.Repeat([]*symbolic.Node{g.Const(0)}, len(k.States))
		weights[i][i] = g.Const(1)
	}
	expansion := k.Expand(g, weights, by)
	var coefficients []*symbolic.Node
	index := make(map[*symbolic.Node]int)
	termsOf := func(products ...block.Product) (terms []term) {
		for _, p := range products {
			if _, known := index[p.Column]; !known {
				index[p.Column] = len(s.columns)
				s.columns = append(s.columns, p.Column)
			}
			terms = append(terms, term{index[p.Column], len(coefficients)})
			coefficients = append(coefficients, p.Scalar)
		}
		return terms
	}
	coupled := k.Coupled()
	whole := func(n *symbolic.Node) []block.Product { return []block.Product{{Scalar: g.Const(1), Column: n}} }
	for i, state := range k.States {
		if !coupled[i] {
			expansion.Values[i] = whole(s.z.model.Stable(state))
			for j, v := range by {
				if derivative := g.Derivative(s.z.model.Stable(state), v); !derivative.Is(0) {
					expansion.Derivatives[i][j] = whole(derivative)
				}
			}
		}
		s.terms = append(s.terms, [][]term{termsOf(expansion.Values[i]...)})
	}
	values := len(s.columns)
	s.firstDerivative = len(coefficients)
	for i := range k.States {
		for _, products := range expansion.Derivatives[i] {
			s.terms[i] = append(s.terms[i], termsOf(products...))
		}
	}
	s.machine = block.Compile(block.Source{
		Graph:   g,
		Columns: []*symbolic.Node{s.clock},
		Scalars: s.variables,
		Values:  s.columns[:values],
		Slopes:  s.columns[values:],
	}).NewMachine()
	s.coefficients = block.CompileScalars(s.variables, coefficients)
	s.count = len(coefficients)
}

// Along visits each state at each of some times, with all else as it is in a row of a segment.
// A linearised value lasts for the visit.
func (s *States) Along(
	r *model.Response, segment *model.Segment, row int, times []float64, visit func(time, state int, l *Linearised),
) {
	parts := make([]Linearised, len(s.variables))
	inputs := make([]float64, len(parts))
	lacking := false
	for i, v := range s.variables {
		if p := s.z.model.ByNode[v]; p != nil {
			s.z.SetParameter(&parts[i], p, r.Level(p, segment))
		} else {
			parts[i].Value = r.Frame.Eval(v).At(row, segment.Line)
		}
		inputs[i] = parts[i].Value
		lacking = lacking || parts[i].Unused
	}
	rows := len(times)
	columns := make([]float64, len(s.columns)*rows)
	s.machine.Run(columns, rows, rows, [][]float64{times}, inputs, true)
	coefficients := make([]float64, s.count)
	s.coefficients.Run(coefficients, inputs, s.coefficients.NewFrame(), s.firstDerivative)

	sums := make([]float64, len(s.terms)*(1+len(s.free))*rows)
	sum := func(state, j int) []float64 { return sums[(state*(1+len(s.free))+j)*rows:][:rows] }
	for state, own := range s.terms {
		for j, terms := range own {
			for _, t := range terms {
				coefficient := coefficients[t.coefficient]
				column := columns[t.column*rows:][:rows]
				// A derivative's coefficient may be infinite where its column is 0, as at a width of 0.
				if j == 0 || kernel.Finite(coefficient) || kernel.Norm(column) != 0 {
					kernel.Axpy(sum(state, j), coefficient, column)
				}
			}
		}
	}
	var l Linearised
	for time := range rows {
		for state, own := range s.terms {
			l = Linearised{Value: sum(state, 0)[time], Unknowns: l.Unknowns[:0], Derivatives: l.Derivatives[:0]}
			l.Unused = lacking && math.IsNaN(l.Value)
			for j, at := range s.free {
				l.Bounded = l.Bounded || parts[at].Bounded && own[1+j] != nil
				if derivative := sum(state, 1+j)[time]; derivative != 0 {
					l.AddDerivatives(derivative, &parts[at])
				}
			}
			visit(time, state, &l)
		}
	}
}
