package verify

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/jobs/report"
)

func selectionMethod(r *report.Report) string {
	if r.Selection == nil {
		return "none"
	}
	return r.Selection.Method
}

// selection tells of the first step or knot that differs.
func (c *checker) selection() {
	was, now := c.stored.Selection, c.fresh.Selection
	if was == nil || now == nil {
		return
	}
	c.members("candidate", was.Among, now.Among)
	switch {
	case c.differences != nil:
	case was.Path != nil && now.Path != nil:
		c.lassoPath(was.Path, now.Path)
	case !c.exact: // There, rounding error orders the steps.
		c.steps(was.Steps, now.Steps)
	}
}

func (c *checker) steps(was, now []report.SelectionStep) {
	describe := func(s report.SelectionStep) string { return strings.TrimSpace(s.Action + " " + s.Parameter) }
	for i := range min(len(was), len(now)) {
		what := fmt.Sprintf("step %d of the selection", i)
		c.words(what, describe(was[i]), describe(now[i]))
		if c.differences != nil ||
			!c.number("the AIC at "+what, was[i].AIC, now[i].AIC, c.tolerance+withoutError*math.Abs(now[i].AIC)) {
			return
		}
	}
	c.number("the number of steps of the selection", float64(len(was)-1), float64(len(now)-1), 0)
}

func (c *checker) lassoPath(was, now *report.LassoPath) {
	if !c.number("the lasso's bound", was.Bound, now.Bound, 0) ||
		!c.number("the number of knots of the lasso's path", float64(len(was.Norms)), float64(len(now.Norms)), 0) {
		return
	}
	agree := func(name string, was, now []float64) bool {
		size := 0.0
		for _, v := range now {
			size = max(size, math.Abs(v))
		}
		for i, v := range now {
			if !c.number(fmt.Sprintf("%s at knot %d of the lasso's path", name, i+1), was[i], v, withoutError*size) {
				return false
			}
		}
		return true
	}
	if !agree("the norm", was.Norms, now.Norms) || !agree("lambda", was.Lambdas, now.Lambdas) ||
		!agree("rss", was.RSS, now.RSS) {
		return
	}
	for _, fresh := range now.Coefficients {
		at := slices.IndexFunc(was.Coefficients, func(stored report.Coefficient) bool {
			return stored.Name == fresh.Name
		})
		if at >= 0 && !agree(fresh.Name, was.Coefficients[at].Values, fresh.Values) {
			return
		}
	}
}
