package design

import (
	"slices"
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
)

func TestPointsAreDistinctAndSorted(t *testing.T) {
	m := infertest.Fit(t, infertest.LineJob, "x,y\n3,7\n1,3\n3,7.2\n2,5\n").Model
	r := m.Responses[0]
	points := Find(m, m.Responses, r.Formula)
	table := points.NewTable()
	for i := range points.All {
		table.AddRow(i)
	}
	if !slices.Equal(table.Per, []string{"x"}) {
		t.Fatalf("the coordinates are %q", table.Per)
	}
	infertest.Near(t, "x", table.Levels[0].Numbers, 1, 2, 3)
	if index, found := points.Index(r, r.Segments[0], 2); !found || index != 2 {
		t.Errorf("the third row is at point %d (%t), want 2", index, found)
	}
	if constant := Find(m, m.Responses, m.Parameters[0].Node); len(constant.All) != 1 {
		t.Errorf("a parameter without levels has %d points", len(constant.All))
	}
}
