// Package model holds a job whose names have been resolved: its parameters and their levels, the
// observations of each response, and every formula as a node of one expression graph.
//
// An unknown is one level of a free parameter, and the unknowns are numbered parameter after
// parameter. A response is one model line on one dataset. Its observations fall into segments, in
// each of which every parameter has one level, and are numbered segment after segment.
//
// Package bind makes a [Model], and later stages only read it. The graph grows as they
// differentiate, and forms that several of them need are remembered, so one goroutine must prepare
// what several will evaluate.
package model

import (
	"maps"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/symbolic"
)

// Model is a job bound to its data.
type Model struct {
	Job          *spec.Job
	Graph        *symbolic.Graph
	Labels       *frame.Labels
	Parameters   []*Parameter
	Responses    []*Response
	Derived      []*Derived
	Aggregates   []*Aggregate
	Conditions   []*Condition
	Expectations []*Derived
	// Links has the per columns whose values in different datasets were compared.
	Links []*LinkedColumn
	// Schemes has those that hold in some dataset, each once.
	Schemes []*Scheme
	// Trajectories is nil unless the job has differential equations.
	Trajectories []*Trajectory
	// Start has a value for each unknown, that is each level of each free
	// parameter. It is NaN where the job gives none.
	Start []float64
	// Observations counts those that take part in the fit.
	Observations int
	// KnownSigma says that the job gives the standard deviations.
	KnownSigma bool
	// Noise is that of the responses or, if they differ, the first that is not plain, with any random effects.
	Noise noise.Likelihood
	// Over has the levels of a successive fit.
	Over *Grouping
	// Variance is that of the observations under diffusion, unless the job gives sigma. No report lists it.
	Variance *Parameter

	// ByName has every parameter of the job, and ByNode those that are variables.
	ByName   map[string]*Parameter
	ByNode   map[*symbolic.Node]*Parameter
	Datasets []*Dataset
	// Textual says of each per column whether it holds text.
	Textual map[string]bool
	// Mentioned has the names that some expression of the job uses.
	Mentioned map[string]bool
	// UnmatchedLabels are those that the job compares with a column, but none of its data have.
	UnmatchedLabels []frame.Unmatched
	UnmatchedLevels []UnmatchedLevel
	// Readings are the statistics and standard errors that expectations use.
	Readings []*Reading
	// AnchorParameters are the further unknowns of a model that is fitted by multiple shooting.
	AnchorParameters []*Parameter
	// Chains is nil without diffusion. DiffusingSeries has those of them that have states.
	Chains          []*Chain
	DiffusingSeries map[ChainKey]*Chain

	// These are made when first asked for.
	gradients   map[*symbolic.Node]*Gradient
	influenceIn map[*symbolic.Node]map[*symbolic.Node]*symbolic.Node
	stable      *stableForms
	pilots      []*Response
}

// New returns the model of a job before any of its names is resolved.
func New(job *spec.Job) *Model {
	return &Model{
		Job:         job,
		Graph:       new(symbolic.Graph),
		Labels:      new(frame.Labels),
		ByName:      make(map[string]*Parameter),
		ByNode:      make(map[*symbolic.Node]*Parameter),
		Textual:     make(map[string]bool),
		Mentioned:   make(map[string]bool),
		gradients:   make(map[*symbolic.Node]*Gradient),
		influenceIn: make(map[*symbolic.Node]map[*symbolic.Node]*symbolic.Node),
		stable:      new(stableForms),
	}
}

// Copy returns a shallow copy from which to make a variant of the model. It shares the graph.
func (m *Model) Copy() *Model {
	own := *m
	own.ByName = maps.Clone(m.ByName)
	own.ByNode = maps.Clone(m.ByNode)
	own.Parameters = slices.Clone(m.Parameters)
	own.Conditions = slices.Clone(m.Conditions)
	own.gradients = make(map[*symbolic.Node]*Gradient)
	own.influenceIn = make(map[*symbolic.Node]map[*symbolic.Node]*symbolic.Node)
	own.pilots = nil
	return &own
}

// Formulas returns the right side of every response.
func (m *Model) Formulas() []*symbolic.Node {
	formulas := make([]*symbolic.Node, len(m.Responses))
	for i, r := range m.Responses {
		formulas[i] = r.Formula
	}
	return formulas
}

// IsData reports whether an expression is free of parameters.
func (m *Model) IsData(n *symbolic.Node) bool {
	return !symbolic.Depends(func(v *symbolic.Node) bool { return m.ByNode[v] != nil })(n)
}

// FittedVariable stands for the model's value in an expression of the noise.
func (m *Model) FittedVariable() *symbolic.Node { return m.Graph.Var("fitted value") }

// KnownScale reports whether the noise model leaves no factor on the variances to estimate.
func (m *Model) KnownScale() bool {
	return m.KnownSigma || m.Noise.Has(noise.NoScale)
}

// IsPlain reports whether the fit is least squares with weights that are known beforehand.
func (m *Model) IsPlain() bool {
	isPrior := func(c *Condition) bool { return c.IsPrior }
	return m.Noise.IsPlain() && (m.KnownSigma || !slices.ContainsFunc(m.Conditions, isPrior))
}

// Phi returns the parameter of AR1 errors, or nil.
func (m *Model) Phi() *Parameter {
	if !m.Noise.Has(noise.Decaying) {
		return nil
	}
	return m.ByName[spec.Phi]
}

// LeaveOut is the usual advice on a row that cannot be fitted.
const LeaveOut = "leave such rows out with where"

// MostCoupled limits the unknowns that must be solved for together, whose cost
// grows with the cube of their number.
const MostCoupled = 3000

// Effects returns the random parameters.
func (m *Model) Effects() []*Parameter {
	return slices.DeleteFunc(slices.Clone(m.Parameters), func(p *Parameter) bool { return !p.IsRandom() })
}

// Conditioned returns the formulas, then the penalties and constraints.
func (m *Model) Conditioned() []*symbolic.Node {
	all := m.Formulas()
	for _, c := range m.Conditions {
		all = append(all, m.Inlined(c.Node))
	}
	return all
}

// Objective returns the expressions that decide the fit: the formulas, the penalties and
// constraints, and the sigmas that depend on parameters.
func (m *Model) Objective() []*symbolic.Node {
	all := m.Conditioned()
	for _, r := range m.Responses {
		all = append(all, r.FittedFormulas()[1:]...)
	}
	return all
}
