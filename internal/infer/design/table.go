package design

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/report"
)

// Table fills a table row by row.
type Table struct {
	report.Table
	points *Points
	rows   int
	// Expected is the number of rows for which a new column has room: at first, one for each point.
	Expected int
}

// NewTable starts a table whose rows are labelled by point, then by what inner names.
func (ps *Points) NewTable(inner ...string) *Table {
	per := slices.Clone(ps.per)
	for _, name := range inner {
		for slices.Contains(per, name) {
			name += "_"
		}
		per = append(per, name)
	}
	levels := make([]report.Labels, len(per))
	return &Table{Table: report.Table{Per: per, Levels: levels}, points: ps, Expected: len(ps.All)}
}

// AddRow starts a row at the point of an index, and returns the inner labels for the caller to extend.
func (t *Table) AddRow(point int) (inner []report.Labels) {
	for j, labels := range t.points.labels {
		t.Levels[j].Append(labels, point)
	}
	t.rows++
	for i := range t.Columns {
		t.Columns[i].Estimates = append(t.Columns[i].Estimates, absent())
	}
	return t.Levels[len(t.points.labels):]
}

// Set fills a cell of the last row.
func (t *Table) Set(column string, e report.Estimate) {
	at := slices.IndexFunc(t.Columns, func(c report.Column) bool { return c.Name == column })
	if at < 0 {
		at = len(t.Columns)
		estimates := make([]report.Estimate, t.rows, max(t.rows, t.Expected))
		for row := range estimates {
			estimates[row] = absent()
		}
		t.Columns = append(t.Columns, report.Column{Name: column, Estimates: estimates})
	}
	t.Columns[at].Estimates[t.rows-1] = e
}

func absent() report.Estimate {
	nan := math.NaN()
	return report.Estimate{Value: nan, Stderr: nan, T: nan, P: nan, Interval: [2]float64{nan, nan}}
}
