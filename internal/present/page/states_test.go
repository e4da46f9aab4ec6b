package page

import (
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

func TestStatesOfOtherSizesAreApart(t *testing.T) {
	state := func(name string, from, to float64) report.Column {
		return report.Column{Name: name, Estimates: []report.Estimate{{Value: from}, {Value: to}}}
	}
	var got []string
	for _, group := range bySize([]report.Column{state("A", 1, 0), state("B", 0, 4e-5), state("T", 300, 301), state("C", 0, 0.5), state("Z", 0, 0)}) {
		names := ""
		for _, c := range group {
			names += c.Name
		}
		got = append(got, names)
	}
	if want := strings.Fields("ACZ B T"); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
