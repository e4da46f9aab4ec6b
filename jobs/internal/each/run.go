package each

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/jobs/internal/fit"
	"github.com/fitscript/fitscript/jobs/internal/outcome"
	"github.com/fitscript/fitscript/jobs/report"
)

// Outcome is the fits of all groups.
type Outcome struct {
	// Report has only the digests of its provenance.
	Report *report.Report
	// FitTime is the wall time spent on the estimates, their errors and their intervals.
	FitTime time.Duration

	plan     *Plan
	threads  int
	rounding float64
	stacks   []*stack
	grids    []*grid
	drawn    []drawn
}

// attempt is a group on its way to a report.
type attempt struct {
	*group
	Input
	fit     *fit.Fit
	outcome *outcome.Outcome
	sheets  []sheet
	// matrices has the responses whose data are, or are cut from, a matrix.
	matrices              []*fit.Fitted
	observations, weights string
	err                   error
}

// estimate fits one group.
func estimate(ctx context.Context, in Input, threads int) (*fit.Fit, *outcome.Outcome, error) {
	model, err := bind.Bind(in.Job, in.Sources)
	if err != nil {
		return nil, nil, err
	}
	f, err := fit.Run(ctx, model, fit.Options{Threads: threads})
	if err != nil {
		return nil, nil, err
	}
	o, err := outcome.New(ctx, f, threads)
	if err != nil {
		return nil, nil, err
	}
	return f, o, o.AddIntervals(ctx)
}

func (a *attempt) examine(ctx context.Context) error {
	o := a.outcome
	if err := o.Examine(ctx); err != nil {
		return err
	}
	if err := o.Extend(ctx, a.Predict, a.Calibrate); err != nil {
		return err
	}
	a.observations, a.weights = o.Digests()
	if err := a.tabulate(ctx); err != nil {
		return err
	}
	for i := range o.Report.Predictions {
		row := &o.Report.Predictions[i].Row
		*row = originalRow(a.Predict, *row)
	}
	for i := range o.Report.Calibration {
		row := &o.Report.Calibration[i].Row
		*row = originalRow(a.Calibrate, *row)
	}
	return nil
}

// threadsOfEach shares the threads among tasks that run at once.
func threadsOfEach(threads, tasks int) int { return max(1, parallel.Threads(threads)/tasks) }

// Run fits every group. The fault of a group goes into its entry of the report; but if
// no group can be fitted, the job is at fault and Run fails.
func (p *Plan) Run(ctx context.Context, opts fit.Options) (*Outcome, error) {
	job := p.whole.Job
	o := &Outcome{plan: p, threads: opts.Threads, Report: &report.Report{Title: job.Title, Each: job.Each.Value, Status: report.Converged, Warnings: p.warnings}}
	faults := make([]error, 0, len(p.groups))
	var done atomic.Int64
	// A round bounds the models that are in memory, and lets the estimates be timed apart
	// from the study of their residuals.
	for round := range slices.Chunk(p.groups, p.roundSize(opts.Threads)) {
		began, attempts, threads := time.Now(), make([]attempt, len(round)), threadsOfEach(opts.Threads, len(round))
		err := parallel.For(ctx, opts.Threads, len(round), func(_, i int) {
			a := &attempts[i]
			if a.group, a.err = round[i], round[i].unreadable; a.err == nil {
				a.Input = p.input(a.group)
				a.fit, a.outcome, a.err = estimate(ctx, a.Input, threads)
			}
			if opts.Progress != nil {
				opts.Progress(fmt.Sprintf("fitted %d of %d", done.Add(1), len(p.groups)))
			}
		})
		if o.FitTime += time.Since(began); err == nil {
			err = parallel.For(ctx, opts.Threads, len(round), func(_, i int) {
				if a := &attempts[i]; a.err == nil {
					a.err = a.examine(ctx)
				}
			})
		}
		if err != nil || ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for i := range attempts {
			o.add(&attempts[i])
			faults = append(faults, attempts[i].err)
		}
	}
	if !slices.Contains(faults, nil) {
		return nil, p.joined(faults)
	}
	return o, nil
}

func (p *Plan) roundSize(threads int) int {
	const cellsAtOnce, mostForEachThread = 1 << 20, 64
	cells := 1
	for _, part := range p.groups[0].parts {
		if part.cutter != nil {
			cells += part.whole.Cells() / len(p.groups)
		} else if part.whole != nil {
			cells += part.whole.Cells()
		}
	}
	threads = parallel.Threads(threads)
	return max(threads, min(cellsAtOnce/cells, mostForEachThread*threads))
}

// add keeps what is wanted of an attempt. Attempts come in the order of their groups.
func (o *Outcome) add(a *attempt) {
	r := o.Report
	if a.err != nil {
		r.Status, r.Fits = report.NotConverged, append(r.Fits, report.Fit{Name: a.name, Error: o.plan.portable(a.group, a.err)})
		return
	}
	own := *a.outcome.Report
	r.Intervals = joinedIntervals(r.Intervals, own.Intervals)
	own.Title, own.Intervals = "", nil
	if own.Status != report.Converged {
		r.Status = report.NotConverged
	}
	r.Provenance.Observations = addDigests(r.Provenance.Observations, a.observations)
	r.Provenance.Weights = addDigests(r.Provenance.Weights, a.weights)
	o.rounding = max(o.rounding, a.outcome.Rounding())
	o.keepTables(a, len(r.Fits))
	o.keepMatrices(a)
	r.Fits = append(r.Fits, report.Fit{Name: a.name, Report: &own})
	o.keepFigures(a)
}

// joinedIntervals counts the failed refits of the fit that has most.
func joinedIntervals(all, one *report.Intervals) *report.Intervals {
	if all == nil || one != nil && one.Failed > all.Failed {
		return one
	}
	return all
}

// addDigests returns the digest of two collections together. That of each is two sums.
func addDigests(a, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	half := func(digest string, i int) uint64 {
		sum, _ := strconv.ParseUint(digest[16*i:][:16], 16, 64) // it was written from one
		return sum
	}
	return fmt.Sprintf("%016x%016x", half(a, 0)+half(b, 0), half(a, 1)+half(b, 1))
}

// Rounding returns the largest rounding error of any sum of squares.
func (o *Outcome) Rounding() float64 { return o.rounding }

// Check returns the faults of every group, without fitting.
func (p *Plan) Check(ctx context.Context, threads int) error {
	faults := make([]error, len(p.groups))
	err := parallel.For(ctx, threads, len(p.groups), func(_, i int) {
		if faults[i] = p.groups[i].unreadable; faults[i] == nil {
			faults[i] = p.input(p.groups[i]).Check(ctx, threadsOfEach(threads, len(p.groups)))
		}
	})
	if err != nil || ctx.Err() != nil {
		return ctx.Err()
	}
	return p.joined(faults)
}

// Check returns the faults of one fit, without making it.
func (in Input) Check(ctx context.Context, threads int) error {
	model, err := bind.Bind(in.Job, in.Sources)
	if err == nil {
		err = outcome.CheckExtension(model, in.Predict, in.Calibrate)
	}
	if err != nil {
		return err
	}
	return fit.Check(ctx, model, fit.Options{Threads: threads})
}
