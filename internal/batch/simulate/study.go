package simulate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/outcome"
	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/internal/resolve/bind"
	"github.com/fitscript/fitscript/jobs/report"
)

// Replicate has the estimates of each studied quantity from one set of data, and is nil if that
// could not be fitted.
type Replicate [][]report.Estimate

// Fit fits the replicates with the given numbers, for a Study elsewhere. None depends on which
// others are fitted. It may be called only once.
func (g *Generator) Fit(ctx context.Context, numbers []int, opts fit.Options) ([]Replicate, error) {
	if _, err := g.ideal(ctx, opts.Threads); err != nil {
		return nil, err
	}
	series := newSeries(opts.Threads)
	var all []Replicate
	for some := range slices.Chunk(numbers, batch) {
		fits, err := g.fitBatch(ctx, series, len(some), func(i int) int { return some[i] })
		if err != nil {
			return nil, err
		}
		all = append(all, fits...)
		noteProgress(opts, len(all), len(numbers))
	}
	return all, nil
}

// Batches bound the memory, and are added up in order.
const batch = 128

func newSeries(threads int) []fit.Series {
	return slices.Repeat([]fit.Series{{Options: fit.Options{Threads: 1}}}, parallel.Threads(threads))
}

// fitBatch uses a thread for each series.
func (g *Generator) fitBatch(
	ctx context.Context, series []fit.Series, count int, number func(int) int,
) ([]Replicate, error) {
	fits := make([]Replicate, count)
	errs := make([]error, count)
	err := parallel.For(ctx, len(series), count, func(worker, i int) {
		fits[i], errs[i] = g.fitReplicate(ctx, &series[worker], number(i))
	})
	return fits, cmp.Or(err, cmp.Or(errs...))
}

func noteProgress(opts fit.Options, done, all int) {
	if opts.Progress != nil {
		opts.Progress(fmt.Sprintf("study: %d of %d replicates fitted", done, all))
	}
}

// Study fits r.Simulation.Replicates sets of data as the job says, and adds to r how
// the estimates of each free parameter and derived value fell. It may be called only once.
// Unless fitted is nil, it has all the replicates already.
func (g *Generator) Study(ctx context.Context, r *report.Report, fitted []Replicate, opts fit.Options) error {
	replicates := r.Simulation.Replicates
	ideal, err := g.ideal(ctx, opts.Threads)
	if err != nil {
		return err
	}
	tallies := make([][]tally, len(ideal))
	for i, q := range ideal {
		tallies[i] = make([]tally, len(q.Estimates))
	}
	series := newSeries(opts.Threads)
	for first := 0; first < replicates; first += batch {
		var fits []Replicate
		if count := min(batch, replicates-first); fitted != nil {
			fits = fitted[first:][:count]
		} else if fits, err = g.fitBatch(ctx, series, count, func(i int) int { return first + i }); err != nil {
			return err
		}
		for _, quantities := range fits {
			sameLength := func(a []report.Estimate, b report.Quantity) bool { return len(a) == len(b.Estimates) }
			if !slices.EqualFunc(quantities, ideal, sameLength) {
				r.Simulation.Failed++
				continue
			}
			for i, estimates := range quantities {
				for level, e := range estimates {
					tallies[i][level].add(e, ideal[i].Estimates[level].Value)
				}
			}
		}
		noteProgress(opts, first+len(fits), replicates)
	}
	for i, q := range ideal {
		s := report.Studied{Name: q.Name, Per: q.Per, Levels: q.Levels}
		lacking := 0.0
		for level, e := range q.Estimates {
			t := &tallies[i][level]
			s.Spreads = append(s.Spreads, t.spread(e))
			lacking = max(lacking, t.count-t.intervals)
		}
		r.Study = append(r.Study, s)
		if lacking > 0 && !g.job.Select.IsLasso() {
			r.Warnings = append(r.Warnings, report.Warning{
				Code:       report.Undefined,
				Parameters: []string{q.Name},
				Message: fmt.Sprintf(
					"In %.0f of the replicates %s has no interval, being at a bound or not determined. "+
						"Its mean error and coverage are those of the others.", lacking, q.Name),
			})
		}
	}
	return nil
}

func studied(r *report.Report) []report.Quantity {
	return slices.DeleteFunc(slices.Concat(r.Parameters, r.Derived), func(q report.Quantity) bool {
		return q.Role == report.Fixed
	})
}

// ideal returns the true values, with the errors that data without noise would
// give if weighted by the true deviations: the Cramér-Rao bounds.
func (g *Generator) ideal(ctx context.Context, threads int) ([]report.Quantity, error) {
	for _, deviations := range g.deviations {
		if slices.Contains(deviations, 0) {
			return nil, diag.New(g.job.Simulate.Pos, "a study needs noise in every observation, but sigma is 0 in some",
				"give sigma a floor, as in 0.01 + 0.1*abs(fitted)")
		}
	}
	const negligible = 1e-6 // of one observation's variance
	g.truth = bind.Idealise(g.truth, g.means, g.deviations)
	f, err := fit.AtStart(ctx, g.truth, fit.Options{Threads: threads})
	if err == nil && g.truth.Conditions != nil &&
		(f.Estimate.Penalty > negligible || f.Noise == nil && f.Estimate.RSS > negligible) {
		// What the true values do not meet tells nothing about them.
		g.truth.Conditions = nil
		f, err = fit.AtStart(ctx, g.truth, fit.Options{Threads: threads})
	}
	if err != nil {
		return nil, err
	}
	// The projection need not find the true values of parameters that are not determined.
	copy(f.Estimate.Values, g.truth.Start)
	for _, p := range g.truth.Parameters {
		for level := 0; level < p.Count() && p.InNoise && !p.Fixed &&
			p != g.truth.Phi() && g.job.Simulate.Sigma != nil; level++ {
			f.Estimate.Values[p.First+level] = math.NaN() // the noise was not made with it
		}
	}
	o, err := outcome.New(ctx, f, threads)
	if err != nil {
		return nil, err
	}
	return studied(o.Report), nil
}

// fitReplicate returns nil for a replicate that cannot be fitted.
func (g *Generator) fitReplicate(ctx context.Context, series *fit.Series, replicate int) (Replicate, error) {
	f, err := series.Run(ctx, g.job, g.Sources(replicate))
	if err != nil || !f.Minimum.Status.Converged() {
		return nil, ctx.Err()
	}
	if diverging, err := f.Diverging(ctx); err != nil || diverging != nil {
		return nil, ctx.Err()
	}
	// A bound or a transform changes no unknown's place, but missing cells may.
	if len(f.Model.Start) == len(g.truth.Start) {
		if err := f.Approach(ctx, g.truth.Start); err != nil {
			return nil, ctx.Err()
		}
	}
	o, err := outcome.New(ctx, f, 1)
	if err == nil {
		err = o.AddIntervals(ctx, nil)
	}
	if err != nil {
		return nil, err
	}
	var estimates Replicate
	for _, q := range studied(o.Report) {
		estimates = append(estimates, q.Estimates)
	}
	return estimates, nil
}

// tally gathers the estimates of one number, by Welford's updates.
type tally struct {
	count, mean, squares float64
	errors, stderr       float64
	intervals, inside    float64
}

func (t *tally) add(e report.Estimate, truth float64) {
	if !math.IsNaN(e.Value) {
		t.count++
		shift := e.Value - t.mean
		t.mean += shift / t.count
		t.squares += shift * (e.Value - t.mean)
	}
	if !math.IsNaN(e.Stderr) {
		t.errors++
		t.stderr += e.Stderr
	}
	if !math.IsNaN(e.Interval[0]) && !math.IsNaN(e.Interval[1]) {
		t.intervals++
		if e.Interval[0] <= truth && truth <= e.Interval[1] {
			t.inside++
		}
	}
}

func (t *tally) spread(ideal report.Estimate) report.Spread {
	s := report.Spread{
		True:       ideal.Value,
		CramerRao:  ideal.Stderr,
		Mean:       math.NaN(),
		SD:         math.NaN(),
		MeanStderr: t.stderr / t.errors,
		Coverage:   t.inside / t.intervals,
	}
	if t.count > 1 {
		s.Mean = t.mean
		s.SD = math.Sqrt(t.squares / (t.count - 1))
	}
	return s
}
