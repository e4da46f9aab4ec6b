package diagnose

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/solver"
)

// infeasible names the constraints that are not met.
func infeasible(ev *Evidence) []report.Warning {
	var unmet []string
	for i, is := range ev.Fit.Estimate.Unmet {
		if c, _ := ev.Fit.Problem.Condition(i); is {
			unmet = append(unmet, c.Name.Value+lineOf(ev.Fit.Model, c.Name))
		}
	}
	advice := "Check whether the constraints contradict each other or the bounds; " +
		"if not, start nearer to where they hold."
	if ev.Fit.Minimum.Status == solver.IterationLimit {
		advice = "The iterations ran out first: " +
			"allow more, or check whether the constraints contradict each other or the bounds."
	}
	return []report.Warning{{Code: report.Infeasible, Message: fmt.Sprintf(
		"The values shown do not meet %s, so they have no standard errors. %s",
		diag.Enumerate(slices.Compact(unmet), naming.MostListed), advice)}}
}

// lineOf words where a text stands, without a path, which a report must not depend on.
func lineOf(m *model.Model, t diag.Text) string {
	switch {
	case t.Pos.Line == 0:
		return ""
	case m.Job.Inherits(t):
		return fmt.Sprintf(" (line %d of %s)", t.Pos.Line, filepath.Base(t.Pos.File))
	}
	return fmt.Sprintf(" (line %d)", t.Pos.Line)
}

// ties returns a test of whether active constraints join two parameters without
// levels, directly or through others.
func ties(f *fit.Fit) func(a, b string) bool {
	e := f.Estimate
	parent := make(map[int32]int32)
	root := func(q int32) int32 {
		for next, has := parent[q]; has; next, has = parent[q] {
			q = next
		}
		return q
	}
	for i, c := range f.Problem.Conditions {
		if own, _ := f.Problem.Condition(i); own.IsInitial {
			continue // it ties shooting nodes to the parameters, and not these to each other
		}
		for k := 1; k < len(c.Parameters) && e.Active[i]; k++ {
			if a, b := root(c.Parameters[k]), root(c.Parameters[0]); a != b {
				parent[max(a, b)] = min(a, b)
			}
		}
	}
	class := make(map[string]int32)
	for _, p := range f.Model.Parameters {
		class[p.Name.Value] = root(int32(p.First))
	}
	return func(a, b string) bool { return class[a] == class[b] }
}
