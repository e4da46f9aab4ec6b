package spec

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// Select asks for some linear parameters to be left out.
type Select struct {
	Pos    diag.Pos
	Method Selection
	// Among is not empty.
	Among []diag.Text
	// Bound is set for the lasso alone.
	Bound *Value[float64]
	// Dropped is set in a copy of a job that stands for one choice. It has, by name, the
	// values at which the parameters left out are held.
	Dropped map[string][]float64
}

// IsLasso is false without a selection.
func (s *Select) IsLasso() bool { return s != nil && s.Method == Lasso }

// Selection is a way to choose terms.
type Selection string

// The ways to choose terms.
const (
	Stepwise Selection = "stepwise"
	Lasso    Selection = "lasso"
)

func (p *parser) selection(e tree.Entry) *Select {
	if e.Value == nil {
		return nil
	}
	before := p.refusals
	f := p.fields(e, selectKeys)
	s := &Select{
		Pos:    e.Key.Pos,
		Method: Selection(p.choice(f.get("method"), selections)),
		Among:  p.names(f.get("among")),
		Bound:  p.number(f.get("bound")),
	}
	p.require(e, f, "method", "method: stepwise, or method: lasso")
	p.require(e, f, "among", "among: [b1, b2], the parameters that may be left out")
	p.distinct(s.Among, "parameter")
	switch {
	case p.refusals > before || f.partial:
	case len(s.Among) == 0:
		p.fault(s.Pos, "select has no parameters to choose among",
			"list those that may be left out, as in among: [b1, b2]")
	case s.Method == Lasso && s.Bound == nil:
		p.fault(s.Pos, `the lasso needs "bound"`,
			"add bound: 10, the most that the sizes of the parameters may add up to; "+
				"the report has the path for all bounds")
	case s.Method == Lasso && s.Bound.Value < 0:
		p.fault(s.Bound.Pos, "the bound is negative", "it limits a sum of sizes, so give 0 or more")
	case s.Method == Lasso && math.IsInf(s.Bound.Value, 1):
		p.fault(s.Bound.Pos, "the bound is infinite", "give any number: the report has the path for all bounds")
	case s.Method == Stepwise && s.Bound != nil:
		p.fault(s.Bound.Pos, `"bound" needs method: lasso`, "remove it")
	}
	return s
}

// checkSelection refuses what a job cannot ask for together with select.
func (p *parser) checkSelection(job *Job) {
	s := job.Select
	if s == nil {
		return
	}
	refuse := func(what, hint string) { p.fault(s.Pos, s.Name()+" cannot be used together with "+what, hint) }
	const refit = "its estimates have no errors; use method: stepwise, or fit the chosen terms in a job of their own"
	random := slices.ContainsFunc(job.Parameters, func(q Parameter) bool { return q.IsRandom() })
	switch {
	case job.Fit.Method == Successive:
		refuse("a successive fit", "fit all levels at once")
	case s.Method == Stepwise && random && job.Fit.Criterion != ML:
		refuse("REML, whose likelihoods do not compare between models with different terms", "add fit: {criterion: ml}")
	case s.Method == Stepwise:
	case random:
		refuse("random effects", "use method: stepwise without bound, and fit: {criterion: ml}")
	case job.Constraints != nil || job.Penalties != nil:
		refuse("constraints or penalties", "use method: stepwise without bound")
	case !job.Fit.Separate.Or(true):
		refuse("separate: false", "its path is found without iterating, so remove that")
	case job.Fit.Shooting == MultipleShooting:
		refuse("multiple shooting", "its path is found without iterating, so remove that")
	case job.Calibrate != nil:
		refuse("calibrate", refit)
	case job.Intervals.Pos != diag.Pos{} || job.Intervals.Level != 0.95:
		refuse("intervals", refit)
	}
}

// Name returns what messages call the method.
func (s *Select) Name() string {
	if s.Method == Lasso {
		return "the lasso"
	}
	return "stepwise selection"
}
