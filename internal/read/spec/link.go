package spec

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// Link says how near the values of a column must lie, in different datasets, to be one level.
type Link struct {
	Column diag.Text
	// Tolerance is finite and not negative.
	Tolerance Value[float64]
}

// LinkOf returns the link of a column with that normalised name, or nil.
func (j *Job) LinkOf(column string) *Link {
	at := slices.IndexFunc(j.Links, func(l Link) bool { return dsl.Normalize(l.Column.Value) == column })
	if at < 0 {
		return nil
	}
	return &j.Links[at]
}

// Limit returns the tolerance, or nil if there is no link.
func (l *Link) Limit() *float64 {
	if l == nil {
		return nil
	}
	return &l.Tolerance.Value
}

// Clash is the fault of two values of a dataset that would have one level.
func (l *Link) Clash(dataset string, first, second, level float64) *diag.Error {
	return diag.New(l.Tolerance.Pos,
		fmt.Sprintf("%s = %g and %g of the dataset %s would both be linked to %g",
			l.Column.Value, first, second, dataset, level),
		fmt.Sprintf("lower the tolerance to under %.3g, or put the dataset with the finest steps first",
			max(math.Abs(first-level), math.Abs(second-level))))
}

// OnText is the fault of a link on a column of text.
func (l *Link) OnText() *diag.Error {
	return diag.New(l.Column.Pos, l.Column.Value+" holds text, which has no distances", "link only columns of numbers")
}

func (p *parser) links(e tree.Entry) (links []Link) {
	for _, entry := range p.entries(e) {
		switch tolerance := p.number(entry); {
		case tolerance == nil:
		case tolerance.Value < 0 || math.IsInf(tolerance.Value, 0):
			p.fault(tolerance.Pos, "a tolerance must be finite and not negative",
				"give the greatest distance between values of one level, or 0 to link nothing")
		default:
			links = append(links, Link{trim(entry.Key), *tolerance})
		}
	}
	return links
}

// checkLinks refuses a link that can have no effect.
func (p *parser) checkLinks(job *Job) {
	var columns []string
	for _, par := range job.Parameters {
		for _, column := range par.Per {
			columns = append(columns, dsl.Normalize(column.Value))
		}
	}
	if job.Each != nil {
		columns = append(columns, dsl.Normalize(job.Each.Value))
	}
	columns = slices.Compact(slices.Sorted(slices.Values(columns)))
	for _, l := range job.Links {
		switch name := dsl.Normalize(l.Column.Value); {
		case len(job.Datasets) == 1:
			p.fault(l.Column.Pos, "link joins the values of different datasets, but the job has only one",
				"remove it; to merge values within a dataset, round them under let and use that name in per")
		case columns == nil:
			p.fault(l.Column.Pos, "no parameter is per "+l.Column.Value+", so it has no levels to link", "remove it")
		case !slices.Contains(columns, name):
			p.fault(l.Column.Pos, "no parameter is per "+l.Column.Value+", so it has no levels to link",
				"link the name that per gives, in its own units; "+diag.Suggest(name, "columns with levels", columns))
		}
	}
}
