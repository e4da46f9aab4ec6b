package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/present/decimal"
)

// Constraint is one of the job's constraints at the estimates. Clauses joined by
// "and" count as one each.
type Constraint struct {
	Text string
	// Instances counts its comparisons at all levels, and Active those that hold as
	// equalities.
	Instances, Active int
	Met               bool
}

// Penalty is one of the job's penalties at the estimates.
type Penalty struct {
	Text string
	// Squares is what it adds to the objective, and Share that as a fraction of it.
	Squares, Share float64
}

// Feasible reports whether the estimates meet every constraint.
func (r *Report) Feasible() bool {
	return !slices.ContainsFunc(r.Constraints, func(c Constraint) bool { return !c.Met })
}

func (r *Report) summariseConditions(b *strings.Builder) {
	oneLine := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	if len(r.Penalties) > 0 {
		writeLine(b, "Objective "+decimal.Significant(r.Statistics.Objective, 6)+", with the penalties")
	}
	for _, p := range r.Penalties {
		writeLine(b, fmt.Sprintf("Penalty %s: adds %s, %s%% of the objective", oneLine(p.Text),
			decimal.Significant(p.Squares, 3), decimal.Significant(100*p.Share, 3)))
	}
	for _, c := range r.Constraints {
		writeLine(b, "Constraint "+oneLine(c.Text)+": "+c.state())
	}
}

func (c Constraint) state() string {
	switch {
	case !c.Met:
		return "NOT MET"
	case c.Active == 0:
		return "met, not active"
	case c.Instances == 1:
		return "met, active"
	}
	return fmt.Sprintf("met, active in %d of %d instances", c.Active, c.Instances)
}
