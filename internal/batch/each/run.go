package each

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/outcome"
	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/internal/resolve/bind"
	"github.com/fitscript/fitscript/jobs/report"
)

// Outcome is the fits of all groups.
type Outcome struct {
	// Report has only the digests of its provenance.
	Report *report.Report

	plan     *Plan
	threads  int
	rounding float64
	stacks   []*stack
	grids    []*grid
}

// threadsOfEach shares the threads among tasks that run at once.
func threadsOfEach(threads, tasks int) int { return max(1, parallel.Threads(threads)/tasks) }

// Len returns the number of groups.
func (p *Plan) Len() int { return len(p.groups) }

// Name returns that of a group.
func (p *Plan) Name(group int) string { return p.groups[group].name }

// Run fits every group. The fault of a group goes into its entry of the report; but if
// no group can be fitted, the job is at fault and Run fails.
func (p *Plan) Run(ctx context.Context, opts fit.Options) (*Outcome, error) {
	all := make([]int, len(p.groups))
	for i := range all {
		all[i] = i
	}
	pieces, err := p.Fit(ctx, all, opts)
	if err != nil {
		return nil, err
	}
	return p.Join(pieces, opts.Threads)
}

// Fit fits the groups with the given numbers, each just as it would be fitted alone.
func (p *Plan) Fit(ctx context.Context, groups []int, opts fit.Options) ([]Piece, error) {
	pieces := make([]Piece, len(groups))
	own := fit.Options{Threads: threadsOfEach(opts.Threads, max(1, len(groups)))}
	fitters := make([]*fitter, parallel.Threads(opts.Threads))
	for i := range fitters {
		fitters[i] = &fitter{series: fit.Series{Options: own}}
	}
	var done atomic.Int64
	err := parallel.For(ctx, opts.Threads, len(groups), func(worker, i int) {
		pieces[i] = fitters[worker].piece(ctx, p, p.groups[groups[i]])
		if opts.Progress != nil {
			opts.Progress(fmt.Sprintf("fitted %d of %d", done.Add(1), len(groups)))
		}
	})
	return pieces, err
}

// Join makes the outcome from a piece for each group. It takes the pieces over, and fails as
// Run does.
func (p *Plan) Join(pieces []Piece, threads int) (*Outcome, error) {
	if !slices.ContainsFunc(pieces, func(piece Piece) bool { return piece.Report != nil }) {
		faults := make([]error, len(pieces))
		for i, piece := range pieces {
			faults[i] = piece.Faults
		}
		return nil, p.joined(faults)
	}
	job := p.whole.Job
	o := &Outcome{
		plan:    p,
		threads: threads,
		Report:  &report.Report{Title: job.Title, Each: job.Each.Value, Status: report.Converged, Warnings: p.warnings},
	}
	for i := range pieces {
		o.add(p.groups[i], &pieces[i])
	}
	return o, nil
}

func (o *Outcome) add(g *group, piece *Piece) {
	r := o.Report
	own := piece.Report
	if own == nil {
		r.Status = report.NotConverged
		r.Fits = append(r.Fits, report.Fit{Name: g.name, Error: piece.Error})
		return
	}
	r.Intervals = joinedIntervals(r.Intervals, own.Intervals)
	own.Title = ""
	own.Intervals = nil
	if own.Status != report.Converged {
		r.Status = report.NotConverged
	}
	r.Provenance.Observations = addDigests(r.Provenance.Observations, piece.Observations)
	r.Provenance.Weights = addDigests(r.Provenance.Weights, piece.Weights)
	o.rounding = max(o.rounding, piece.Rounding)
	o.keepTables(piece.Sheets, len(r.Fits))
	o.keepPatches(g, piece.Patches)
	r.Fits = append(r.Fits, report.Fit{Name: g.name, Report: own})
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
		faults[i] = p.check(ctx, p.groups[i], threadsOfEach(threads, len(p.groups)))
	})
	if err != nil || ctx.Err() != nil {
		return ctx.Err()
	}
	return p.joined(faults)
}

// CheckAny is Check, but like Run it is content with one sound group.
func (p *Plan) CheckAny(ctx context.Context, threads int) error {
	faults := make([]error, len(p.groups))
	for i, g := range p.groups {
		faults[i] = p.check(ctx, g, threads)
		if faults[i] == nil || ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return p.joined(faults)
}

func (p *Plan) check(ctx context.Context, g *group, threads int) error {
	if g.unreadable != nil {
		return g.unreadable
	}
	return p.input(g).Check(ctx, threads)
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
