package recast

import (
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// Extend returns a builder that begins with all the panels of a problem.
func Extend(p *solver.Problem) *Builder {
	b := New(p)
	for i, panel := range p.Panels {
		b.add(panel, &kept{p, i})
	}
	return b
}

type kept struct {
	source *solver.Problem
	panel  int
}

func (r *kept) columns(e *evaluator, dst []float64, stride, from, to int, values []float64, derivatives bool) {
	e.of(r.source).Columns(dst, stride, r.panel, from, to, values, derivatives)
}

func (r *kept) coefficients(e *evaluator, dst []float64, trace int, values []float64) {
	e.of(r.source).Coefficients(dst, r.panel, trace, values)
}

// Groups returns, for each parameter, the group of a trace that uses it, or else one of its own.
func (s Indexed) Groups() []int {
	groups := make([]int, len(s.Parameters))
	next := 0
	for r := range s.Traces {
		next = max(next, s.At(r).Group+1)
	}
	for q := range groups {
		groups[q] = next + q
	}
	for r := range s.Traces {
		for _, q := range s.At(r).Parameters {
			groups[q] = s.At(r).Group
		}
	}
	return groups
}

// AddRidge adds, for each group listed, the square of weight times one linear parameter, from first on.
func (b *Builder) AddRidge(first int, groups []int, weight float64) {
	form := &solver.Form{Values: []solver.Term{{By: solver.None}}, Columns: 1, ValueColumns: 1}
	panel := solver.Panel{Form: form, Traces: make([]solver.Trace, len(groups)), Uniform: true}
	zero := []float64{0}
	parameters := make([]int32, len(groups))
	for i, group := range groups {
		parameters[i] = int32(first + i)
		panel.Traces[i] = solver.Trace{Y: zero, Parameters: parameters[i : i+1], Group: group, Weight: weight}
	}
	b.add(panel, ridge{})
}

type ridge struct{}

func (ridge) columns(_ *evaluator, dst []float64, _, _, _ int, _ []float64, _ bool) { dst[0] = 1 }

func (ridge) coefficients(_ *evaluator, dst []float64, _ int, _ []float64) { kernel.Fill(dst, 1) }
