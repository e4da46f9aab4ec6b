package fit

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/selection"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/bind"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// stepwise fits the model that AIC leads to, by dropping and adding one candidate at a time.
type stepwise struct {
	model      *model.Model
	candidates []*model.Parameter
	full       *Fit
	terms      normalTerms
	// graph guards the model's, which the goroutines that score models share.
	graph sync.Mutex
}

func (s *stepwise) run(ctx context.Context, t *task) (*Fit, error) {
	s.model = t.Model
	s.candidates = t.Model.Candidates()
	if err := s.fitFull(ctx, t); err != nil {
		return nil, err
	}
	score, err := s.scorer(ctx)
	if err != nil {
		return nil, err
	}
	if t.options.Progress != nil {
		t.options.Progress("choosing terms")
	}
	how := &Selection{Full: s.model, Start: s.score(s.full)}
	how.Walk, err = selection.Stepwise(ctx, t.options.Threads, len(s.candidates), how.Start, score)
	if err != nil {
		return nil, err
	}
	chosen, err := s.without(how.Walk.Dropped)
	if err == nil {
		t, err = prepare(chosen, t.options)
	}
	if err != nil {
		return nil, err
	}
	f, err := allAtOnce{}.run(ctx, t)
	if err == nil {
		f.Selection = how
	}
	return f, err
}

// fitFull fits the model with all candidates, and sees that its AIC can be compared.
func (s *stepwise) fitFull(ctx context.Context, t *task) error {
	at := s.model.Job.Select.Pos
	f, err := minimise(ctx, t)
	if err != nil {
		return err
	}
	logWeights, err := f.criterion.omittedLogWeights(ctx, f)
	if err != nil {
		return err
	}
	s.full = f
	s.terms = normalTerms{
		observations: float64(s.model.Observations),
		knownSigma:   s.model.KnownSigma,
		logWeights:   logWeights,
		floor:        exactFit * f.Minimum.Rounding,
	}
	switch aic := s.score(f).AIC; {
	case f.Minimum.Status == solver.Infeasible:
		return diag.New(at, "the model with all candidates cannot meet the constraints",
			"run the job without select, to see which")
	case f.DOF() == 0 && !f.Model.KnownScale():
		return diag.New(at, "the model with all candidates has as many parameters as observations, "+
			"and so no AIC to start from", "list fewer, give noise.sigma, or use method: lasso")
	case f.criterion.isRestricted(f.Solution):
		return diag.New(at, "this model has a restricted likelihood, which does not compare between "+
			"models with different terms", "remove select, or give every state its initial value")
	case !kernel.Finite(aic):
		return diag.New(at, "the model with all candidates has no finite AIC to start from",
			"run the job without select, to see why")
	}
	return nil
}

// scorer refits each model, unless all are linear least squares and the data can be reduced once.
func (s *stepwise) scorer(ctx context.Context) (func([]bool) selection.Score, error) {
	// Beyond this the reduced matrix, which is dense, loses to the solver's structure.
	const mostUnknowns = 500
	refit := func(dropped []bool) selection.Score { return s.refit(ctx, dropped) }
	problem := s.full.projected
	isNonlinearOrBounded := func(p solver.Parameter) bool {
		return !p.Linear || !math.IsInf(p.Min, -1) || !math.IsInf(p.Max, 1)
	}
	if s.full.criterion.hasPilot() || s.model.Conditions != nil || len(problem.Parameters) > mostUnknowns ||
		slices.ContainsFunc(problem.Parameters, isNonlinearOrBounded) {
		return refit, nil
	}
	design, err := selection.Reduce(ctx, problem.Source())
	if err != nil {
		return nil, err
	}
	// Where columns are all but dependent, the solver's verdict holds.
	if _, rank := design.Subset(unknownsOf(s.model, nil)); rank != s.full.Estimate.Rank {
		return refit, nil
	}
	return func(dropped []bool) selection.Score {
		rss, rank := design.Subset(unknownsOf(s.model, s.pick(dropped)))
		return selection.Score{AIC: s.terms.aic(rss, rank), Parameters: rank}
	}, nil
}

func (s *stepwise) pick(dropped []bool) (parameters []*model.Parameter) {
	for i, p := range s.candidates {
		if dropped[i] {
			parameters = append(parameters, p)
		}
	}
	return parameters
}

func (s *stepwise) without(dropped []bool) (*model.Model, error) {
	s.graph.Lock()
	orphans := s.model.Orphans(s.pick(dropped))
	s.graph.Unlock()
	return bind.Without(s.model, s.pick(dropped), orphans, s.full.Estimate.Values)
}

// refit fits a model as a job of its own would.
func (s *stepwise) refit(ctx context.Context, dropped []bool) selection.Score {
	m, err := s.without(dropped)
	var t *task
	var f *Fit
	if err == nil {
		t, err = prepare(m, Options{Threads: 1})
	}
	if err == nil {
		f, err = minimise(ctx, t)
	}
	switch {
	case err != nil:
		return selection.Score{AIC: math.NaN()}
	case f.Minimum.Status == solver.Infeasible:
		return selection.Score{AIC: math.Inf(1)}
	}
	return s.score(f)
}

func (s *stepwise) score(f *Fit) selection.Score {
	return selection.Score{
		AIC:        f.criterion.aic(f.Solution, s.terms),
		Parameters: f.criterion.rank(f.Solution),
		Unfinished: !f.Minimum.Status.Converged(),
	}
}

// normalTerms is what turns a sum of squares into a normal likelihood.
type normalTerms struct {
	observations, logWeights float64
	knownSigma               bool
	// floor makes all exact fits equally good, so that rounding error keeps no term in.
	floor float64
}

func (t normalTerms) aic(rss float64, rank int) float64 {
	n := t.observations
	misfit := n*math.Log(2*math.Pi) + rss
	if !t.knownSigma {
		misfit = n*(math.Log(2*math.Pi*max(rss, t.floor)/n)+1) + 2
	}
	return misfit - 2*t.logWeights + 2*float64(rank)
}
