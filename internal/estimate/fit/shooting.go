package fit

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/shooting"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/solver"
)

// mayShoot reports whether the job has equations that multiple shooting may be tried on.
func (f *Fit) mayShoot() bool {
	m := f.Model
	return m.Trajectories != nil && m.Job.Fit.Shooting != spec.SingleShooting && m.CheckShooting() == nil
}

// runEquations is run for a model that may need multiple shooting. That mends most false minima
// for far less than a search, which therefore comes after it.
func (f *Fit) runEquations(ctx context.Context) error {
	job := &f.Model.Job.Fit
	asked := job.Shooting == spec.MultipleShooting
	_, lacking := f.countNonlinear()
	if lacking == 0 && !asked {
		// One growing mode makes the residuals of all responses alike, which is no fault of the data.
		if err := f.descendFromStart(ctx); errors.Is(err, noise.ErrSingular) {
			f.Solution = Solution{}
		} else if err != nil {
			return err
		}
	}
	d, err := f.doubt(ctx)
	if err != nil {
		return err
	}
	var anchored *Fit
	doubted := d >= slightDoubt
	// Multiple shooting costs many fits, which a pattern in the residuals of a good one does not justify.
	if d >= weakFitDoubt && lacking == 0 {
		start, err := f.start(ctx)
		if err == nil {
			anchored, doubted, err = f.shoot(ctx, start)
		}
		if err != nil && !isUndefined(err) {
			return err
		}
	}
	if lacking > 0 && job.Starts == nil && f.Model.IsIntegrated() {
		anchored, doubted, err = f.shootFromDraws(ctx)
		if err != nil {
			return err
		}
	}
	if f.Estimate == nil && anchored == nil && lacking == 0 {
		// The start's own fault is the one to report.
		if err := f.descendFromStart(ctx); err != nil {
			return err
		}
	}
	if f.maySearch() && (doubted || job.Starts != nil) || f.Estimate == nil && anchored == nil {
		anchored, err = f.searchAndShoot(ctx, anchored, asked)
		if err != nil {
			return err
		}
	}
	if anchored != nil && f.yieldsTo(anchored) {
		anchored.Starts = f.Starts
		*f = *anchored
	}
	return nil
}

// shootFromDraws shoots from a few drawn starts, until one leaves no doubt. A search would
// integrate thousands of times, and seldom brings one shot into phase with an oscillation.
func (f *Fit) shootFromDraws(ctx context.Context) (anchored *Fit, doubted bool, err error) {
	const draws = 4
	s, err := f.newSearch(ctx)
	if err != nil {
		return nil, true, err
	}
	relax := f.Model.Hurry(nil)
	found, err := s.Screened(ctx, draws)
	relax()
	if err != nil {
		return nil, true, err
	}
	for i, c := range found.Candidates {
		other, _, err := f.shoot(ctx, c.Values)
		if err != nil {
			return nil, true, err
		}
		if other != nil && (anchored == nil || anchored.yieldsTo(other)) {
			anchored = other
		}
		best := f
		f.Starts = i + 1
		if anchored != nil && f.yieldsTo(anchored) {
			best = anchored
		}
		doubted, err = best.doubted(ctx)
		if err != nil || !doubted {
			return anchored, doubted, err
		}
	}
	return anchored, true, nil
}

// searchAndShoot searches, and shoots from a result that is still in doubt. It returns the better anchored fit.
func (f *Fit) searchAndShoot(ctx context.Context, anchored *Fit, asked bool) (*Fit, error) {
	if err := f.search(ctx); err != nil {
		if anchored != nil && ctx.Err() == nil {
			return anchored, nil // one shot is undefined everywhere
		}
		return nil, err
	}
	if !f.found {
		return anchored, nil
	}
	f.Nodes = 0
	doubted, err := f.doubted(ctx)
	if err != nil || !doubted && !asked {
		return anchored, err
	}
	other, _, err := f.shoot(ctx, f.Minimum.Values)
	if other != nil && (anchored == nil || anchored.yieldsTo(other)) {
		anchored = other
	}
	return anchored, err
}

// yieldsTo reports whether an anchored fit is to be preferred.
func (f *Fit) yieldsTo(anchored *Fit) bool {
	return f.Estimate == nil || f.beats(anchored.Solution, f.Solution)
}

// shoot fits by multiple shooting from a start. Where one shot can follow the result, that
// becomes the solution, unless it is worse. Otherwise it returns a fit of the anchored model.
// It reports whether a search is still worth making.
func (f *Fit) shoot(ctx context.Context, start []float64) (anchored *Fit, doubted bool, err error) {
	// Beyond this growth, the errors of one shot begin to show.
	const tolerable = 1e4
	if f.options.Progress != nil {
		f.options.Progress("fitting by multiple shooting")
	}
	shot, err := f.closeGaps(ctx, start)
	if isUndefined(err) {
		return nil, true, nil
	} else if err != nil {
		return nil, true, err
	}
	nodes := 0
	for _, own := range shot.Nodes[:len(f.Model.Trajectories)] {
		nodes += len(own.Times)
	}
	finish := func(g *Fit, start []float64) (Solution, error) {
		s, err := g.descend(ctx, start)
		s.Minimum.Iterations += shot.Iterations
		s.Minimum.Evaluations += shot.Evaluations
		if isUndefined(err) {
			return Solution{}, nil
		}
		return s, err
	}
	if shot.Growth > tolerable {
		m := f.Model.Anchored(shot.Nodes, shot.Values)
		anchored, err = prepare(m, f.options)
		if err == nil {
			anchored.Nodes = nodes
			anchored.Solution, err = finish(anchored, m.Start)
		}
		if err != nil {
			return nil, true, err
		}
		if anchored.sound {
			doubted, err = anchored.doubted(ctx)
			return anchored, doubted || !f.yieldsTo(anchored) && !f.sound, err
		}
		if anchored.Estimate == nil {
			anchored = nil
		}
	}
	s, err := finish(f, shot.Values)
	if err != nil || s.Estimate == nil {
		return anchored, true, err
	}
	if f.Estimate == nil || f.beats(s, f.Solution) {
		f.Solution = s
		f.Nodes = nodes
	} else if f.Model.Job.Fit.Shooting == spec.MultipleShooting && !f.beats(f.Solution, s) {
		f.Nodes = nodes
	}
	if !s.sound || f.beats(f.Solution, s) || f.stuckOnBound() {
		return anchored, true, nil
	}
	doubted, err = f.doubted(ctx)
	return anchored, doubted, err
}

// closeGaps runs multiple shooting on the pilot. A linear parameter of the equations that has
// no start stands at its projection, or at 1 if there is none.
func (f *Fit) closeGaps(ctx context.Context, given []float64) (shooting.Result, error) {
	whole, err := f.Model.Compile(false)
	if err != nil {
		return shooting.Result{}, err
	}
	start := slices.Clone(given)
	projected := slices.Clone(given)
	inputs := f.Model.InputUnknowns()
	if slices.ContainsFunc(inputs, func(q int32) bool { return math.IsNaN(given[q]) }) {
		s, err := f.projecting()
		if err == nil {
			_, err = s.Project(ctx, projected)
		}
		if err != nil && !errors.Is(err, solver.ErrNotFinite) {
			return shooting.Result{}, err
		}
	}
	for _, q := range inputs {
		if p := whole.Parameters[q]; math.IsNaN(start[q]) {
			start[q] = projected[q]
			if !(math.Abs(start[q]) > 0) {
				start[q] = max(p.Min, min(1, p.Max))
			}
		}
	}
	for _, p := range f.Model.TimeParameters() {
		for q := p.First; q < p.First+p.Count(); q++ {
			whole.Parameters[q].Min = start[q]
			whole.Parameters[q].Max = start[q]
		}
	}
	return shooting.Fit(ctx, f.Model.Paths(start), &whole.Problem, start, f.options.Threads)
}
