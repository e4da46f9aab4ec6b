package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/glm"
	"github.com/fitscript/fitscript/internal/compile/noisemodel"
	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/compile/paths"
	"github.com/fitscript/fitscript/internal/estimate/bilinear"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// task is a model compiled for fitting, with its objective. It holds no solution, and is what every method is given.
type task struct {
	Model   *model.Model
	Problem *panels.Problem
	// NoiseModel is nil for plain least squares. With it, Problem is only the pilot.
	NoiseModel *noisemodel.Model
	// Bilinear is nil unless parameters per two different columns multiply one another.
	Bilinear *bilinear.Shape

	criterion objective
	options   Options
	settings  solver.Settings
	solver    *solver.Solver   // of the Problem
	minimiser *noise.Minimiser // of the NoiseModel
	// projected is Problem, unless the job turns projection off.
	projected *panels.Problem
	// glm is nil unless the model is a generalised linear one.
	glm *glm.GLM
	// periodic says that a parameter stands in a periodic function.
	periodic bool

	// The rest are made when first needed.
	labels   *labeller
	analysed *search.Structure
	scratch  workspace
	fromData
}

// fromData is what a task keeps that depends on the observations.
type fromData struct {
	// plain is nil without penalties and constraints.
	plain *search.Plain
	// plainModel stands for the NoiseModel once a plain fit is refitted.
	plainModel *noise.Model
	// described is the fit to each response as of the estimate describing.
	described  []*Fitted
	describing *solver.Estimate
	// tests are those of the residuals as of the estimate tested.
	tests  residualTests
	tested *solver.Estimate
}

func prepare(m *model.Model, opts Options) (t *task, err error) {
	if m.Job.Fit.Shooting == spec.MultipleShooting {
		if err := paths.Check(m); err != nil {
			return nil, err
		}
	}
	t = &task{
		Model: m, options: opts, settings: settingsOf(m, opts), scratch: make(workspace), periodic: search.Oscillates(m),
	}
	t.projected, err = panels.Compile(m, true)
	if err != nil {
		return nil, err
	}
	t.Bilinear = bilinear.Find(m)
	t.projected.Sparse = t.Bilinear != nil
	t.Problem = t.projected
	t.criterion, err = newObjective(t)
	if err != nil {
		return nil, err
	}
	if t.StaysAtStart() {
		if err := requireStarts(t); err != nil {
			return nil, err
		}
	}
	t.solver, err = solver.New(&t.Problem.Problem, opts.Threads)
	return t, err
}

func settingsOf(m *model.Model, opts Options) solver.Settings {
	settings := solver.Settings{MaxIterations: m.Job.Fit.MaxIterations.Or(0), Tolerance: tolerance(m)}
	if m.Job.Fit.Method == spec.GaussNewton {
		settings.Method = solver.GaussNewton
	}
	if opts.Progress != nil {
		settings.Progress = func(iteration int, rss float64) {
			opts.Progress(fmt.Sprintf("fitting: iteration %d, objective %.8g", iteration, rss))
		}
	}
	return settings
}

// tolerance returns the job's, or else the coarsest that its kind calls for. Zero leaves it to the minimiser.
func tolerance(m *model.Model) (coarsest float64) {
	const integrated, differenced = 1e-5, 1e-6
	const manyObservations = 1e5 // from here on, the default is coarser still
	if given := m.Job.Fit.Tolerance; given != nil {
		return given.Or(0)
	}
	if m.Observations < manyObservations && (m.IsIntegrated() || m.Anchors() > 0) {
		coarsest = integrated // The errors of integration hide shorter steps.
	}
	if m.Noise.Has(noise.Filtered) { // Some derivatives are differences.
		coarsest = max(coarsest, differenced, solver.DefaultTolerance(m.Observations))
	}
	return coarsest
}

// StaysAtStart reports whether the job asks for the model at its starts, and for no fit.
func (t *task) StaysAtStart() bool { return t.Model.Job.Fit.MaxIterations.Or(1) == 0 }

// nonlinear yields each nonlinear unknown and its parameter.
func (t *task) nonlinear(yield func(int, *model.Parameter) bool) {
	for _, p := range t.Model.Parameters {
		for level := 0; level < p.Count() && !p.Fixed && !p.IsLinear; level++ {
			if !yield(p.First+level, p) {
				return
			}
		}
	}
}

// countNonlinear returns the number of nonlinear unknowns, and of those that only a
// search can start.
func (t *task) countNonlinear() (all, lacking int) {
	for q, p := range t.nonlinear {
		all++
		if math.IsNaN(t.Model.Start[q]) && !p.IsNonlinearByConditions() {
			lacking++
		}
	}
	return all, lacking
}

// maySearch reports whether the job allows a search, and has anything to search for.
func (t *task) maySearch() bool {
	searched := slices.ContainsFunc(t.Model.Parameters, func(p *model.Parameter) bool {
		return !p.Fixed && !p.IsLinear && !p.InNoise
	})
	return searched && t.Model.Job.Fit.Starts.Or(0) != 1
}

// mayDraw reports whether a start at which the model is undefined can be left
// behind, as one that is a projection, and not the job's own, always can.
func (t *task) mayDraw() bool {
	for q, p := range t.nonlinear {
		if p.IsNonlinearByConditions() && math.IsNaN(t.Model.Start[q]) {
			return true
		}
	}
	return t.maySearch()
}

// staysLocal reports whether the job gives starts and asks for just the fit from them.
func (t *task) staysLocal() bool {
	given := slices.ContainsFunc(t.Model.Start, func(v float64) bool { return !math.IsNaN(v) })
	return given && t.Model.Job.Fit.Starts.Or(0) == 1
}

// structure returns the parts that the parameters play in the model.
func (t *task) structure() *search.Structure {
	if t.analysed == nil {
		t.analysed = search.Analyse(t.Model)
	}
	return t.analysed
}

// IsThreshold reports whether the model jumps or bends where a parameter says.
func (t *task) IsThreshold(p *model.Parameter) bool { return t.structure().IsThreshold(p) }

// preparePlain sets t.plain, if the job has penalties or constraints.
func (t *task) preparePlain() error {
	if t.plain != nil || t.Model.Conditions == nil {
		return nil
	}
	problem, err := panels.CompilePlain(t.Model, 0)
	if err == nil {
		t.plain, err = search.NewPlain(t.Model, problem, t.options.Threads)
	}
	return err
}

// start returns the job's start, in which bent parameters that have none stand at
// their projection.
func (t *task) start(ctx context.Context) ([]float64, error) {
	if !search.HasBent(t.Model) {
		return t.Model.Start, nil
	}
	if err := t.preparePlain(); err != nil {
		return nil, err
	}
	start := slices.Clone(t.Model.Start)
	return start, t.plain.Start(
		ctx,
		start,
		func(_ *model.Parameter, q int) bool { return math.IsNaN(t.Model.Start[q]) },
	)
}

// projecting returns a solver that projects the linear parameters.
func (t *task) projecting() (*solver.Solver, error) {
	if t.Problem == t.projected {
		return t.solver, nil
	}
	return solver.New(&t.projected.Problem, t.options.Threads)
}

// completed returns a start in which, if projection is off, each linear
// parameter that has no value stands at its projection.
func (t *task) completed(ctx context.Context, start []float64) ([]float64, error) {
	if t.Problem == t.projected {
		return start, nil
	}
	s, err := t.projecting()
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

func (t *task) prices() search.Prices { return search.PricesOf(t.Problem, t.solver) }

// whyUndefined turns the solver's complaint that the model is not finite at a point into one that names the cause.
func (t *task) whyUndefined(err error, point []float64) error {
	if errors.Is(err, solver.ErrNotFinite) {
		return t.projected.WhyUndefined(point)
	}
	return err
}

// isUndefined reports whether an error means that another start might do.
func isUndefined(err error) bool {
	_, outside := errors.AsType[*noise.DomainError](err)
	return outside || errors.Is(err, solver.ErrNotFinite)
}

// unlessUndefined drops an error that only says that the model is not defined at some point.
func unlessUndefined(err error) error {
	if isUndefined(err) {
		return nil
	}
	return err
}
