package fit

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/compile/paths"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/shooting"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// mayShoot reports whether the job has equations that multiple shooting may be tried on.
func mayShoot(m *model.Model) bool {
	return m.Trajectories != nil && m.Job.Fit.Shooting != spec.SingleShooting && paths.Check(m) == nil
}

// multipleShooting fits a model that may need it. It mends most false minima for far less than a search,
// which therefore comes after it.
type multipleShooting struct {
	// single has the best fit by single shooting.
	single globalSearch
	// anchored is the best fit of a model whose trajectories are too unstable for that, and so
	// are fixed by states along the way. It may be nil.
	anchored *Fit
	// suspect says that a search is still worth making.
	suspect bool
}

func (m *multipleShooting) run(ctx context.Context, t *task) (*Fit, error) {
	f := newFit(t)
	m.single.fit = f
	if err := m.minimise(ctx); err != nil {
		return nil, err
	}
	best := m.best()
	best.Starts = f.Starts
	return best, nil
}

func (m *multipleShooting) minimise(ctx context.Context) error {
	f := m.single.fit
	job := &f.Model.Job.Fit
	_, lacking := f.countNonlinear()
	m.suspect = true
	var err error
	switch {
	case lacking == 0:
		err = m.shootFromStart(ctx)
	case job.Starts == nil && f.Model.IsIntegrated():
		err = m.shootFromDraws(ctx)
	}
	if err != nil {
		return err
	}
	if f.maySearch() && (m.suspect || job.Starts != nil) || m.best().Estimate == nil {
		return m.searchAndShoot(ctx)
	}
	return nil
}

// isAsked reports whether the job names multiple shooting.
func (m *multipleShooting) isAsked() bool {
	return m.single.fit.Model.Job.Fit.Shooting == spec.MultipleShooting
}

// best returns the anchored fit, if that is to be preferred, or else the other.
func (m *multipleShooting) best() *Fit {
	if m.anchored != nil && m.single.fit.yieldsTo(m.anchored.Solution) {
		return m.anchored
	}
	return m.single.fit
}

// yieldsTo reports whether another solution is to be preferred.
func (f *Fit) yieldsTo(other Solution) bool { return f.Estimate == nil || f.beats(other, f.Solution) }

// shootFromStart tries single shooting from the job's start, and multiple shooting if that fits poorly.
func (m *multipleShooting) shootFromStart(ctx context.Context) error {
	f := m.single.fit
	if !m.isAsked() {
		// One growing mode makes the residuals of all responses alike, which is no fault of the data.
		if err := m.single.descendFromStart(ctx); errors.Is(err, noise.ErrSingular) {
			f.Solution = Solution{}
		} else if err != nil {
			return err
		}
	}
	d, err := f.falseMinimum(ctx)
	if err != nil {
		return err
	}
	m.suspect = d >= slightPattern
	// Multiple shooting costs many fits, which a pattern in the residuals of a good one does not justify.
	if d < weakFit {
		return nil
	}
	start, err := f.start(ctx)
	if err == nil {
		m.suspect, err = m.shoot(ctx, start)
	}
	if unlessUndefined(err) != nil {
		return err
	}
	if m.best().Estimate == nil {
		return m.single.descendFromStart(ctx) // the start's own fault is the one to report
	}
	return nil
}

// shootFromDraws shoots from a few drawn starts, until one fits well. A search would
// integrate thousands of times, and seldom brings one shot into phase with an oscillation.
func (m *multipleShooting) shootFromDraws(ctx context.Context) error {
	const draws = 4
	f := m.single.fit
	s, err := m.single.newSearch(ctx)
	if err != nil {
		return err
	}
	relax := f.Model.LimitSteps(nil)
	found, err := s.Screened(ctx, draws)
	relax()
	if err != nil {
		return err
	}
	for i, c := range found.Candidates {
		if _, err := m.shoot(ctx, c.Values); err != nil {
			return err
		}
		f.Starts = i + 1
		m.suspect, err = m.best().isSuspect(ctx)
		if err != nil || !m.suspect {
			return err
		}
	}
	return nil
}

// searchAndShoot searches, and shoots from a result that is still suspect.
func (m *multipleShooting) searchAndShoot(ctx context.Context) error {
	f := m.single.fit
	if err := m.single.search(ctx); err != nil {
		if m.anchored != nil && ctx.Err() == nil {
			return nil // one shot is undefined everywhere
		}
		return err
	}
	if !f.found {
		return nil
	}
	f.Nodes = 0
	suspect, err := f.isSuspect(ctx)
	if err == nil && (suspect || m.isAsked()) {
		_, err = m.shoot(ctx, f.Minimum.Values)
	}
	return err
}

// shoot fits by multiple shooting from a start. Where one shot can follow the result, that becomes the solution,
// unless it is worse. Otherwise it fits the anchored model. It reports whether a search is still worth making.
func (m *multipleShooting) shoot(ctx context.Context, start []float64) (suspect bool, err error) {
	// Beyond this growth, the errors of one shot begin to show.
	const tolerable = 1e4
	f := m.single.fit
	if f.options.Progress != nil {
		f.options.Progress("fitting by multiple shooting")
	}
	shot, err := closeGaps(ctx, f.task, start)
	if err != nil {
		return true, unlessUndefined(err)
	}
	nodes := 0
	for _, own := range shot.Nodes[:len(f.Model.Trajectories)] {
		nodes += len(own.Times)
	}
	if shot.Growth > tolerable {
		anchored, err := m.fitAnchored(ctx, shot, nodes)
		if err != nil {
			return true, err
		}
		if anchored.determined {
			suspect, err = anchored.isSuspect(ctx)
			return suspect || !f.yieldsTo(anchored.Solution) && !f.determined, err
		}
	}
	s, err := finishShot(ctx, f.task, shot, shot.Values)
	if err != nil || s.Estimate == nil {
		return true, err
	}
	if f.yieldsTo(s) {
		f.Solution = s
		f.Nodes = nodes
	} else if m.isAsked() && !f.beats(f.Solution, s) {
		f.Nodes = nodes
	}
	if !s.determined || f.beats(f.Solution, s) || f.stuckOnBound() {
		return true, nil
	}
	return f.isSuspect(ctx)
}

// fitAnchored fits the model anchored at the nodes of a shot, and keeps the result if it is the best such.
func (m *multipleShooting) fitAnchored(ctx context.Context, shot shooting.Result, nodes int) (*Fit, error) {
	single := m.single.fit
	t, err := prepare(paths.Anchored(single.Model, shot.Nodes, shot.Values), single.options)
	if err != nil {
		return nil, err
	}
	f := newFit(t)
	f.Nodes = nodes
	f.Solution, err = finishShot(ctx, t, shot, t.Model.Start)
	if err == nil && f.Estimate != nil && (m.anchored == nil || m.anchored.yieldsTo(f.Solution)) {
		m.anchored = f
	}
	return f, err
}

// finishShot iterates from where a shot ended. There is no solution if the model is undefined there.
func finishShot(ctx context.Context, t *task, shot shooting.Result, start []float64) (Solution, error) {
	s, err := t.criterion.descend(ctx, start)
	if err != nil {
		return Solution{}, unlessUndefined(err)
	}
	s.Minimum.Iterations += shot.Iterations
	s.Minimum.Evaluations += shot.Evaluations
	return s, nil
}

// closeGaps runs multiple shooting on the pilot. A linear parameter of the equations that has
// no start stands at its projection, or at 1 if there is none.
func closeGaps(ctx context.Context, t *task, given []float64) (shooting.Result, error) {
	whole, err := panels.Compile(t.Model, false)
	if err != nil {
		return shooting.Result{}, err
	}
	start := slices.Clone(given)
	projected := slices.Clone(given)
	inputs := t.Model.InputUnknowns()
	if slices.ContainsFunc(inputs, func(q int32) bool { return math.IsNaN(given[q]) }) {
		s, err := t.projecting()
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
	for _, p := range paths.TimeParameters(t.Model) {
		for q := p.First; q < p.First+p.Count(); q++ {
			whole.Parameters[q].Min = start[q]
			whole.Parameters[q].Max = start[q]
		}
	}
	return shooting.Fit(ctx, paths.New(t.Model, start), &whole.Problem, start, t.options.Threads)
}
