package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/present/decimal"
)

// Selection is how the terms of the model were chosen.
type Selection struct {
	// Method is "stepwise" or "lasso".
	Method string
	// Among names the candidates.
	Among []string
	// Steps begins with the model that has them all. It is nil for the lasso.
	Steps []SelectionStep
	// Path is nil for stepwise selection.
	Path *LassoPath
}

// SelectionStep is a change to the model, and the model after it.
type SelectionStep struct {
	// Action is "start", or else "drop" or "add" with a Parameter.
	Action, Parameter string
	// Parameters is counted as in [Statistics].
	Parameters int
	AIC        float64
}

// LassoPath has the lasso's estimates for all bounds. They are linear in the bound between
// its knots, for each of which every list has an entry.
type LassoPath struct {
	// Bound is that of the report's estimates.
	Bound float64
	// Norms are the sums of the candidates' sizes. A knot minimises RSS/2 + lambda·norm.
	Norms, Lambdas, RSS []float64
	Coefficients        []Coefficient
}

// Coefficient is a candidate, or one level of it, along a path.
type Coefficient struct {
	Name   string
	Values []float64
}

func (r *Report) isShrunk() bool { return r.Selection != nil && r.Selection.Path != nil }

func (r *Report) describeSelection() string {
	s := r.Selection
	kept := 0
	for _, q := range r.Parameters {
		if q.Role != Dropped && slices.Contains(s.Among, q.Name) {
			kept++
		}
	}
	outcome := fmt.Sprintf("kept %d of %s", kept, count(len(s.Among), "candidate"))
	if s.Path == nil || len(s.Path.Norms) == 0 {
		return "Stepwise selection by AIC " + outcome +
			". The errors are those of the chosen model, and do not allow for the choosing."
	}
	return "The lasso " + outcome + " at the bound " + decimal.Significant(s.Path.Bound, 6) +
		"; its path reaches least squares at " + decimal.Significant(s.Path.Norms[len(s.Path.Norms)-1], 6) + "."
}

func (s *Selection) summarise(b *strings.Builder) {
	const mostSteps = 20
	if s == nil || len(s.Steps) < 2 {
		return
	}
	rows := []row{{}, {name: "Step", value: "AIC"}}
	for i, step := range s.Steps {
		if i == toList(len(s.Steps), mostSteps) {
			rows = append(rows, row{remark: fmt.Sprintf("and %d more, in report.json", len(s.Steps)-i)})
			break
		}
		rows = append(rows, row{name: "  " + step.Action + " " + step.Parameter, value: fmt.Sprintf("%.2f", step.AIC)})
	}
	b.WriteString(layOut(rows))
}
