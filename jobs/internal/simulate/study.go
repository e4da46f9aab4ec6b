package simulate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/jobs/internal/fit"
	"github.com/fitscript/fitscript/jobs/internal/outcome"
	"github.com/fitscript/fitscript/jobs/report"
)

// Study fits that many replicates as the job says, and sums up the estimates of
// each free parameter and derived value. It counts the fits that failed. It may be
// called only once.
func (g *Generator) Study(ctx context.Context, replicates int, opts fit.Options) (study []report.Studied, failed int, err error) {
	ideal, err := g.ideal(ctx, opts.Threads)
	if err != nil {
		return nil, 0, err
	}
	tallies := make([][]tally, len(ideal))
	for i, q := range ideal {
		tallies[i] = make([]tally, len(q.Estimates))
	}
	// Batches bound the memory, and are added up in order.
	const batch = 128
	for first := 0; first < replicates; first += batch {
		fits, errs := make([][]report.Quantity, min(batch, replicates-first)), make([]error, batch)
		err := parallel.For(ctx, opts.Threads, len(fits), func(_, i int) { fits[i], errs[i] = g.fitReplicate(ctx, first+i) })
		if err = errors.Join(append(errs, err)...); err != nil {
			return nil, 0, err
		}
		for _, quantities := range fits {
			if !slices.EqualFunc(quantities, ideal, func(a, b report.Quantity) bool { return len(a.Estimates) == len(b.Estimates) }) {
				failed++
				continue
			}
			for i, q := range quantities {
				for level, e := range q.Estimates {
					tallies[i][level].add(e, ideal[i].Estimates[level].Value)
				}
			}
		}
		if opts.Progress != nil {
			opts.Progress(fmt.Sprintf("study: %d of %d replicates fitted", first+len(fits), replicates))
		}
	}
	for i, q := range ideal {
		s := report.Studied{Name: q.Name, Per: q.Per, Levels: q.Levels}
		for level, e := range q.Estimates {
			s.Spreads = append(s.Spreads, tallies[i][level].spread(e))
		}
		study = append(study, s)
	}
	return study, failed, nil
}

func studied(r *report.Report) []report.Quantity {
	return slices.DeleteFunc(slices.Concat(r.Parameters, r.Derived), func(q report.Quantity) bool { return q.Role == report.Fixed })
}

// ideal returns the true values, with the errors that data without noise would
// give if weighted by the true deviations: the Cramér-Rao bounds.
func (g *Generator) ideal(ctx context.Context, threads int) ([]report.Quantity, error) {
	for _, deviations := range g.deviations {
		if slices.Contains(deviations, 0) {
			return nil, diag.New(g.job.Simulate.Pos, "a study needs noise in every observation, but sigma is 0 in some", "give sigma a floor, as in 0.01 + 0.1*abs(fitted)")
		}
	}
	g.truth.Idealise(g.means, g.deviations)
	f, err := fit.AtStart(ctx, g.truth, fit.Options{Threads: threads})
	if err != nil {
		return nil, err
	}
	o, err := outcome.New(ctx, f, threads)
	if err != nil {
		return nil, err
	}
	return studied(o.Report), nil
}

// fitReplicate returns nil for a replicate that cannot be fitted.
func (g *Generator) fitReplicate(ctx context.Context, replicate int) ([]report.Quantity, error) {
	m, err := bind.Bind(g.job, g.Sources(replicate))
	var f *fit.Fit
	if err == nil {
		f, err = fit.Run(ctx, m, fit.Options{Threads: 1})
	}
	if err != nil || !f.Minimum.Status.Converged() {
		return nil, ctx.Err()
	}
	o, err := outcome.New(ctx, f, 1)
	if err != nil {
		return nil, err
	}
	return studied(o.Report), nil
}

// tally gathers the estimates of one number, by Welford's updates.
type tally struct {
	count, mean, squares      float64
	intervals, stderr, inside float64
}

func (t *tally) add(e report.Estimate, truth float64) {
	if !math.IsNaN(e.Value) {
		t.count++
		shift := e.Value - t.mean
		t.mean += shift / t.count
		t.squares += shift * (e.Value - t.mean)
	}
	if !math.IsNaN(e.Stderr) {
		if t.intervals, t.stderr = t.intervals+1, t.stderr+e.Stderr; e.Interval[0] <= truth && truth <= e.Interval[1] {
			t.inside++
		}
	}
}

func (t *tally) spread(ideal report.Estimate) report.Spread {
	s := report.Spread{True: ideal.Value, CramerRao: ideal.Stderr, Mean: math.NaN(), SD: math.NaN(), MeanStderr: t.stderr / t.intervals, Coverage: t.inside / t.intervals}
	if t.count > 1 {
		s.Mean, s.SD = t.mean, math.Sqrt(t.squares/(t.count-1))
	}
	return s
}
