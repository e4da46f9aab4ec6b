package wald

import (
	"fmt"
	"math"
	"strings"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
)

// Expectations judges the job's expectations. They may speak of the estimates, their errors and the statistics.
func (w *Estimator) Expectations(statistics *report.Statistics) (all []report.Expectation) {
	z := w.Lineariser()
	errs := w.Lineariser()
	z.Read = func(r *model.Reading, level int) (float64, bool) {
		if r.Of == nil {
			return statistics.Value(r.Statistic), false
		}
		l := errs.Level(r.Of, level)
		return w.Propagate(l).Stderr, l.Unused
	}
	for _, d := range w.Fit.Model.Expectations {
		e := report.Expectation{Condition: strings.Join(strings.Fields(d.Name.Value), " "), Holds: true}
		sides := w.Fit.Model.Compared(d)
		for level := 0; level < d.Grouping.Len() && e.Holds; level++ {
			holds := z.Level(d, level).Value == 1
			unused := false
			var found []string
			for _, side := range sides {
				l := z.Level(side, level)
				text := fmt.Sprintf("%s = %.6g", side.Name.Value, l.Value)
				// What does not exist meets no expectation, however that is negated.
				unused = unused || l.Unused
				if math.IsNaN(l.Value) {
					holds = false
					text = side.Name.Value + " does not exist"
				}
				found = append(found, text)
			}
			e.Holds = holds || unused
			if e.Holds {
				continue
			}
			e.Found = strings.Join(found, ", ")
			if d.Grouping != nil {
				e.Found += " at " + strings.Join(d.Grouping.Columns, ", ") + " = " +
					w.Fit.Model.LevelName(d.Grouping, level)
			}
		}
		all = append(all, e)
	}
	return all
}
