package model

import (
	"slices"

	"github.com/fitscript/fitscript/internal/read/link"
)

// LinkedColumn is how the values of a per column became levels across the datasets.
type LinkedColumn struct {
	Column string
	*link.Linker
	// Moved counts the values, over all datasets, that differ from their levels, and Furthest is the most one does.
	Moved    int
	Furthest float64
	// Unlinked lists the datasets whose levels nearly agree with those of an earlier one.
	Unlinked []Unlinked
}

// Unlinked is a dataset whose levels lie just beside those of another.
type Unlinked struct {
	Dataset, Earlier string
	link.Mismatch
}

// UnmatchedLevel is a number that the job equates with a per column, but that means none of its levels.
type UnmatchedLevel struct {
	Column         string
	Value, Nearest float64
}

// LinkedLevel returns the level that a value of a per column means, in new rows, a start or an equality.
func (m *Model) LinkedLevel(column string, x float64) float64 {
	if at := slices.IndexFunc(m.Links, func(l *LinkedColumn) bool { return l.Column == column }); at >= 0 {
		return m.Links[at].Level(x)
	}
	return x
}
