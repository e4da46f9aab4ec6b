package report

import (
	"strings"
	"testing"
)

func TestIntegration(t *testing.T) {
	for _, c := range []struct {
		Integration
		json, line string
	}{
		{
			Integration{Method: ClosedForm, Trajectories: 12},
			`{"method":"closedform","trajectories":12,"shooting":"single"}`,
			"12 trajectories solved in closed form.",
		},
		{
			Integration{Stiff, 1, 1e-9, 1e-6, 40},
			`"shooting":"multiple","nodes":40}`,
			"1 trajectory integrated by an implicit method where stiff, to a relative 1e-9 a step; multiple shooting with 40 nodes.",
		},
	} {
		r := sample()
		r.Integration = &c.Integration
		text := written(t, r.WriteJSON)
		if !strings.Contains(strings.Join(strings.Fields(text), ""), c.json) {
			t.Errorf("no %s in %s", c.json, text)
		}
		if back, err := loaded(t, text); err != nil || back.Integration == nil || *back.Integration != c.Integration {
			t.Errorf("%v does not read back (%v)", c.Integration, err)
		}
		if summary := written(t, r.WriteSummary); !strings.Contains(summary, c.line) {
			t.Errorf("no %q in %s", c.line, summary)
		}
	}
}
