package fit

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/selection"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// chooser scores the models that leave out some candidates of a finished fit.
type chooser struct {
	model      *bind.Model
	candidates []*bind.Parameter
	full       *Fit
	// logWeights is the weights' part in the likelihood of a plain fit.
	logWeights float64
	graph      sync.Mutex
}

// chooseStepwise makes f a prepared fit of the model that AIC leads to.
func (f *Fit) chooseStepwise(ctx context.Context) error {
	c := &chooser{model: f.Model, candidates: f.Model.Candidates(), full: f}
	if err := c.fitFull(ctx); err != nil {
		return err
	}
	score, err := c.scorer(ctx)
	if err != nil {
		return err
	}
	if f.options.Progress != nil {
		f.options.Progress("choosing terms")
	}
	how := &Selection{Full: c.model, Start: c.score(f)}
	how.Walk, err = selection.Stepwise(ctx, f.options.Threads, len(c.candidates), how.Start, score)
	if err != nil {
		return err
	}
	chosen, err := c.without(how.Walk.Dropped)
	if err != nil {
		return err
	}
	return f.become(chosen, how)
}

// fitFull fits the model with all candidates, and sees that its AIC can be compared.
func (c *chooser) fitFull(ctx context.Context) error {
	f := c.full
	at := c.model.Job.Select.Pos
	if err := f.run(ctx); err != nil {
		return f.objective().explain(err)
	}
	if f.Noise == nil {
		fitted, err := f.Fitted(ctx)
		if err != nil {
			return err
		}
		for _, one := range fitted {
			own, _ := one.Spread()
			c.logWeights += own
		}
	}
	switch aic := c.score(f).AIC; {
	case f.Minimum.Status == solver.Infeasible:
		return diag.New(at, "the model with all candidates cannot meet the constraints",
			"run the job without select, to see which")
	case f.DOF() == 0 && !f.Model.KnownScale():
		return diag.New(at, "the model with all candidates has as many parameters as observations, "+
			"and so no AIC to start from", "list fewer, give noise.sigma, or use method: lasso")
	case f.Noise != nil && f.Noise.Integrated > 0:
		return diag.New(at, "this model has a restricted likelihood, which does not compare between "+
			"models with different terms", "remove select, or give every state its initial value")
	case !kernel.Finite(aic):
		return diag.New(at, "the model with all candidates has no finite AIC to start from",
			"run the job without select, to see why")
	}
	return nil
}

// scorer refits each model, unless all are linear least squares and the data can be reduced once.
func (c *chooser) scorer(ctx context.Context) (func([]bool) selection.Score, error) {
	// Beyond this the reduced matrix, which is dense, loses to the solver's structure.
	const mostUnknowns = 500
	refit := func(dropped []bool) selection.Score { return c.refit(ctx, dropped) }
	problem := c.full.projected
	isNonlinearOrBounded := func(p solver.Parameter) bool {
		return !p.Linear || !math.IsInf(p.Min, -1) || !math.IsInf(p.Max, 1)
	}
	if c.full.Noise != nil || c.model.Conditions != nil || len(problem.Parameters) > mostUnknowns ||
		slices.ContainsFunc(problem.Parameters, isNonlinearOrBounded) {
		return refit, nil
	}
	design, err := selection.Reduce(ctx, problem.Source())
	if err != nil {
		return nil, err
	}
	// Where columns are all but dependent, the solver's verdict holds.
	if _, rank := design.Subset(unknownsOf(c.model, nil)); rank != c.full.Estimate.Rank {
		return refit, nil
	}
	return func(dropped []bool) selection.Score {
		return c.plainScore(design.Subset(unknownsOf(c.model, c.pick(dropped))))
	}, nil
}

func (c *chooser) pick(dropped []bool) (parameters []*bind.Parameter) {
	for i, p := range c.candidates {
		if dropped[i] {
			parameters = append(parameters, p)
		}
	}
	return parameters
}

func (c *chooser) without(dropped []bool) (*bind.Model, error) {
	c.graph.Lock()
	orphans := c.model.Orphans(c.pick(dropped))
	c.graph.Unlock()
	return c.model.Without(c.pick(dropped), orphans, c.full.Estimate.Values)
}

// refit fits a model as a job of its own would.
func (c *chooser) refit(ctx context.Context, dropped []bool) selection.Score {
	m, err := c.without(dropped)
	var f *Fit
	if err == nil {
		f, err = prepare(m, Options{Threads: 1})
	}
	if err == nil {
		err = f.run(ctx)
	}
	switch {
	case err != nil:
		return selection.Score{AIC: math.NaN()}
	case f.Minimum.Status == solver.Infeasible:
		return selection.Score{AIC: math.Inf(1)}
	}
	return c.score(f)
}

func (c *chooser) score(f *Fit) (s selection.Score) {
	if a := f.Noise; a != nil {
		s.Parameters = a.Estimate.Rank - a.Latent
		s.AIC = 2*float64(s.Parameters+a.Nuisance) - 2*a.LogLikelihood
	} else {
		s = c.plainScore(f.Squares(), f.Estimate.Rank)
	}
	s.Unfinished = !f.Minimum.Status.Converged()
	return s
}

// plainScore takes all fits that are exact as equally good, so that rounding error keeps no term in.
func (c *chooser) plainScore(rss float64, rank int) selection.Score {
	n := float64(c.model.Observations)
	misfit := n*math.Log(2*math.Pi) + rss
	if !c.model.KnownSigma {
		misfit = n*(math.Log(2*math.Pi*max(rss, 1e3*c.full.Minimum.Rounding)/n)+1) + 2
	}
	return selection.Score{AIC: misfit - 2*c.logWeights + 2*float64(rank), Parameters: rank}
}
