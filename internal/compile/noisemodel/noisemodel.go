// Package noisemodel compiles what the parts of a likelihood need besides the means: sigmas,
// the series of correlated errors, uncertain predictors, random effects and joint responses.
// The result is a [noise.Model], which knows nothing of jobs, and the words for its failures.
package noisemodel

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/compile/filter"
	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// Model is a model compiled with its noise.
type Model struct {
	*noise.Model
	// Names has one for each of Responses: under Separate and Correlated, each line of a
	// matrix is one.
	Names []string

	model *model.Model
	mean  *panels.Problem
	// These are nil without diffusion.
	Filters   *filter.Filters
	smoothing *filter.Smoothing
}

// Compile makes the model for package noise, with the pilot from [Model.Compile].
// It does not project out the iterated parameters.
func Compile(m *model.Model, pilot *panels.Problem, iterated ...*symbolic.Node) (*Model, error) {
	if m.Noise.Has(noise.DenseHessian) && len(m.Start) > mostInHessian {
		given := m.Datasets[0].Noise
		return nil, diag.New(given.KindPos,
			fmt.Sprintf("%s couples all %d parameter values; the limit is %d", given.Kind, len(m.Start), mostInHessian),
			"merge levels with a let expression, or fit part of the data with where")
	}
	iterated = slices.Clip(iterated)
	for _, r := range m.Responses {
		iterated = append(iterated, symbolic.Vars(r.FittedFormulas()[1:]...)...)
	}
	projects := m.Job.Fit.Separate.Or(true) && !m.Noise.Has(noise.Filtered)
	projected := func(q *model.Parameter) bool {
		return projects && q.IsLinear && !slices.Contains(iterated, q.Node)
	}
	compile := func(vary func(r *model.Response)) (*panels.Problem, error) {
		variants := make([]*model.Response, len(m.Responses))
		for i, r := range m.Responses {
			own := *r
			variants[i] = &own
			vary(&own)
		}
		return panels.CompileResponses(m, variants, projected, (*model.Response).ObservedSegments)
	}
	mean, err := compile(func(r *model.Response) { r.Moving = m.UncertainColumns() })
	if err != nil {
		return nil, err
	}
	mean.AddConditions()
	mean.Sparse = pilot.Sparse
	n := &Model{model: m, mean: mean, Model: &noise.Model{
		Likelihood: m.Noise,
		Mean:       mean.Source(),
		Pilot:      pilot.Source(),
		KnownScale: m.KnownScale(),
		Scale:      m.Datasets[0].Noise.Scale.Or(0),
		Phi:        solver.None,
	}}
	for i := range mean.Conditions {
		c, _ := mean.Condition(i)
		n.Priors = append(n.Priors, c.IsPrior)
	}
	n.addResponses()
	return n, n.addInputs(compile)
}

// addInputs compiles what the parts of the likelihood need besides the means.
func (n *Model) addInputs(compile func(vary func(*model.Response)) (*panels.Problem, error)) error {
	l := n.Likelihood
	if l.Has(noise.SigmaFormula) {
		sigma, err := compile(func(r *model.Response) { r.Formula = r.SigmaFormula })
		if err != nil {
			return err
		}
		n.Sigma = sigma.Source()
	}
	if l.Has(noise.Serial) {
		if err := n.addSeries(); err != nil {
			return err
		}
	}
	if l.Has(noise.LatentPredictors) {
		if err := n.addPredictors(compile); err != nil {
			return err
		}
	}
	if l.Has(noise.Filtered) {
		n.addFilters()
	}
	if l.Has(noise.LatentEffects) {
		n.addEffects()
	}
	return n.addTables()
}

func (n *Model) addResponses() {
	m := n.model
	for _, r := range m.Responses {
		name := r.Name
		if !m.Job.Lone {
			name = r.Dataset.Name + ": " + name
		}
		from, to := r.Span()
		if matrix := r.Frame.Source().Matrix; matrix != nil && r.Noise.Has(noise.PerResponse) {
			for _, segments := range r.ByLine() {
				last := segments[len(segments)-1]
				line := noise.Response{From: segments[0].First, To: last.First + last.Rows.Len(), Likelihood: r.Noise}
				n.addResponse(fmt.Sprintf("%s[%g]", name, matrix.Second[last.Line]), line)
			}
			continue
		}
		n.addResponse(name, noise.Response{From: from, To: to, Likelihood: r.Noise, NewVariance: VarianceOf(m, r)})
		if r.Trials != nil {
			if n.Trials == nil {
				n.Trials = slices.Repeat([]float64{1}, m.Observations)
			}
			r.Gather(n.Trials, r.Trials)
		}
	}
}

func (n *Model) addResponse(name string, r noise.Response) {
	for slices.Contains(n.Names, name) {
		name += "'" // an axis may repeat a value
	}
	n.Names = append(n.Names, name)
	n.Responses = append(n.Responses, r)
}

// VarianceOf compiles a response's variance function, if it has one.
func VarianceOf(m *model.Model, r *model.Response) func() noise.Variance {
	if r.VarianceFormula == nil {
		return nil
	}
	variables := []*symbolic.Node{m.FittedVariable()}
	columns := [][]float64{nil}
	for _, v := range symbolic.Vars(r.VarianceFormula) {
		if v != variables[0] {
			variables = append(variables, v)
			columns = append(columns, make([]float64, m.Observations))
			r.Gather(columns[len(columns)-1], r.Frame.Eval(v))
		}
	}
	values := []*symbolic.Node{m.Stable(r.VarianceFormula)}
	program := block.Compile(block.Source{Graph: m.Graph, Columns: variables, Values: values})
	return func() noise.Variance {
		machine := program.NewMachine()
		inputs := make([][]float64, len(columns))
		return func(dst, means []float64, first int) {
			inputs[0] = means
			for i, column := range columns[1:] {
				inputs[1+i] = column[first:]
			}
			machine.Run(dst, 0, len(dst), inputs, nil, false)
		}
	}
}

// addTables lines up the segments of responses that are observed together.
func (n *Model) addTables() error {
	refs := n.mean.Refs()
	for _, ds := range n.model.Datasets {
		if !ds.Responses[0].Noise.Has(noise.Joint) {
			continue
		}
		var lines [][]*model.Segment
		for _, r := range ds.Responses {
			if r.Noise.Has(noise.Covarying) {
				lines = append(lines, r.ByLine()...)
			} else { // each cell of a matrix is a row of its own
				lines = append(lines, r.ObservedSegments())
			}
		}
		var table noise.Table
		rows := 0
		for i, first := range lines[0] {
			var traces []recast.Ref
			for _, line := range lines {
				if len(line) != len(lines[0]) || !line[i].Rows.Equal(first.Rows) {
					return diag.New(ds.Noise.KindPos, "the responses do not fall into the same levels row by row",
						"let each per column follow one axis of the matrix")
				}
				traces = append(traces, refs[line[i]])
			}
			table.Blocks = append(table.Blocks, traces)
			rows += first.Rows.Len()
		}
		n.Tables = append(n.Tables, table)
		if n.Likelihood.Has(noise.Covarying) && rows < len(lines) {
			return n.tooFewRows(ds, rows, 0, len(lines))
		}
	}
	return nil
}

func (n *Model) addEffects() {
	n.Restricted = n.model.Job.Fit.Criterion == spec.REML
	for _, p := range n.model.Effects() {
		n.Effects = append(n.Effects, noise.Effect{First: p.First, Count: p.Count()})
	}
}

// MeanProblem returns the problem whose model is the mean of the observations.
func (n *Model) MeanProblem() *panels.Problem { return n.mean }

// mostInHessian limits the unknowns under the noise models that need a dense Hessian.
const mostInHessian = 1500
