// Package verify finds where a fresh report differs from a stored one by more
// than another machine's arithmetic explains.
//
// Each difference is told once: what follows from one already found, as an
// interval does from its value, is passed over. How the solver and the integrator
// got there, the title and the wording of warnings are not results.
package verify

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fitscript/fitscript/jobs/report"
)

const (
	// lastDigits is the relative difference that never counts, and withoutError
	// the one allowed to an estimate that has no standard error to measure by.
	lastDigits   = 1e-12
	withoutError = 1e-6
	// sameLabel is the relative difference, a few units in the last place, within which two levels are one.
	sameLabel = 1e-15
	// cancellation is the share of the largest estimate that rounding may leave in one that should be 0.
	cancellation = 1e-14
	// exactFit is the multiple of its rounding error up to which a sum of squares says nothing of the noise.
	exactFit = 1e4
	// float64Digits tell any two numbers apart.
	float64Digits = 17
)

type checker struct {
	stored, fresh *report.Report
	tolerance     float64
	// roundoff bounds the length of the rounding error of the weighted residuals.
	roundoff float64
	// exact says that the residuals are little more than that.
	exact       bool
	negligible  float64
	rule        endRule
	differences []string
}

// Results returns a line for each difference. The tolerance is in standard
// errors, and rounding is the largest rounding error of a fresh sum of squares.
func Results(stored, fresh *report.Report, tolerance, rounding float64) []string {
	c := &checker{stored: stored, fresh: fresh, tolerance: tolerance}
	c.words("each", stored.Each, fresh.Each)
	if c.differences != nil {
		return c.differences
	}
	c.rule = c.intervals()
	if fresh.Each == "" {
		c.fit(rounding)
	} else {
		c.fits(rounding)
		c.warnings()
	}
	return c.differences
}

// fit compares single fits.
func (c *checker) fit(rounding float64) {
	const margin = 8
	stored := c.stored
	fresh := c.fresh
	rss := c.fresh.Statistics.RSS
	if finite(rss) && finite(rounding) {
		c.roundoff = margin * (math.Sqrt(rss+rounding) - math.Sqrt(rss))
		c.exact = rss <= exactFit*rounding
	}
	if c.exact {
		c.negligible = negligible(fresh)
	}
	c.words("status", string(stored.Status), string(fresh.Status))
	c.words("the noise model", noiseModel(stored), noiseModel(fresh))
	c.words("the selection", selectionMethod(stored), selectionMethod(fresh))
	c.quantities("parameter", stored.Parameters, fresh.Parameters)
	c.quantities("standard deviation", stored.Deviations(), fresh.Deviations())
	c.quantities("derived value", stored.Derived, fresh.Derived)
	c.statistics()
	if c.differences == nil {
		c.noise()
		c.penalties()
		c.successive()
		c.selection()
		c.correlation()
		c.singularValues()
		c.profiles()
		c.predictions()
		c.calibration()
		c.rule = unlikeEnds // Those of kinetic results are not stored.
		c.quantities("kinetic result", kineticResults(stored), kineticResults(fresh))
		c.oscillations()
	}
	c.constraints()
	c.study()
	c.warnings()
}

func (c *checker) add(line string) { c.differences = append(c.differences, line) }

func (c *checker) words(what, was, now string) {
	if was != now {
		c.add(fmt.Sprintf("%s was %q, and is now %q", what, was, now))
	}
}

// number reports whether two numbers agree, and records it if not.
func (c *checker) number(what string, was, now, allowed float64) bool {
	if near(was, now, allowed) {
		return true
	}
	c.add(change(what, was, now))
	return false
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// near takes all that is not finite as alike, since JSON has only null for it.
func near(a, b, allowed float64) bool {
	if !finite(a) || !finite(b) {
		return finite(a) == finite(b)
	}
	return math.Abs(a-b) <= allowed+lastDigits*math.Abs(a)
}

// change prints six digits, or as many as tell the numbers apart.
func change(what string, was, now float64) string {
	spell := func(x float64, digits int) string {
		if !finite(x) {
			return "null"
		}
		return strconv.FormatFloat(x, 'g', digits, 64)
	}
	digits := 6
	for digits < float64Digits && spell(was, digits-1) == spell(now, digits-1) {
		digits++
	}
	return what + " was " + spell(was, digits) + ", and is now " + spell(now, digits)
}

func (c *checker) correlation() {
	was, now := c.stored.Correlation, c.fresh.Correlation
	for i, a := range now.Names {
		for j, b := range now.Names[:i] {
			row, column := slices.Index(was.Names, a), slices.Index(was.Names, b)
			if row >= 0 && column >= 0 && !c.warns(report.Diverging) {
				c.number("the correlation of "+b+" and "+a, was.Matrix[row][column], now.Matrix[i][j],
					c.tolerance+withoutError)
			}
		}
	}
}

func (c *checker) singularValues() {
	for _, now := range c.fresh.SingularValues {
		at := slices.IndexFunc(c.stored.SingularValues, func(s report.SingularValues) bool {
			return s.Dataset == now.Dataset
		})
		if at < 0 || len(now.Data) == 0 {
			continue
		}
		was := c.stored.SingularValues[at]
		check := func(of string, was, fresh []float64) {
			for i := range min(len(was), len(fresh)) {
				what := fmt.Sprintf("singular value %d of %s%s", i+1, of, now.Dataset)
				c.number(what, was[i], fresh[i], c.tolerance*fresh[i]+withoutError*now.Data[0])
			}
		}
		check("", was.Data, now.Data)
		check("the residuals of ", was.Residual, now.Residual)
	}
}

// members records the names that only one list has.
func (c *checker) members(noun string, was, now []string) {
	for _, name := range was {
		if !slices.Contains(now, name) {
			c.add("the " + noun + " " + name + " is gone")
		}
	}
	for _, name := range now {
		if !slices.Contains(was, name) {
			c.add("the " + noun + " " + name + " is new")
		}
	}
}
