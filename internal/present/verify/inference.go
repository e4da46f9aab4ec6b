package verify

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/report"
)

func method(i *report.Intervals) string {
	if i == nil {
		return "linear"
	}
	return i.Method
}

// intervals compares how they were found, and returns what that means for their ends.
func (c *checker) intervals() endRule {
	was := c.stored.Intervals
	now := c.fresh.Intervals
	before := len(c.differences)
	c.words("the method of the intervals", method(was), method(now))
	c.words("the level of the intervals", was.Percent()+"%", now.Percent()+"%")
	if len(c.differences) > before {
		return unlikeEnds
	}
	if was == nil || now == nil || now.Method == "linear" || now.Method == "sandwich" {
		return linearEnds
	}
	if !c.number("the number of bootstrap samples", float64(was.Samples), float64(now.Samples), 0) {
		return unlikeEnds
	}
	c.number("the number of failed refits", float64(was.Failed), float64(now.Failed), c.tolerance*float64(now.Failed))
	return ownEnds
}

// endRule says how the ends of intervals are compared.
type endRule int

const (
	// linearEnds follow from value and error.
	linearEnds endRule = iota
	// ownEnds were each found by refitting.
	ownEnds
	// unlikeEnds differ for a reason that is told already.
	unlikeEnds
)

// ends returns how two intervals about a value differ, or "". An end is measured by
// its own distance from the value, where that exceeds the error.
func (c *checker) ends(name string, was, now [2]float64, value, allowed float64) string {
	if c.exact || c.rule == unlikeEnds {
		return ""
	}
	if !finite(value) {
		value = 0 // A reading with no solution may have an interval.
	}
	for side, end := range []string{"lower", "upper"} {
		if !near(was[side], now[side], allowed+c.tolerance*math.Abs(now[side]-value)) {
			return change("the "+end+" end of the "+name, was[side], now[side])
		}
	}
	return ""
}

func (c *checker) profiles() {
	ends := map[string][2]report.End{}
	for _, p := range c.stored.Profiles {
		ends[p.Name] = p.Ends
	}
	var lines []string
	for _, p := range c.fresh.Profiles {
		if was, found := ends[p.Name]; found && was != p.Ends && !c.exact {
			lines = append(lines, fmt.Sprintf("the ends of the profile of %s were %s and %s, and are now %s and %s",
				p.Name, was[0], was[1], p.Ends[0], p.Ends[1]))
		}
	}
	c.first(lines, "profiles")
}

// first tells of the first of many like differences, and counts them.
func (c *checker) first(lines []string, things string) {
	if len(lines) > 1 {
		lines[0] += fmt.Sprintf("; %d %s differ", len(lines), things)
	}
	if len(lines) > 0 {
		c.add(lines[0])
	}
}

// inferred compares two numbers that follow from the estimates, of which size is the largest.
func (c *checker) inferred(name string, was, now report.Estimate, size float64) string {
	bare := func(e report.Estimate) report.Estimate {
		return report.Estimate{Value: e.Value, Stderr: e.Stderr, Interval: [2]float64{math.NaN(), math.NaN()}}
	}
	return cmp.Or(c.estimate(name, bare(was), bare(now), size).text,
		c.ends("interval of "+name, was.Interval, now.Interval, now.Value, c.leeway(now.Stderr, size)))
}

func (c *checker) leeway(stderr, size float64) float64 {
	if finite(stderr) && stderr > 0 {
		return c.tolerance*stderr + lastDigits*size
	}
	return withoutError * size
}

func larger(size, x float64) float64 {
	if finite(x) {
		return max(size, math.Abs(x))
	}
	return size
}

func (c *checker) predictions() {
	stored, fresh := c.stored.Predictions, c.fresh.Predictions
	if !c.number("the number of predictions", float64(len(stored)), float64(len(fresh)), 0) ||
		c.warns(report.Diverging) {
		return
	}
	size := 0.0
	for _, p := range fresh {
		size = larger(size, p.Value)
	}
	var lines []string
	for i, now := range fresh {
		was := stored[i]
		name := fmt.Sprintf("the prediction in row %d", now.Row)
		if now.Response != "" {
			name = fmt.Sprintf("the prediction of %s in row %d", now.Response, now.Row)
		}
		line := cmp.Or(
			c.inferred(name,
				report.Estimate{Value: was.Value, Stderr: was.Stderr, Interval: was.Interval},
				report.Estimate{Value: now.Value, Stderr: now.Stderr, Interval: now.Interval}, size),
			c.ends("prediction interval of "+name, was.PredictionInterval, now.PredictionInterval, now.Value,
				c.leeway(now.Stderr, size)))
		if was.Response != now.Response && was.Response != "" || !slices.EqualFunc(was.At, now.At, sameCell) {
			line = name + " is now for another response or other predictors"
		}
		if line != "" {
			lines = append(lines, line)
		}
	}
	c.first(lines, "predictions")
}

func sameCell(a, b report.Cell) bool {
	return a.Column == b.Column && a.Text == b.Text && (a.Text != "" || near(a.Number, b.Number, 0))
}

func (c *checker) calibration() {
	stored, fresh := c.stored.Calibration, c.fresh.Calibration
	if !c.number("the number of calibrated readings", float64(len(stored)), float64(len(fresh)), 0) ||
		c.warns(report.Diverging) {
		return
	}
	sizes := map[string]float64{}
	for _, reading := range fresh {
		for _, u := range reading.Unknowns {
			sizes[u.Column] = larger(sizes[u.Column], u.Number)
		}
	}
	var lines []string
	for i, now := range fresh {
		if line := c.reading(stored[i], now, sizes); line != "" {
			lines = append(lines, line)
		}
	}
	c.first(lines, "readings")
}

func (c *checker) reading(stored, fresh report.Calibrated, sizes map[string]float64) (line string) {
	for _, now := range fresh.Unknowns {
		at := slices.IndexFunc(stored.Unknowns, func(u report.Unknown) bool { return u.Column == now.Column })
		if at < 0 || len(stored.Unknowns) != len(fresh.Unknowns) {
			return fmt.Sprintf("row %d is now calibrated for other unknowns", fresh.Row)
		}
		was := stored.Unknowns[at]
		name := fmt.Sprintf("the calibrated %s in row %d", now.Column, fresh.Row)
		switch {
		case was.Text != now.Text:
			return fmt.Sprintf("%s was %q, and is now %q", name, was.Text, now.Text)
		case now.Text == "":
			line = cmp.Or(line, c.inferred(name,
				report.Estimate{Value: was.Number, Stderr: was.Stderr, Interval: was.Interval},
				report.Estimate{Value: now.Number, Stderr: now.Stderr, Interval: now.Interval}, sizes[now.Column]))
		}
	}
	return line
}
