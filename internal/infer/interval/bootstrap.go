package interval

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/jobs/report"
)

func (c *calculator) addBootstrap(ctx context.Context, samples [][]float64) error {
	// Failed refits matter once they number a fifth of the samples outside the interval, and taking the scale
	// as known once that narrows the interval by a tenth.
	const tailPerFailure, notableExcess = 5, 0.1
	m := c.fit.Model
	counts := c.report.Intervals
	estimates, err := bootstrapEstimates(ctx, c.fit, samples)
	if err != nil {
		return err
	}
	counts.Samples = m.Job.Intervals.Samples
	counts.Failed = counts.Samples - len(estimates)
	if float64(counts.Failed) > m.Job.Intervals.Outside()*float64(counts.Samples)/tailPerFailure {
		c.warn(report.FailedRefits, nil, fmt.Sprintf(
			"%d of the bootstrap's %d refits failed and are left out. They are likely to be the extreme ones, "+
				"so the intervals are too narrow. Try method: profile.", counts.Failed, counts.Samples))
	}
	excess := c.linear.Critical/distribution.Critical(m.Job.Intervals.Outside(), math.Inf(1)) - 1
	if excess > notableExcess {
		c.warn(report.FewResiduals, nil,
			fmt.Sprintf("The bootstrap's intervals are too narrow: they take the scale as known, "+
				"but with %s Student's t exceeds the normal quantile by %.0f%%. Use method: profile.",
				naming.Plural(c.fit.DOF(), "degree of freedom", "degrees of freedom"), 100*excess))
	}
	column := make([]float64, len(estimates))
	for i, p := range m.Parameters {
		for level, e := range c.report.Parameters[i].Estimates {
			for k := 0; k < len(column) && varies(e); k++ {
				column[k] = estimates[k][p.First+level]
			}
			if varies(e) {
				c.report.Parameters[i].Estimates[level].Interval = percentiles(column, m.Job.Intervals.Outside())
			}
		}
	}
	var undefined []string
	z := c.linear.Lineariser()
	for i, d := range m.Derived {
		q := &c.report.Derived[i]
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
		c.warn(report.FailedRefits, undefined, "Some of the bootstrap's refits give no value of "+
			diag.Enumerate(undefined, naming.MostListed)+". The intervals are those of the others.")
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
