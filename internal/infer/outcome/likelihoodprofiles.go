package outcome

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/infer/profile"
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

func (o *Outcome) isNamed(name string) bool {
	return slices.ContainsFunc(o.fit.Model.Job.Intervals.Of, func(t diag.Text) bool {
		return dsl.Normalize(t.Value) == dsl.Normalize(name)
	})
}

func (o *Outcome) chooseProfiles() (quantities []fit.Quantity, places []profiled, skipped []string) {
	m := o.fit.Model
	add := func(q *report.Quantity, like fit.Quantity, levelName func(level int) string) {
		named := o.isNamed(q.Name)
		var levels []int
		for level, e := range q.Estimates {
			own := fit.Quantity{Unknown: like.Unknown + level, Derived: like.Derived, Level: level}
			if varies(e) || o.fit.Separates(own) {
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
			places = append(places, profiled{&q.Estimates[level], q.Name, label})
		}
	}
	for i, p := range m.Parameters {
		add(&o.Report.Parameters[i], fit.Quantity{Unknown: p.First}, func(level int) string {
			return m.LevelName(p.Grouping, level)
		})
	}
	for i, d := range m.Derived {
		add(&o.Report.Derived[i], fit.Quantity{Derived: d}, func(level int) string {
			return m.LevelName(d.Grouping, level)
		})
	}
	return quantities, places, skipped
}

func (o *Outcome) addProfiles(ctx context.Context) error {
	quantities, places, skipped := o.chooseProfiles()
	profiles, err := o.fit.Profiles(ctx, quantities, o.critical)
	if err != nil {
		return err
	}
	if skipped != nil {
		o.warnOfIntervals(report.LinearInterval, skipped,
			fmt.Sprintf("The intervals of %s are linear, as profiling more than %d levels takes long. "+
				"To profile them, or to leave them out without this warning, list what is wanted under intervals.of.",
				diag.Enumerate(skipped, 12), mostProfiled))
	}
	var lowest profile.Point
	var unheld, ratios endList
	ends := make(map[profile.End]*endList)
	for i, p := range profiles {
		if p == nil {
			unheld.add(places[i], "")
			continue
		}
		o.Report.Profiles = append(o.Report.Profiles, o.reportProfile(places[i], p))
		if d := quantities[i].Derived; d != nil && (p[0].End == profile.Open) != (p[1].End == profile.Open) &&
			slices.ContainsFunc(symbolic.Walk(d.Node), hasPole) {
			ratios.add(places[i], "")
		}
		for k, side := range p {
			places[i].Interval[k] = side.Limit
			if side.Lowest.Rise < lowest.Rise {
				lowest = side.Lowest
			}
			// An estimate at a bound has its own warning.
			if side.End == profile.Crossed || side.End == profile.Bounded && side.Limit == places[i].Value {
				continue
			}
			if ends[side.End] == nil {
				ends[side.End] = new(endList)
			}
			ends[side.End].add(places[i], []string{"the lower end for ", "the upper end for "}[k])
		}
	}
	var poles string
	if ratios.names != nil {
		poles = "For a ratio whose denominator can pass through 0, as that of " +
			diag.Enumerate(ratios.names, 8) + " may, values of the other sign, beyond the pole, fit too. "
	}
	o.warnOfEnds(ends[profile.Open], report.OpenInterval, "The data set no limit on an interval: %s. "+
		"The standard error is no guide there. "+poles+"Measure over a wider range, or use a simpler model.")
	o.warnOfEnds(ends[profile.Bounded], report.IntervalAtBound,
		"An interval ends at a bound, or at the limit of what is possible, and not where the data end it: %s.")
	o.warnOfEnds(ends[profile.Lost], report.FailedRefits,
		"The refits failed before a profile reached its end, which is left null: %s.")
	o.warnOfEnds(&unheld, report.LinearInterval,
		"The interval of %s is not profiled, as it is at a bound or combines phi with other parameters.")
	if names := o.slopeless(); names != nil {
		o.warnOfIntervals(report.LinearInterval, names,
			"The interval of "+diag.Enumerate(names, 12)+" is not profiled, as there is no slope at the estimates. "+
				"An error of 0 does not mean that the value is certain; profile the quantities that it is made from.")
	}
	o.warnOfLower(lowest)
	return nil
}

func hasPole(n *symbolic.Node) bool {
	operands := n.Operands()
	return n.Op() == symbolic.Div && operands[1].Op() != symbolic.Const ||
		n.Op() == symbolic.Call && n.Name() == "pow" && operands[1].Op() == symbolic.Const && operands[1].Value() < 0
}

// slopeless names the derived values to be profiled that use free parameters, and yet have no slope.
func (o *Outcome) slopeless() (names []string) {
	m := o.fit.Model
	z := o.lineariser()
	for i, d := range m.Derived {
		q := o.Report.Derived[i]
		variables := symbolic.Vars(d.Node)
		isFree := func(p *bind.Parameter) bool { return !p.Fixed && slices.Contains(variables, p.Node) }
		if m.Job.Intervals.Of != nil && !o.isNamed(q.Name) || !slices.ContainsFunc(m.Parameters, isFree) {
			continue
		}
		for level, e := range q.Estimates {
			if e.Stderr == 0 && !varies(e) && floats.Norm(z.Level(d, level).Slopes, 1) == 0 {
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

func (o *Outcome) warnOfEnds(l *endList, code report.Code, format string) {
	if l != nil && l.names != nil {
		o.warnOfIntervals(code, l.names, fmt.Sprintf(format, diag.Enumerate(l.phrases, 8)))
	}
}

func (o *Outcome) warnOfLower(lowest profile.Point) {
	const clearly = 1e-2 // of a variance
	if !(lowest.Rise < -clearly) {
		return
	}
	var unknowns []int
	for q, v := range lowest.Parameters {
		if e := o.fit.Estimate; !o.fit.Model.ParameterAt(q).IsLinear &&
			!(math.Abs(v-e.Values[q]) < 0.1*o.scale*e.Errors[q]) {
			unknowns = append(unknowns, q)
		}
	}
	names, _ := o.describeAll(unknowns)
	o.warnOfIntervals(report.MultipleMinima, names, fmt.Sprintf(
		"A profile met a better fit than the one reported, lower by %.3g times the variance, at %s. "+
			"Start from there; the intervals are measured from the reported fit.",
		-lowest.Rise, o.describePoint(unknowns, lowest.Parameters)))
}

func (o *Outcome) reportProfile(place profiled, p *fit.Profile) report.Profile {
	own := report.Profile{Name: place.label, Value: place.Value, Stderr: place.Stderr, Critical: o.critical}
	add := func(value, root float64) {
		// The search for an end leaves points too close to tell apart.
		if n := len(own.Roots); n == 0 ||
			value > own.Values[n-1] && (root == 0 || math.Abs(root-own.Roots[n-1]) > 1e-3) {
			own.Values = append(own.Values, value)
			own.Roots = append(own.Roots, root)
		}
	}
	for _, point := range slices.Backward(p[0].Points) {
		add(point.Value, -point.Root())
	}
	add(place.Value, 0)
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
