package outcome

import (
	"fmt"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/jobs/report"
)

func (o *Outcome) addSuccession() {
	s := o.fit.Succession
	m := o.fit.Model
	if s == nil {
		return
	}
	own := &report.Successive{Over: m.Over.Columns[0]}
	labels := o.quantity("", m.Over).Levels[0]
	for _, level := range s.Order {
		own.Levels.Append(labels, level)
	}
	for i, q := range s.Common {
		t := report.Trajectory{Name: o.unknownName(int(q))}
		for _, step := range s.Steps {
			stderr := step.Errors[i]
			if !m.KnownSigma {
				stderr *= math.Sqrt(step.Variance)
			}
			t.Values = append(t.Values, step.Values[i])
			t.Stderrs = append(t.Stderrs, stderr)
		}
		own.Trajectories = append(own.Trajectories, t)
	}
	o.Report.Successive = own
}

// orderMatters warns if the estimate lies outside the 99% region of a fit to all levels at once.
func (o *Outcome) orderMatters() []report.Warning {
	s := o.fit.Succession
	if s == nil || o.fit.Exact() ||
		!(s.Shortfall > o.scale*o.scale*distribution.RegionRise(0.01, float64(len(s.Common)), o.fit.ScaleDOF())) {
		return nil
	}
	return []report.Warning{{Code: report.OrderMatters, Message: fmt.Sprintf(
		"The estimate lies %.2g standard errors from that of all levels at once: "+
			"the early levels were linearised far from it. "+
			"Raise first, try order: informative, or fit all levels at once.", math.Sqrt(s.Shortfall)/o.scale)}}
}
