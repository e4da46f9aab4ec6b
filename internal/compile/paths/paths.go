// Package paths compiles a model with differential equations for multiple shooting: first as paths
// whose nodes are free, and then as the same model on the trajectories that those nodes pin down.
package paths

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/shooting"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// mostOnPath limits the unknowns of a trajectory's observations under multiple shooting, where each
// observation costs their square.
const mostOnPath = 100

// Check returns nil if the model can be fitted by multiple shooting, and otherwise why not.
func Check(m *model.Model) error {
	const hint = "remove shooting"
	pos := m.Job.Fit.ShootingPos
	if m.Noise.Has(noise.Filtered) {
		return diag.New(pos, "multiple shooting cannot be used with diffusion", hint)
	}
	if m.Noise.Has(noise.NoResponse) {
		return diag.New(pos, "multiple shooting starts from the observations, which loglik does not name", hint)
	}
	if slices.ContainsFunc(m.Responses, func(r *model.Response) bool { return r.Axis != nil }) {
		return diag.New(pos, "multiple shooting cannot be used with convolve", hint)
	}
	for _, t := range m.Trajectories {
		unknowns := make(map[int]bool)
		for _, o := range t.Observers {
			for _, v := range symbolic.Vars(o.Formula) {
				if p := m.ByNode[v]; p != nil && !p.Fixed {
					unknowns[p.First+o.LevelOf(p.Grouping, o.Segment)] = true
				}
			}
			if len(unknowns) > mostOnPath {
				return diag.New(pos,
					fmt.Sprintf("the observations of one trajectory depend on more than %d parameter values, "+
						"the limit of multiple shooting", mostOnPath),
					"fit a few lines of the data first, and start from the result")
			}
		}
	}
	return nil
}

// TimeParameters returns those that say when the observations were made. Multiple shooting holds them.
func TimeParameters(m *model.Model) (held []*model.Parameter) {
	for _, r := range m.Responses {
		if r.Equations == nil {
			continue
		}
		for _, v := range symbolic.Vars(r.Equations.Elapsed) {
			if p := m.ByNode[v]; p != nil && !p.Fixed {
				held = append(held, p)
			}
		}
	}
	return held
}

// New returns the pilot as multiple shooting takes it: a path for each trajectory, and then for each
// segment that observes none. The times are those at start.
func New(m *model.Model, start []float64) (paths []shooting.Path) {
	outlines := make(map[*model.Response]*outline)
	for i, pilot := range m.Pilots() {
		outlines[m.Responses[i]] = newOutline(m, pilot)
	}
	z := linearise.New(m, linearise.Point{Values: start})
	for _, t := range m.Trajectories {
		t.Prepare(t.Free)
		path := newPath(m, t, outlines, z)
		path.System = t.System
		paths = append(paths, path)
	}
	for _, r := range m.Responses {
		for _, s := range r.ObservedSegments() {
			if r.Equations == nil {
				paths = append(
					paths,
					newPath(m, &model.Trajectory{Observers: []model.Observing{{Response: r, Segment: s}}}, outlines, z),
				)
			}
		}
	}
	return paths
}

// outline computes a pilot's formula from the states, with its derivatives by them and by its free parameters.
type outline struct {
	pilot *model.Response
	// The program's inputs are the states, the parameters and the constants.
	states     int
	parameters []*model.Parameter
	constants  []*symbolic.Node
	program    *block.Scalars
}

func newOutline(m *model.Model, pilot *model.Response) *outline {
	o := &outline{pilot: pilot}
	formula := m.Stable(pilot.Outline())
	var variables []*symbolic.Node
	if pilot.Equations != nil {
		variables = pilot.Dataset.Scheme.Variables(m.Graph)
	}
	o.states = len(variables)
	for _, v := range symbolic.Vars(formula) {
		if p := m.ByNode[v]; p != nil && !p.Fixed {
			o.parameters = append(o.parameters, p)
			variables = append(variables, v)
		} else if !slices.Contains(variables, v) {
			o.constants = append(o.constants, v)
		}
	}
	outputs := []*symbolic.Node{formula}
	for _, v := range variables {
		outputs = append(outputs, m.Graph.Derivative(formula, v))
	}
	o.program = block.CompileScalars(slices.Concat(variables, o.constants), outputs)
	return o
}

// pathObserver is a [shooting.Observer].
type pathObserver []observation

type observation struct {
	*outlineRun
	time, y, weight float64
	constants       []float64
}

// outlineRun is an outline in one segment.
type outlineRun struct {
	*outline
	// places says where each of its parameters is among the path's.
	places          []int
	frame           *block.Frame
	inputs, outputs []float64
}

func newPath(
	m *model.Model,
	t *model.Trajectory,
	outlines map[*model.Response]*outline,
	z *linearise.Lineariser,
) shooting.Path {
	path := shooting.Path{Parameters: slices.Clone(t.Unknowns), Constants: t.Constants}
	var all pathObserver
	var squares float64
	for _, o := range t.Observers {
		own := outlines[o.Response]
		s := o.Segment
		count := own.states + len(own.parameters)
		run := &outlineRun{
			outline: own,
			frame:   own.program.NewFrame(),
			inputs:  make([]float64, count+len(own.constants)),
			outputs: make([]float64, 1+count),
		}
		for _, p := range own.parameters {
			q := int32(p.First + o.LevelOf(p.Grouping, s))
			if !slices.Contains(path.Parameters, q) {
				path.Parameters = append(path.Parameters, q)
			}
			run.places = append(run.places, slices.Index(path.Parameters, q))
		}
		for i := range s.Rows.Len() {
			row := s.Rows.At(i)
			one := observation{
				outlineRun: run,
				y:          own.pilot.Observed.At(row, s.Line),
				weight:     own.pilot.Multiplier(row, s.Line),
			}
			if t.Equations != nil {
				one.time = z.Cell(t.Elapsed, o.Response, s, row).Value
			}
			for _, v := range own.constants {
				one.constants = append(one.constants, m.ConstantAt(v, o.Response, s, row))
			}
			// What is observed before a scheme starts says nothing of its rates.
			if one.time >= 0 || !t.EmptyBefore {
				one.time = max(one.time, 0)
				all = append(all, one)
			}
		}
		squares += variation(own.pilot, s)
	}
	slices.SortStableFunc(all, func(a, b observation) int { return cmp.Compare(a.time, b.time) })
	for _, one := range all {
		path.Times = append(path.Times, one.time)
	}
	path.Observer = all
	path.Spread = math.Sqrt(squares / float64(len(all)))
	if !(path.Spread > 0) || !kernel.Finite(path.Spread) {
		path.Spread = 1
	}
	return path
}

// variation returns the weighted sum of squares of a segment's observations about their mean, which counts a little too.
func variation(r *model.Response, s *model.Segment) (squares float64) {
	const shareOfMean = 0.99
	var sum, weights float64
	for i := range s.Rows.Len() {
		w := r.Multiplier(s.Rows.At(i), s.Line)
		sum += w * w * r.Observed.At(s.Rows.At(i), s.Line)
		weights += w * w
	}
	for i := range s.Rows.Len() {
		row := s.Rows.At(i)
		deviation := r.Multiplier(row, s.Line) * (r.Observed.At(row, s.Line) - shareOfMean*sum/weights)
		squares += deviation * deviation
	}
	return squares
}

func (p pathObserver) Residual(index int, states, values, byStates, byParameters []float64) float64 {
	o := &p[index]
	copy(o.inputs, states)
	for i, place := range o.places {
		o.inputs[o.states+i] = values[place]
	}
	copy(o.inputs[o.states+len(o.places):], o.constants)
	o.program.Run(o.outputs, o.inputs, o.frame, 1)
	for j := range byStates {
		byStates[j] = o.weight * o.outputs[1+j]
	}
	clear(byParameters)
	for i, place := range o.places {
		byParameters[place] = o.weight * o.outputs[1+o.states+i]
	}
	return o.weight * (o.outputs[0] - o.y)
}
