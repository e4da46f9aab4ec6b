// Package simulate makes data from a job's model, and studies how well the job
// recovers the values that made them.
package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/bind"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Generator makes replicates of a job's data. It is safe for concurrent use.
type Generator struct {
	Seed uint64

	job *spec.Job
	// truth is the job with its starts at the true values, bound to the designs.
	truth   *model.Model
	designs []*frame.Source
	// These have an entry for each response; the last two are in its frame's order.
	measured          []measured
	means, deviations [][]float64
	// noise is nil unless the errors are other than independent and normal.
	noise *noise.Model
	// responses are copies of the truth's, which lose their trials when a study idealises it.
	responses []model.Response
}

// measured is the column that a response's left side is a function of.
type measured struct {
	dataset int
	name    string
	// undo turns the left side back into the column.
	undo        func(float64) float64
	isLogarithm bool
}

// New prepares to replace the responses in the sources or, in a grid, to add them.
func New(job *spec.Job, sources []*frame.Source) (g *Generator, err error) {
	settings := job.Simulate
	if settings == nil {
		settings = &spec.Simulate{Pos: job.Datasets[0].Name.Pos}
	}
	if job.Diffuses() {
		return nil, diag.New(job.Diffusing().Diffusion[0].Name.Pos, "data cannot be simulated with diffusion",
			"remove diffusion, to simulate the equations alone")
	}
	g = &Generator{job: job, Seed: settings.Seed.Or(1)}
	var faults diag.List
	for i, source := range sources {
		g.designs = append(g.designs, g.design(i, source, &faults))
	}
	truth := trueJob(job, settings, &faults)
	if len(faults) > 0 {
		return nil, faults
	}
	g.truth, err = bind.Bind(truth, g.designs)
	if err != nil {
		return nil, err
	}
	if err := g.requireValues(settings); err != nil {
		return nil, err
	}
	g.means, err = panels.Means(g.truth)
	if err != nil {
		return nil, err
	}
	for i, r := range g.truth.Responses {
		deviations, err := g.deviationsOf(r, g.means[i], settings)
		if err != nil {
			return nil, err
		}
		g.deviations = append(g.deviations, deviations)
		g.responses = append(g.responses, *r)
	}
	if err := g.checkStability(); err != nil {
		return nil, err
	}
	return g, g.prepareNoise()
}

// design returns a source with a stand-in for each response, and notes what they are.
func (g *Generator) design(dataset int, source *frame.Source, faults *diag.List) *frame.Source {
	lines := g.job.Datasets[dataset].Model
	if lines == nil {
		lines = g.job.Model
	}
	given := g.job.NoiseOf(dataset)
	if given.Kind.Has(noise.NoResponse) {
		faults.Add(given.KindPos, "data cannot be drawn from a loglik",
			"simulate a job that has a model and a family, and fit its data with this one")
	}
	var names []string
	var ones [][]float64
	for _, line := range lines {
		m, err := measuredBy(line)
		switch {
		case err != nil:
			faults.Merge(line.Pos, err)
			continue
		case slices.Contains(names, m.name), source.IsGrid() && source.Holds(m.name):
			faults.Add(line.Pos, m.name+" cannot be simulated, as it already has values",
				"give each response a name of its own, which is no axis of the grid")
		case source.Matrix != nil && m.name != source.Names()[2]:
			faults.Add(line.Pos, m.name+" is not the cells of the matrix",
				"name them on the left side as the value key does")
		}
		m.dataset = dataset
		g.measured = append(g.measured, m)
		names = append(names, m.name)
		ones = append(ones, standIn(given, m, source, line.Pos, faults))
	}
	if len(*faults) > 0 {
		return nil
	}
	return source.With(names, ones)
}

func measuredBy(line diag.Text) (m measured, err error) {
	left, _, err := dsl.ParseModel(line)
	if err != nil {
		return m, err
	}
	graph := new(symbolic.Graph)
	scope, err := dsl.NewScope(graph, dsl.Names{Lookup: func(name string) (dsl.Value, bool) {
		return dsl.Value{Number: graph.Var(name)}, true
	}})
	if err != nil {
		return m, err
	}
	if n, err := scope.Number(left); err == nil {
		m.undo = func(y float64) float64 { return y }
		if n.Op() == symbolic.Call {
			m.undo = map[string]func(float64) float64{
				"log":   math.Exp,
				"log2":  math.Exp2,
				"log10": func(y float64) float64 { return math.Pow(10, y) },
			}[n.Name()]
			n = n.Operands()[0]
			m.isLogarithm = true
		}
		m.name = n.Name()
		if n.Op() == symbolic.Var && m.undo != nil {
			return m, nil
		}
	}
	return m, diag.New(left.Text().Pos, left.Text().Value+" cannot be simulated",
		"make the left side a name, or the logarithm of one")
}

// trueJob returns the job with each start replaced by its true value. Bounds only
// limit a fit, so it has none.
func trueJob(job *spec.Job, settings *spec.Simulate, faults *diag.List) *spec.Job {
	truth := *job
	truth.IsDesign = true
	truth.Intervals = spec.Intervals{Method: spec.Linear, Level: job.Intervals.Level}
	truth.Parameters = slices.Clone(job.Parameters)
	truth.Fit.Over = nil
	names := make([]string, len(job.Parameters))
	for i := range truth.Parameters {
		p := &truth.Parameters[i]
		p.Min = nil
		p.Max = nil
		p.Log = false
		names[i] = dsl.Normalize(p.Name.Value)
		if job.Parameters[i].Log {
			p.Linear = &spec.Value[bool]{}
		}
	}
	for _, value := range settings.Values {
		at := slices.Index(names, dsl.Normalize(value.Name.Value))
		switch {
		case at < 0:
			faults.Add(value.Name.Pos, value.Name.Value+" is not a parameter",
				diag.Suggest(value.Name.Value, "parameters", names))
		case value.StartLevels != nil && truth.Parameters[at].Per == nil:
			faults.Add(value.Name.Pos, value.Name.Value+" has no levels", "give it one value")
		default:
			p := &truth.Parameters[at]
			p.Start = value.Start
			p.StartExpr = value.StartExpr
			p.StartLevels = value.StartLevels
		}
	}
	return &truth
}

func (g *Generator) requireValues(settings *spec.Simulate) error {
	var faults diag.List
	for _, p := range g.truth.Parameters {
		for level := 0; level < p.Count() && !p.Fixed; level++ {
			if start := &g.truth.Start[p.First+level]; math.IsNaN(*start) && g.truth.IsIdle(p, level) {
				*start = 0
			} else if math.IsNaN(*start) && p.InNoise && p != g.truth.Phi() && settings.Sigma != nil {
				*start = 1 // it plays no part
			} else if math.IsNaN(*start) {
				faults.Add(p.Name.Pos, p.Name.Value+" has no value to simulate with",
					fmt.Sprintf("give it a start, or add it under simulate (line %d), as in values: {%s: 1}",
						settings.Pos.Line, p.Name.Value))
			}
		}
	}
	return faults.Err()
}

// Sources returns one replicate of the data, numbered from 0.
func (g *Generator) Sources(replicate int) []*frame.Source {
	rng := rand.New(rand.NewPCG(g.Seed, uint64(replicate)))
	names := make([][]string, len(g.designs))
	values := make([][][]float64, len(g.designs))
	var drawn []float64
	if g.noise != nil {
		drawn = g.draw(rng, names, values)
	}
	for i, m := range g.measured {
		r := &g.responses[i]
		cells := slices.Clone(g.means[i])
		deviations := g.deviations[i]
		if drawn != nil {
			cells = r.Counts(drawn)
		}
		// The draws follow the source's order, so that they do not depend on the model.
		if r.Frame.Transposed {
			cells = frame.Transposed(cells, r.Frame.Rows)
			deviations = frame.Transposed(deviations, r.Frame.Rows)
		}
		for at, value := range cells {
			if drawn == nil {
				value += deviations[at] * rng.NormFloat64()
			}
			cells[at] = m.undo(value)
		}
		names[m.dataset] = append(names[m.dataset], m.name)
		values[m.dataset] = append(values[m.dataset], cells)
	}
	sources := make([]*frame.Source, len(g.designs))
	for i, design := range g.designs {
		sources[i] = design.With(names[i], values[i])
	}
	return sources
}
