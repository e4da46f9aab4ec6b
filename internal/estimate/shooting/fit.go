package shooting

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// Result is where multiple shooting ended, with gaps too small to matter to the residuals.
type Result struct {
	solver.Minimum
	// Nodes has those of each path.
	Nodes []Nodes
	// Growth is the most by which a trajectory magnifies the errors of integration.
	Growth float64
}

// Fit minimises the squares of the paths' residuals. Of whole it takes the parameters, which must all be
// nonlinear, and the conditions. A start that is NaN is taken from the first observations; no input of
// a system may have one. It returns [solver.ErrNotFinite] if some leg cannot be integrated at the start.
//
// The gaps are penalised, ten times more in each round. With the nodes projected out, as by Ramsay,
// Hooker, Campbell and Cao (J. R. Stat. Soc. B 69, 2007), a round is a small problem for the solver.
func Fit(ctx context.Context, paths []Path, whole *solver.Problem, start []float64, threads int) (Result, error) {
	const (
		firm      = 100 // from this stiffness on, the parameters that holdObservers fixes are free
		stiffest  = 1e6 // beyond it the errors of integration would outweigh the data
		mostSteps = 40  // in a round
	)
	f, err := settleFactors(ctx, paths, whole, startObservers(paths, whole.Parameters, start), threads)
	if err != nil {
		return Result{}, err
	}
	for stiffness := 10.0; stiffness <= stiffest && !f.closed(stiffness); stiffness *= 10 {
		if stiffness >= firm {
			f.problem.Parameters = whole.Parameters
		}
		if err := f.round(ctx, stiffness, mostSteps, threads); err != nil {
			return Result{}, err
		}
	}
	r := Result{Minimum: f.minimum}
	for _, t := range f.tracks {
		r.Nodes = append(r.Nodes, t.base.Nodes)
		if t.n > 0 {
			copy(t.inputs, t.base.values[:t.free])
			r.Growth = max(r.Growth, t.growth(&t.base.Nodes))
		}
	}
	return r, nil
}

// fitting is the solver's view of the tracks: a panel for each, of its reduced rows.
type fitting struct {
	problem      solver.Problem
	tracks       []*track
	observations int
	// minimum is where the last round ended, with the iterations of all.
	minimum solver.Minimum
}

// round minimises at one stiffness.
func (f *fitting) round(ctx context.Context, stiffness float64, mostSteps, threads int) error {
	const standardErrors = 0.05
	f.stiffen(stiffness)
	s, err := solver.New(&f.problem, threads)
	if err != nil {
		return err
	}
	next, err := s.Minimise(ctx, f.minimum.Values, solver.Settings{
		MaxIterations: mostSteps, Progress: func(int, float64) { f.accept() },
		// The solver counts the reduced rows, of which about one for each path is spare.
		Tolerance: standardErrors * math.Sqrt(float64(len(f.tracks))/float64(f.observations)),
	})
	next.Iterations += f.minimum.Iterations
	next.Evaluations += f.minimum.Evaluations
	f.minimum = next
	return err
}

// firstRound minimises at the least stiffness, in stretches. The scales of hidden states are only guesses at
// the start, and each stretch measures them anew.
func firstRound(
	ctx context.Context, paths []Path, whole *solver.Problem, start []float64, threads int,
) (*fitting, error) {
	const (
		mostStretches = 6
		steps         = 6 // in a stretch
		settled       = 3 // a stretch of no more steps is the last
	)
	f, err := newFitting(paths, whole, start)
	for i := 0; err == nil && i < mostStretches; i++ {
		before := f.minimum.Iterations
		err = f.round(ctx, 1, steps, threads)
		if f.minimum.Iterations-before <= settled {
			break
		}
	}
	return f, err
}

func newFitting(paths []Path, whole *solver.Problem, start []float64) (*fitting, error) {
	const (
		eachLeg    = 1e5  // in the units of [solver.Solver.Cost]
		valueError = 1e-6 // the nodes are iterated only to this share of the cost
	)
	f := &fitting{problem: solver.Problem{
		Parameters:     holdObservers(paths, whole.Parameters, start),
		Conditions:     whole.Conditions,
		NewConditioner: whole.NewConditioner,
		ValueError:     valueError,
	}}
	f.minimum.Values = start
	f.problem.NewEvaluator = func() solver.Evaluator { return f }
	for i, p := range paths {
		t := newTrack(p)
		count := len(p.Parameters)
		if !t.begin(t.gather(start)) {
			return nil, solver.ErrNotFinite
		}
		form := &solver.Form{
			Values: []solver.Term{{Linear: solver.None, By: solver.None}}, ValueColumns: 1, Columns: 1 + count,
			Whole: true, Overhead: eachLeg * float64(len(t.base.Times)),
		}
		for k := range count {
			form.Slopes = append(form.Slopes, solver.Term{Column: 1 + k, Linear: solver.None, By: k})
		}
		trace := solver.Trace{Y: make([]float64, count+1), Parameters: p.Parameters, Group: i}
		f.problem.Panels = append(f.problem.Panels, solver.Panel{Form: form, Traces: []solver.Trace{trace}})
		f.tracks = append(f.tracks, t)
		f.observations += len(p.Times)
	}
	return f, nil
}

func (t *track) gather(values []float64) []float64 {
	own := make([]float64, len(t.Parameters))
	for i, q := range t.Parameters {
		own[i] = values[q]
	}
	return own
}

// stiffen begins a round, with scales that suit the nodes as they now are.
func (f *fitting) stiffen(stiffness float64) {
	for _, t := range f.tracks {
		t.project(t.base.values)
		if !math.IsNaN(t.latest.cost) {
			t.base.copyFrom(t.latest)
		}
		t.stiffness = stiffness
		t.base.rescale()
		t.linearise(t.base)
		t.project(t.base.values)
	}
	f.accept()
}

func (f *fitting) accept() {
	for _, t := range f.tracks {
		if !math.IsNaN(t.latest.cost) {
			t.base.copyFrom(t.latest)
		}
	}
}

// closed reports whether the round before that of some stiffness left gaps that cost a small part of a variance.
func (f *fitting) closed(stiffness float64) bool {
	const (
		softest = 1e3 // the rounds up to this stiffness are always made
		share   = 0.01
	)
	var cost, gaps float64
	for _, t := range f.tracks {
		cost += t.base.cost
		gaps += t.base.gaps
	}
	return stiffness > softest && gaps <= share*cost/float64(f.observations)
}

// Columns may run for several panels at once, since each has a track of its own.
func (f *fitting) Columns(dst []float64, stride, panel, _, rows int, values []float64, derivatives bool) {
	t := f.tracks[panel]
	if own := t.gather(values); !slices.Equal(own, t.latest.values) {
		t.project(own)
	}
	last := rows - 1
	for i := range rows {
		row := t.latest.chain.reduced(i)
		dst[i] = row[last]
		for k := 0; k < last && derivatives; k++ {
			dst[(1+k)*stride+i] = row[k]
		}
	}
	// What the nodes have yet to gain counts too.
	dst[last] = math.Sqrt(max(0, dst[last]*dst[last]+t.latest.predictedFall()))
}

func (*fitting) Coefficients(dst []float64, _, _ int, _ []float64) { kernel.Fill(dst, 1) }
