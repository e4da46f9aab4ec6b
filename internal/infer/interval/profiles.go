package interval

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/infer/profile"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// mostProfiled is the number of levels up to which a quantity is profiled without being named.
const mostProfiled = 50

// profiled is an estimate whose interval a profile replaces.
type profiled struct {
	*report.Estimate
	// name is that of the quantity, and label has the level too.
	name, label string
}

func (c *calculator) isNamed(name string) bool {
	return slices.ContainsFunc(c.fit.Model.Job.Intervals.Of, func(t diag.Text) bool {
		return dsl.Normalize(t.Value) == dsl.Normalize(name)
	})
}

func (c *calculator) chooseProfiles() (quantities []fit.Quantity, estimates []profiled, skipped []string) {
	m := c.fit.Model
	add := func(q *report.Quantity, like fit.Quantity, levelName func(level int) string) {
		named := c.isNamed(q.Name)
		var levels []int
		for level, e := range q.Estimates {
			own := fit.Quantity{Unknown: like.Unknown + level, Derived: like.Derived, Level: level}
			if varies(e) || c.fit.Separates(own) {
				levels = append(levels, level)
			}
		}
		switch {
		case !named && m.Job.Intervals.Of != nil || levels == nil:
			return
		case !named && len(q.Estimates) > mostProfiled:
			skipped = append(skipped, q.Name)
			return
		}
		for _, level := range levels {
			e := q.Estimates[level]
			own := like
			label := q.Name
			own.Unknown = like.Unknown + level
			own.Level = level
			own.Value = e.Value
			own.Stderr = e.Stderr
			if q.Per != nil {
				label += "[" + levelName(level) + "]"
			}
			quantities = append(quantities, own)
			estimates = append(estimates, profiled{&q.Estimates[level], q.Name, label})
		}
	}
	for i, p := range m.Parameters {
		add(&c.report.Parameters[i], fit.Quantity{Unknown: p.First}, func(level int) string {
			return m.LevelName(p.Grouping, level)
		})
	}
	for i, d := range m.Derived {
		add(&c.report.Derived[i], fit.Quantity{Derived: d}, func(level int) string {
			return m.LevelName(d.Grouping, level)
		})
	}
	return quantities, estimates, skipped
}

func (c *calculator) addProfiles(ctx context.Context) error {
	quantities, estimates, skipped := c.chooseProfiles()
	profiles, err := profileAll(ctx, c.fit, quantities, c.linear.Critical)
	if err != nil {
		return err
	}
	if skipped != nil {
		c.warn(report.LinearInterval, skipped,
			fmt.Sprintf("The intervals of %s are linear, as profiling more than %d levels takes long. "+
				"To profile them, or to leave them out without this warning, list what is wanted under intervals.of.",
				diag.Enumerate(skipped, naming.MostListed), mostProfiled))
	}
	var lowest profile.Point
	var unheld, ratios endList
	ends := make(map[profile.End]*endList)
	for i, p := range profiles {
		if p == nil {
			unheld.add(estimates[i], "")
			continue
		}
		c.report.Profiles = append(c.report.Profiles, c.reportProfile(estimates[i], p))
		if d := quantities[i].Derived; d != nil && (p[0].End == profile.Open) != (p[1].End == profile.Open) &&
			slices.ContainsFunc(symbolic.Walk(d.Node), hasPole) {
			ratios.add(estimates[i], "")
		}
		for k, side := range p {
			estimates[i].Interval[k] = side.Limit
			if side.Lowest.Rise < lowest.Rise {
				lowest = side.Lowest
			}
			// An estimate at a bound has its own warning.
			if side.End == profile.Crossed || side.End == profile.Bounded && side.Limit == estimates[i].Value {
				continue
			}
			if ends[side.End] == nil {
				ends[side.End] = new(endList)
			}
			ends[side.End].add(estimates[i], []string{"the lower end for ", "the upper end for "}[k])
		}
	}
	var poles string
	if ratios.names != nil {
		poles = "For a ratio whose denominator can pass through 0, as that of " +
			diag.Enumerate(
				ratios.names,
				naming.MostPhrases,
			) + " may, values of the other sign, beyond the pole, fit too. "
	}
	c.warnOfEnds(ends[profile.Open], report.OpenInterval, "The data set no limit on an interval: %s. "+
		"The standard error is no guide there. "+poles+"Measure over a wider range, or use a simpler model.")
	c.warnOfEnds(ends[profile.Bounded], report.IntervalAtBound,
		"An interval ends at a bound, or at the limit of what is possible, and not where the data end it: %s.")
	c.warnOfEnds(ends[profile.Lost], report.FailedRefits,
		"The refits failed before a profile reached its end, which is left null: %s.")
	c.warnOfEnds(&unheld, report.LinearInterval,
		"The interval of %s is not profiled, as it is at a bound or combines phi with other parameters.")
	if names := c.stationary(); names != nil {
		c.warn(report.LinearInterval, names,
			"The interval of "+diag.Enumerate(names, naming.MostListed)+
				" is not profiled, as there is no slope at the estimates. "+
				"An error of 0 does not mean that the value is certain; profile the quantities that it is made from.")
	}
	c.warnOfLower(lowest)
	return nil
}

func hasPole(n *symbolic.Node) bool {
	operands := n.Operands()
	return n.Op() == symbolic.Div && operands[1].Op() != symbolic.Const ||
		n.Op() == symbolic.Call && n.Name() == "pow" && operands[1].Op() == symbolic.Const && operands[1].Value() < 0
}

// stationary names the derived values to be profiled that use free parameters, and yet have a gradient of 0.
func (c *calculator) stationary() (names []string) {
	m := c.fit.Model
	z := c.linear.Lineariser()
	for i, d := range m.Derived {
		q := c.report.Derived[i]
		variables := symbolic.Vars(d.Node)
		isFree := func(p *model.Parameter) bool { return !p.Fixed && slices.Contains(variables, p.Node) }
		if m.Job.Intervals.Of != nil && !c.isNamed(q.Name) || !slices.ContainsFunc(m.Parameters, isFree) {
			continue
		}
		for level, e := range q.Estimates {
			if e.Stderr == 0 && !varies(e) && floats.Norm(z.Level(d, level).Derivatives, 1) == 0 {
				names = append(names, q.Name)
				break
			}
		}
	}
	return names
}

// endList gathers the ends of intervals that have something in common.
type endList struct{ names, phrases []string }

func (l *endList) add(p profiled, prefix string) {
	l.phrases = append(l.phrases, prefix+p.label)
	if !slices.Contains(l.names, p.name) {
		l.names = append(l.names, p.name)
	}
}

func (c *calculator) warnOfEnds(l *endList, code report.Code, format string) {
	if l != nil && l.names != nil {
		c.warn(code, l.names, fmt.Sprintf(format, diag.Enumerate(l.phrases, naming.MostPhrases)))
	}
}

func (c *calculator) warnOfLower(lowest profile.Point) {
	const (
		clearly    = 1e-2 // of a variance, which is beyond the tolerance of a refit
		sameWithin = 0.1  // standard errors
	)
	if !(lowest.Rise < -clearly) {
		return
	}
	var unknowns []int
	for q, v := range lowest.Parameters {
		if e := c.fit.Estimate; !(math.Abs(v-e.Values[q]) < sameWithin*c.linear.Scale*e.Errors[q]) {
			unknowns = append(unknowns, q)
		}
	}
	// Linear parameters follow from the others, unless a loss gives them minima of their own.
	isLinear := func(q int) bool { return c.fit.Model.ParameterAt(q).IsLinear }
	if nonlinear := slices.DeleteFunc(slices.Clone(unknowns), isLinear); len(nonlinear) > 0 {
		unknowns = nonlinear
	}
	names, _ := naming.Unknowns(c.fit.Model, unknowns)
	c.warn(report.MultipleMinima, names, fmt.Sprintf(
		"A profile met a better fit than the one reported, lower by %.3g times the variance, at %s. "+
			"Start from there; the intervals are measured from the reported fit.",
		-lowest.Rise, naming.Point(c.fit, unknowns, lowest.Parameters)))
}

func (c *calculator) reportProfile(e profiled, p *sides) report.Profile {
	own := report.Profile{Name: e.label, Value: e.Value, Stderr: e.Stderr, Critical: c.linear.Critical}
	add := func(value, root float64) {
		// The search for an end leaves points too close to tell apart.
		const resolution = 1e-3
		if n := len(own.Roots); n == 0 ||
			value > own.Values[n-1] && (root == 0 || math.Abs(root-own.Roots[n-1]) > resolution) {
			own.Values = append(own.Values, value)
			own.Roots = append(own.Roots, root)
		}
	}
	for _, point := range slices.Backward(p[0].Points) {
		add(point.Value, -point.Root())
	}
	add(e.Value, 0)
	for _, point := range p[1].Points {
		add(point.Value, point.Root())
	}
	for i, side := range p {
		own.Ends[i] = []report.End{
			profile.Crossed: report.Crossed,
			profile.Bounded: report.Bounded,
			profile.Open:    report.Open,
			profile.Lost:    report.Lost,
		}[side.End]
	}
	return own
}
