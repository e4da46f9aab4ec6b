package fit

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/glm"
	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/solver"
)

// Separation says that the model can fit some counts of 0, or shares of 1, exactly, but only in a limit
// (Albert and Anderson, Biometrika 71, 1984). What the other observations leave open has no finite estimate.
type Separation struct {
	Unknowns []int
	// Observations counts those that the limit fits exactly.
	Observations int
	// Aliased says that some unknowns would be redundant even without separation.
	Aliased bool

	// linear and its estimate, design, are nil unless the model is a GLM.
	linear *glm.LinkProblem
	design *solver.Estimate
}

const (
	// A mean within nearEdge of a count of 0 may be on its way there, at the coarsest default tolerance.
	nearEdge = 1e-4
	// An iteration to fineTolerance takes a mean that is on its way to within about its square, and
	// so well within onEdge. A finite estimate that rests only on means so small is beyond reason.
	fineTolerance, onEdge = 1e-7, 1e-9
)

// separationTest looks for separation at any solution of a task.
type separationTest struct{ task *task }

// applies reports whether means at the edge of their range point to separation. In other models of
// counts they may as well be the tails of a peak.
func (st separationTest) applies() bool {
	if glm := st.task.glm; glm != nil {
		return glm.IsAsymptotic()
	}
	return st.task.Model.Noise.Support().Domain == noise.Share
}

// findSeparation sets f.Separation, and then counts the parameters that have run off in the rank.
func (f *Fit) findSeparation(ctx context.Context) error {
	test := separationTest{f.task}
	if !test.applies() || f.ranOut() || f.Minimum.Status == solver.Infeasible {
		return nil
	}
	suspected, _, err := test.separationAt(ctx, f.Solution, nearEdge)
	if suspected == nil {
		return err
	}
	limit := f.Solution
	limit.Minimum, err = f.minimiser.Minimise(ctx, f.Estimate.Values, solver.Settings{Tolerance: fineTolerance})
	if err == nil {
		err = f.assess(ctx, &limit)
	}
	if err != nil {
		return unlessUndefined(err)
	}
	found, rank, err := test.separationAt(ctx, limit, onEdge)
	if found == nil {
		return err
	}
	if err := test.retract(ctx, &limit, found.Unknowns); err != nil {
		return err
	}
	// The further steps only bring the saturated means nearer, until rounding stops them.
	if f.Minimum.Status.Converged() {
		limit.Minimum.Status = f.Minimum.Status
	}
	limit.Minimum.Iterations += f.Minimum.Iterations
	limit.Minimum.Evaluations += f.Minimum.Evaluations
	limit.determined = false
	limit.Noise.Recount(rank)
	// Any error that is left only shows where the iteration stopped.
	for _, q := range found.Unknowns {
		limit.Estimate.Errors[q] = math.NaN()
	}
	f.Solution = limit
	f.Separation = found
	return nil
}

// retract brings separated unknowns as near to 0 as costs nothing. Once their means are saturated, a
// step may take them anywhere, and a value of 1e200 helps neither a reader nor a profile.
func (st separationTest) retract(ctx context.Context, s *Solution, unknowns []int) error {
	t := st.task
	allowed := s.Noise.Cost + onEdge*t.variance(*s)
	values := slices.Clone(s.Estimate.Values)
	// They are scaled together, which keeps a separating plane, and then the largest are cut down.
	for _, together := range []bool{true, false} {
		for halvings := 512.0; halvings >= 0.25; halvings /= 2 {
			trial := st.shrunk(values, unknowns, math.Exp2(-halvings), together)
			cost, err := t.minimiser.Cost(ctx, trial)
			if err != nil {
				return err
			}
			if cost <= allowed {
				values = trial
			}
		}
	}
	s.Minimum.Values = values
	return t.assess(ctx, s)
}

// shrunk returns values with some unknowns multiplied by a factor, or else limited to that share of the largest.
func (st separationTest) shrunk(values []float64, unknowns []int, factor float64, together bool) []float64 {
	largest := 0.0
	for _, q := range unknowns {
		largest = max(largest, math.Abs(values[q]))
	}
	result := slices.Clone(values)
	for _, q := range unknowns {
		v := max(-factor*largest, min(values[q], factor*largest))
		if together {
			v = factor * values[q]
		}
		if p := st.task.projected.Parameters[q]; v >= p.Min && v <= p.Max && (v > 0 || !p.Log) {
			result[q] = v
		}
	}
	return result
}

// separationAt takes the means within gap of an edge to be on it. It returns nil if the other observations
// determine as much as all could, and otherwise the rank of all too.
func (st separationTest) separationAt(
	ctx context.Context, s Solution, gap float64,
) (found *Separation, rank int, err error) {
	saturation, err := st.task.minimiser.Saturation(ctx, slices.Clone(s.Estimate.Values), gap)
	if saturation == nil {
		return nil, 0, unlessUndefined(err)
	}
	found = &Separation{Observations: saturation.Count, Unknowns: st.leftOpen(s, saturation.Rest)}
	if found.Unknowns == nil {
		return nil, 0, nil
	}
	// Without a design to count, each unknown that the data reach is taken to have a column of its own.
	rank = s.Estimate.Rank + st.lostRank(s.Estimate, found.Unknowns)
	if st.task.glm == nil {
		return found, rank, nil
	}
	if err := st.examineDesign(ctx, found); err != nil {
		return nil, 0, unlessUndefined(err)
	}
	aliases := st.deficiency(found.design)
	if st.deficiency(saturation.Rest) <= aliases {
		return nil, 0, nil
	}
	found.Aliased = slices.Contains(found.design.States, solver.Redundant)
	own := slices.DeleteFunc(slices.Clone(found.Unknowns), func(q int) bool {
		return found.design.States[q] == saturation.Rest.States[q]
	})
	if len(own) > 0 {
		found.Unknowns = own
	}
	return found, max(s.Estimate.Rank, rank-aliases), nil
}

// leftOpen lists the unknowns that the unsaturated observations do not determine. It leaves out those
// that reach the edge at a finite value, as an amplitude does at 0, and so are held there tightly.
func (st separationTest) leftOpen(s Solution, rest *solver.Estimate) (unknowns []int) {
	t := st.task
	for q, p := range t.nonlinear {
		isOpen := rest.States[q] == solver.Redundant || rest.States[q] == solver.Inert && t.Model.Reaches(p, q-p.First)
		isHeld := s.Estimate.Errors[q] < math.Abs(s.Estimate.Values[q]) && t.glm == nil
		if isOpen && !isHeld {
			unknowns = append(unknowns, q)
		}
	}
	return unknowns
}

// deficiency returns by how much the rank falls short of the unknowns that are free and in use.
func (st separationTest) deficiency(e *solver.Estimate) int {
	count := 0
	for _, p := range st.task.Model.Parameters {
		for level := 0; level < p.Count() && !p.Fixed; level++ {
			if e.States[p.First+level] != solver.AtBound && st.task.Model.Reaches(p, level) {
				count++
			}
		}
	}
	for _, isActive := range e.Active {
		if isActive {
			count--
		}
	}
	return max(0, count-e.Rank)
}

// lostRank returns the rank that an estimate may have lost with the saturation of some unknowns.
func (st separationTest) lostRank(e *solver.Estimate, unknowns []int) int {
	if st.task.glm != nil {
		return st.deficiency(e)
	}
	undetermined := 0
	for _, q := range unknowns {
		if e.States[q] != solver.Determined {
			undetermined++
		}
	}
	return min(undetermined, st.deficiency(e))
}

// examineDesign finds what a GLM's predictors would determine, were no mean saturated.
func (st separationTest) examineDesign(ctx context.Context, s *Separation) (err error) {
	t := st.task
	s.linear, err = t.glm.OnLinks(true)
	if err != nil {
		return err
	}
	design, err := solver.New(s.linear.Problem, t.options.Threads)
	if err != nil {
		return err
	}
	s.design, err = design.Estimate(ctx, make([]float64, len(t.Model.Start)))
	return err
}

// Separates reports whether a quantity is an unknown that separation leaves open, or a function of just one.
func (f *Fit) Separates(q Quantity) bool {
	if f.Separation == nil {
		return false
	}
	if q.Derived == nil {
		return slices.Contains(f.Separation.Unknowns, q.Unknown)
	}
	unknowns := panels.NewHolder(f.Model).Unknowns(q.Derived, q.Level)
	return len(unknowns) == 1 && slices.Contains(f.Separation.Unknowns, int(unknowns[0]))
}
