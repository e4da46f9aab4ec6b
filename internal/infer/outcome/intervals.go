package outcome

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/jobs/report"
)

// AddIntervals replaces the linear intervals of the parameters and derived values, if the job
// asks for others.
func (o *Outcome) AddIntervals(ctx context.Context) error { return o.AddIntervalsFrom(ctx, nil) }

// AddIntervalsFrom is AddIntervals with any samples of a bootstrap that were fitted elsewhere.
func (o *Outcome) AddIntervalsFrom(ctx context.Context, samples [][]float64) error {
	given := &o.fit.Model.Job.Intervals
	r := o.Report
	if given.Method != spec.Linear || given.Level != 0.95 {
		r.Intervals = &report.Intervals{Method: string(given.Method), Level: given.Level}
	}
	switch {
	case given.Method != spec.Profile && given.Method != spec.Bootstrap:
	case !o.CanRefit():
		r.Intervals.Method = string(spec.Linear)
		o.warnOfIntervals(report.LinearInterval, nil,
			"The intervals are linear: a "+string(given.Method)+" needs a fit that has converged and has residuals.")
	case given.Method == spec.Profile:
		return o.addProfiles(ctx)
	default:
		return o.addBootstrap(ctx, samples)
	}
	return nil
}

// CanRefit reports whether the fit allows the profile or bootstrap that the job asks for.
func (o *Outcome) CanRefit() bool {
	m := o.fit.Model
	return o.Report.Status == report.Converged && o.scale > 0 && (!o.fit.Exact() || m.KnownScale()) &&
		(m.Job.Intervals.Method != spec.Bootstrap || o.fit.DOF() != 0)
}

func (o *Outcome) warnOfIntervals(code report.Code, names []string, message string) {
	o.intervalWarnings = append(o.intervalWarnings, report.Warning{Code: code, Parameters: names, Message: message})
}

// varies reports whether an estimate can have an interval of more than one point.
func varies(e report.Estimate) bool { return e.Stderr > 0 || e.Note == report.NoteAtBound }

func (o *Outcome) addBootstrap(ctx context.Context, samples [][]float64) error {
	m := o.fit.Model
	summary := o.Report.Intervals
	estimates, err := o.fit.Bootstrap(ctx, samples)
	if err != nil {
		return err
	}
	summary.Samples = m.Job.Intervals.Samples
	summary.Failed = summary.Samples - len(estimates)
	if float64(summary.Failed) > m.Job.Intervals.Outside()*float64(summary.Samples)/5 {
		o.warnOfIntervals(report.FailedRefits, nil, fmt.Sprintf(
			"%d of the bootstrap's %d refits failed and are left out. They are likely to be the extreme ones, "+
				"so the intervals are too narrow. Try method: profile.", summary.Failed, summary.Samples))
	}
	if excess := o.critical/distribution.Critical(m.Job.Intervals.Outside(), math.Inf(1)) - 1; excess > 0.1 {
		o.warnOfIntervals(report.FewResiduals, nil,
			fmt.Sprintf("The bootstrap's intervals are too narrow: they take the scale as known, "+
				"but with %s Student's t exceeds the normal quantile by %.0f%%. Use method: profile.",
				plural(o.fit.DOF(), "degree of freedom", "degrees of freedom"), 100*excess))
	}
	column := make([]float64, len(estimates))
	for i, p := range m.Parameters {
		for level, e := range o.Report.Parameters[i].Estimates {
			for k := 0; k < len(column) && varies(e); k++ {
				column[k] = estimates[k][p.First+level]
			}
			if varies(e) {
				o.Report.Parameters[i].Estimates[level].Interval = percentiles(column, m.Job.Intervals.Outside())
			}
		}
	}
	var undefined []string
	z := o.lineariser()
	for i, d := range m.Derived {
		q := &o.Report.Derived[i]
		columns := make([][]float64, len(q.Estimates))
		for _, values := range estimates {
			z.MoveTo(values)
			for level, e := range q.Estimates {
				if v := z.Level(d, level).Value; varies(e) && !math.IsNaN(v) {
					columns[level] = append(columns[level], v)
				}
			}
		}
		for level, e := range q.Estimates {
			if varies(e) {
				q.Estimates[level].Interval = percentiles(columns[level], m.Job.Intervals.Outside())
			}
			if varies(e) && len(columns[level]) < len(estimates) && !slices.Contains(undefined, q.Name) {
				undefined = append(undefined, q.Name)
			}
		}
	}
	if undefined != nil {
		o.warnOfIntervals(report.FailedRefits, undefined, "Some of the bootstrap's refits give no value of "+
			diag.Enumerate(undefined, 12)+". The intervals are those of the others.")
	}
	return ctx.Err()
}

// percentiles sorts the values, and returns the interval that leaves that share of them outside.
// It is NaN if they are too few.
func percentiles(values []float64, outside float64) (ends [2]float64) {
	const slack = 1e-6 // rounding must not put the first or last rank out of range
	slices.Sort(values)
	n := float64(len(values))
	for i, p := range []float64{outside / 2, 1 - outside/2} {
		at := p*(n+1) - 1
		ends[i] = math.NaN()
		if at < -slack || at > n-1+slack {
			continue
		}
		low := min(max(int(at), 0), len(values)-1)
		ends[i] = values[low]
		if low+1 < len(values) && values[low+1] != values[low] {
			ends[i] += max(at-float64(low), 0) * (values[low+1] - values[low])
		}
	}
	return ends
}
