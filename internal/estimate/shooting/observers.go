package shooting

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// holdObservers fixes the parameters that only say how states are observed. While gaps are cheap, such
// a factor would shrink its state until its gaps cost nothing at all.
func holdObservers(paths []Path, parameters []solver.Parameter, start []float64) []solver.Parameter {
	held := slices.Clone(parameters)
	for _, p := range paths {
		for i := 0; p.System != nil && i < len(p.Parameters); i++ {
			q := p.Parameters[i]
			held[q].Min = start[q]
			held[q].Max = start[q]
		}
	}
	for _, p := range paths {
		for i := 0; p.System != nil && i < p.System.Free; i++ {
			held[p.Parameters[i]] = parameters[p.Parameters[i]]
		}
	}
	return held
}

// startObservers replaces each NaN by what fits the first observations of one shot, which say what
// the initial values imply. Later the shot may be out of phase, or have blown up.
func startObservers(paths []Path, parameters []solver.Parameter, given []float64) []float64 {
	start := slices.Clone(given)
	for _, p := range paths {
		var places []int
		for i, q := range p.Parameters {
			if math.IsNaN(start[q]) {
				places = append(places, i)
				start[q] = 1
			}
		}
		if places == nil {
			continue
		}
		t := newTrack(p)
		for i, change := range t.earlyStep(t.gather(start), places) {
			if q := p.Parameters[places[i]]; kernel.Finite(change) {
				start[q] += change
			}
		}
	}
	for q, p := range parameters {
		if math.IsNaN(start[q]) {
			start[q] = 1
		}
		start[q] = max(p.Min, min(start[q], p.Max))
	}
	return start
}

// earlyStep returns the step in some of the path's parameters that best fits its first observations.
func (t *track) earlyStep(values []float64, places []int) []float64 {
	const (
		share   = 20 // one observation in so many counts as early
		damping = 1e-6
	)
	count := len(t.Times)
	var shot func(time float64) bool
	if t.n > 0 {
		count = min(count, 2*len(places)+count/share)
		copy(t.inputs, values[:t.free])
		solution := t.integrator.Solve(t.inputs, t.Times[count-1], 0)
		shot = func(time float64) bool { return solution.At(time, t.states, nil) }
	}
	c := newChain(len(places), 1)
	derivatives := make([]float64, len(values))
	for i := 0; i < count && (shot == nil || shot(t.Times[i])); i++ {
		c.side[0] = t.Observer.Residual(i, t.states, values, t.byStates, derivatives)
		for j, place := range places {
			c.here[j] = derivatives[place]
		}
		c.add()
	}
	for j := range places {
		// One that has no effect so early stays as it is.
		c.here[j] = max(damping*math.Abs(c.line(0)[j]), math.SmallestNonzeroFloat64)
		c.add()
	}
	c.advance()
	step := make([]float64, len(places))
	c.solve(step, []float64{1})
	return step
}

// factors lists the parameters that multiply states in the observations and are no inputs.
func (f *fitting) factors() (factors []int32) {
	for _, t := range f.tracks {
		if t.n == 0 {
			continue
		}
		values := slices.Clone(t.base.values)
		states := t.base.at(len(t.base.Times) - 1)
		unused := make([]float64, len(t.Parameters))
		first, _ := slices.BinarySearch(t.Times, t.Times[len(t.Times)-1])
		doubled := make([]float64, t.n)
		for place := t.free; place < len(values); place++ {
			q := t.Parameters[place]
			for i := first; i < len(t.Times) && !slices.Contains(factors, q); i++ {
				t.Observer.Residual(i, states, t.base.values, t.byStates, unused)
				values[place] *= 2
				t.Observer.Residual(i, states, values, doubled, unused)
				values[place] = t.base.values[place]
				if !slices.Equal(doubled, t.byStates) {
					factors = append(factors, q)
				}
			}
		}
	}
	return factors
}

// settleFactors makes the first round. That holds the factors, and wrong ones put the states where the
// equations act otherwise, so it is made again with them larger or smaller for as long as that helps.
func settleFactors(
	ctx context.Context, paths []Path, whole *solver.Problem, start []float64, threads int,
) (*fitting, error) {
	const (
		mostMoves = 4
		clearly   = 0.9 // a first round is too rough to show a smaller gain
	)
	best, err := firstRound(ctx, paths, whole, start, threads)
	if err != nil {
		return nil, err
	}
	factors := best.factors()
	improves := func(by float64) bool {
		trial := slices.Clone(start)
		for _, q := range factors {
			trial[q] = max(whole.Parameters[q].Min, min(by*trial[q], whole.Parameters[q].Max))
		}
		if slices.Equal(trial, start) {
			return false
		}
		f, err := firstRound(ctx, paths, whole, trial, threads)
		if err != nil || !(f.minimum.RSS < clearly*best.minimum.RSS) {
			return false
		}
		best = f
		start = trial
		return true
	}
	for _, by := range []float64{2, 0.5} {
		moves := 0
		for moves < mostMoves && improves(by) {
			moves++
		}
		if moves > 0 {
			break
		}
	}
	if !improves(math.Sqrt2) {
		improves(1 / math.Sqrt2)
	}
	return best, ctx.Err()
}
