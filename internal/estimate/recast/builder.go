package recast

import (
	"slices"

	"github.com/fitscript/fitscript/solver"
)

// Builder is a problem that grows panel by panel. Slices given to it are not copied,
// so that their contents can change between one solver and the next.
type Builder struct {
	solver.Problem
	recipes []recipe
}

// recipe computes one panel.
type recipe interface {
	columns(e *evaluator, dst []float64, stride, from, to int, values []float64, derivatives bool)
	coefficients(e *evaluator, dst []float64, trace int, values []float64)
}

// New returns a problem with the parameters and conditions of another, and no panels.
func New(like *solver.Problem) *Builder {
	b := &Builder{Problem: *like}
	b.Panels = nil
	b.NewEvaluator = func() solver.Evaluator { return &evaluator{builder: b} }
	return b
}

func (b *Builder) add(p solver.Panel, r recipe) {
	b.Panels = append(b.Panels, p)
	b.recipes = append(b.recipes, r)
}

type evaluator struct {
	builder *Builder
	sources []*solver.Problem
	inner   []solver.Evaluator
	scratch []float64
}

func (e *evaluator) of(source *solver.Problem) solver.Evaluator {
	for i, known := range e.sources {
		if known == source {
			return e.inner[i]
		}
	}
	e.sources = append(e.sources, source)
	e.inner = append(e.inner, source.NewEvaluator())
	return e.inner[len(e.inner)-1]
}

func (e *evaluator) Columns(dst []float64, stride, panel, from, to int, values []float64, derivatives bool) {
	e.builder.recipes[panel].columns(e, dst, stride, from, to, values, derivatives)
}

func (e *evaluator) Coefficients(dst []float64, panel, trace int, values []float64) {
	e.builder.recipes[panel].coefficients(e, dst, trace, values)
}

// AddTrace adds a trace of a source as a panel of its own, with other observations, and
// weights in place of its own.
func (b *Builder) AddTrace(s Indexed, r Ref, y, weights []float64) {
	trace := *s.At(r)
	trace.Y = y
	trace.Weight = 1
	panel := solver.Panel{Form: s.Panels[r.Panel].Form, Traces: []solver.Trace{trace}, Weights: weights}
	b.add(panel, &borrowed{s.Problem, r})
}

type borrowed struct {
	source *solver.Problem
	Ref
}

func (r *borrowed) columns(e *evaluator, dst []float64, stride, from, to int, values []float64, derivatives bool) {
	e.of(r.source).Columns(dst, stride, r.Panel, from, to, values, derivatives)
}

func (r *borrowed) coefficients(e *evaluator, dst []float64, _ int, values []float64) {
	e.of(r.source).Coefficients(dst, r.Panel, r.Trace, values)
}

// Clone returns a builder that can grow apart from b.
func (b *Builder) Clone() *Builder {
	own := New(&b.Problem)
	own.Panels = slices.Clip(b.Panels)
	own.recipes = slices.Clip(b.recipes)
	return own
}
