package outcome

import (
	"fmt"
	"math"
	"strings"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/jobs/report"
)

// expectations judges the job's expectations. It needs the statistics.
func (o *Outcome) expectations() (all []report.Expectation) {
	z := o.lineariser()
	errs := o.lineariser()
	z.Read = func(r *bind.Reading, level int) (float64, bool) {
		if r.Of == nil {
			return o.Report.Statistics.Value(r.Statistic), false
		}
		l := errs.Level(r.Of, level)
		return o.propagate(l).Stderr, l.Unused
	}
	for _, d := range o.fit.Model.Expectations {
		e := report.Expectation{Condition: strings.Join(strings.Fields(d.Name.Value), " "), Holds: true}
		sides := o.fit.Model.Compared(d)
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
					o.fit.Model.LevelName(d.Grouping, level)
			}
		}
		all = append(all, e)
	}
	return all
}
