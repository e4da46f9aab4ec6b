package page

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/report"
)

// profiles is the charts of profiles against their linear approximations.
type profiles struct {
	Note   string
	Charts []profile
}

type profile struct {
	Name, Verdict string
	Values, Roots Numbers
	// Linear has the value, its error and the critical root.
	Linear Numbers
	// Ends has those of the interval.
	Ends Numbers
}

// trustedShift is the share of the symmetric interval's half-width by which an end
// may lie from where the profile puts it.
const trustedShift = 0.1

func (p *Page) profiles() *profiles {
	const mostCharts = 24
	all := p.Report.Profiles
	if len(all) == 0 {
		return nil
	}
	intervals := profiledIntervals(p.Report)
	var charts, trusted, doubtful []profile
	for i, one := range all {
		ends := intervals[i]
		verdict, ok := judge(one, ends)
		chart := profile{one.Name, verdict, one.Values, one.Roots,
			Numbers{one.Value, one.Stderr, one.Critical}, ends[:]}
		charts = append(charts, chart)
		if ok {
			trusted = append(trusted, chart)
		} else {
			doubtful = append(doubtful, chart)
		}
	}
	note := fmt.Sprintf("The symmetric error is trusted where both ends of the interval lie within %.0f%% of a "+
		"half-width of where it puts them. That holds for %d of %s.",
		100*trustedShift, len(trusted), diag.Count(len(all), "profile"))
	if len(charts) > mostCharts {
		charts = slices.Concat(doubtful, trusted)[:mostCharts]
		note += fmt.Sprintf(" Only %d are drawn, the doubtful ones first; profiles.csv has them all.", mostCharts)
	}
	return &profiles{note, charts}
}

// profiledIntervals returns the interval of each profile's estimate. Levels are told
// apart by their values and, where those are equal, by their order.
func profiledIntervals(r *report.Report) [][2]float64 {
	type key struct {
		quantity string
		value    float64
	}
	waiting := map[key][][2]float64{}
	for _, q := range slices.Concat(r.Parameters, r.Derived) {
		for _, e := range q.Estimates {
			if !math.IsNaN(e.Interval[0]) || !math.IsNaN(e.Interval[1]) {
				k := key{q.Name, e.Value}
				waiting[k] = append(waiting[k], e.Interval)
			}
		}
	}
	intervals := slices.Repeat([][2]float64{{math.NaN(), math.NaN()}}, len(r.Profiles))
	for i, p := range r.Profiles {
		quantity, _, _ := strings.Cut(p.Name, "[")
		if k := (key{quantity, p.Value}); len(waiting[k]) > 0 {
			intervals[i] = waiting[k][0]
			waiting[k] = waiting[k][1:]
		}
	}
	return intervals
}

// judge says whether the symmetric error can be trusted, and why.
func judge(p report.Profile, ends [2]float64) (verdict string, trusted bool) {
	const distrust = "Do not trust the symmetric error: "
	if !finite(p.Stderr) || p.Stderr <= 0 {
		return "There is no symmetric error: use the interval.", false
	}
	half := p.Critical * p.Stderr
	shift := 0.0
	for side, name := range []string{"lower", "upper"} {
		switch p.Ends[side] {
		case report.Open:
			return distrust + "the data set no " + name + " limit.", false
		case report.Bounded:
			return distrust + "the " + name + " end is set by a bound.", false
		case report.Lost:
			return "The symmetric error cannot be checked: the refits failed before the " + name + " end.", false
		case report.Crossed:
			shift = max(shift, math.Abs(math.Abs(ends[side]-p.Value)/half-1))
		}
	}
	if shift <= trustedShift {
		return fmt.Sprintf("The symmetric error can be trusted: it puts both ends right to %.0f%%.",
			max(1, math.Ceil(100*shift))), true
	}
	below := significant((p.Value-ends[0])/half, ratioDigits)
	above := significant((ends[1]-p.Value)/half, ratioDigits)
	return distrust + "the interval reaches " + below + " times as far below the estimate, and " +
		above + " times as far above.", false
}
