package report

import "fmt"

// Link says that values of a column, in different datasets, were taken for one level though they differ.
type Link struct {
	Column string
	// Tolerance is nil if the job gives none, and the values differ only as rounding does.
	Tolerance *float64
	// Values counts those, over all datasets, that differ from their levels, and Furthest is the most that one does.
	Values   int
	Furthest float64
}

// String says in a line what was linked.
func (l Link) String() string {
	why := "from which they differ only as rounding does"
	if l.Tolerance != nil {
		why = fmt.Sprintf("within %g", *l.Tolerance)
	}
	return fmt.Sprintf("Linked %s of %s to those of earlier datasets, %s (the furthest by %.2g).",
		count(l.Values, "value"), l.Column, why, l.Furthest)
}

func (l *Link) fields(o place) {
	o.optionalNumber("tolerance", &l.Tolerance, "The job's. Absent if the values differ only as rounding does.")
	o.needed("values", "How many, over all datasets, differ from their levels.").count(&l.Values)
	o.needed("furthest", "The greatest distance from a value to its level.").number(&l.Furthest)
}
