package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/solver"
)

// tolerance returns the job's, or else the coarsest that its kind calls for. Zero leaves it to the minimiser.
func tolerance(m *bind.Model) (coarsest float64) {
	const integrated, differenced = 1e-5, 1e-6
	if given := m.Job.Fit.Tolerance; given != nil {
		return given.Or(0)
	}
	if m.Observations < 1e5 && (m.IsIntegrated() || m.Anchors() > 0) {
		coarsest = integrated // The errors of integration hide shorter steps.
	}
	if m.Noise.Has(noise.Filtered) { // Some slopes are differences.
		coarsest = max(coarsest, differenced, solver.DefaultTolerance(m.Observations))
	}
	return coarsest
}

func prepare(m *bind.Model, opts Options) (f *Fit, err error) {
	job := &m.Job.Fit
	f = &Fit{Model: m, Starts: 1, options: opts, arrays: make(map[int][]float64), periodic: search.Oscillates(m)}
	f.settings = solver.Settings{MaxIterations: job.MaxIterations.Or(0), Tolerance: tolerance(m)}
	if job.Shooting == spec.MultipleShooting {
		if err := m.CheckShooting(); err != nil {
			return nil, err
		}
	}
	if job.Method == spec.GaussNewton {
		f.settings.Method = solver.GaussNewton
	}
	if opts.Progress != nil {
		f.settings.Progress = func(iteration int, rss float64) {
			opts.Progress(fmt.Sprintf("fitting: iteration %d, objective %.8g", iteration, rss))
		}
	}
	f.projected, err = m.Compile(true)
	if err != nil {
		return nil, err
	}
	f.Problem = f.projected
	if !m.IsPlain() {
		if err := f.prepareNoise(); err != nil {
			return nil, err
		}
	} else if !job.Separate.Or(true) {
		f.Problem, err = m.Compile(false)
		if err != nil {
			return nil, err
		}
	}
	if f.StaysAtStart() {
		if err := f.requireStarts(); err != nil {
			return nil, err
		}
	}
	f.solver, err = solver.New(&f.Problem.Problem, opts.Threads)
	return f, err
}

// preparePlain sets f.plain, if the job has penalties or constraints.
func (f *Fit) preparePlain() error {
	if f.plain != nil || f.Model.Conditions == nil {
		return nil
	}
	problem, err := f.Model.CompilePlain(0)
	if err == nil {
		f.plain, err = search.NewPlain(f.Model, problem, f.options.Threads)
	}
	return err
}

// start returns the job's start, in which bent parameters that have none stand at
// their projection.
func (f *Fit) start(ctx context.Context) ([]float64, error) {
	if !search.HasBent(f.Model) {
		return f.Model.Start, nil
	}
	if err := f.preparePlain(); err != nil {
		return nil, err
	}
	start := slices.Clone(f.Model.Start)
	return start, f.plain.Start(ctx, start, func(_ *bind.Parameter, q int) bool { return math.IsNaN(f.Model.Start[q]) })
}

// projecting returns a solver that projects the linear parameters.
func (f *Fit) projecting() (*solver.Solver, error) {
	if f.Problem == f.projected {
		return f.solver, nil
	}
	return solver.New(&f.projected.Problem, f.options.Threads)
}

// completed returns a start in which, if projection is off, each linear
// parameter that has no value stands at its projection.
func (f *Fit) completed(ctx context.Context, start []float64) ([]float64, error) {
	if f.Problem == f.projected {
		return start, nil
	}
	s, err := f.projecting()
	if err != nil {
		return nil, err
	}
	complete := slices.Clone(start)
	_, err = s.Project(ctx, complete)
	for q, given := range start {
		if !math.IsNaN(given) {
			complete[q] = given
		}
	}
	return complete, err
}

// Check finds the faults that Run would, without fitting.
func Check(ctx context.Context, m *bind.Model, opts Options) error {
	f, err := prepare(m, opts)
	if err != nil {
		return err
	}
	if m.Over != nil {
		if _, _, err := f.Problem.Succession(); err != nil {
			return err
		}
	}
	if _, lacking := f.countNonlinear(); lacking == 0 {
		start, err := f.start(ctx)
		if err == nil {
			start, err = f.completed(ctx, start)
		}
		if err == nil {
			_, err = f.solver.Estimate(ctx, start)
		}
		if !errors.Is(err, solver.ErrNotFinite) {
			return err
		}
		if m.Job.Fit.Shooting == spec.MultipleShooting || f.mayDraw() && f.mayShoot() {
			if _, err := f.closeGaps(ctx, start); !isUndefined(err) {
				return err
			}
		}
		if !f.mayDraw() {
			return f.projected.WhyUndefined(m.Start)
		}
	}
	s, err := f.newSearch(ctx)
	if err != nil {
		return err
	}
	undefined, err := s.Undefined(ctx)
	if undefined != nil {
		return f.undefinedEverywhere(undefined)
	}
	return err
}
