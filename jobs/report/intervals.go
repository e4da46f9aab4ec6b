package report

import (
	"fmt"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/present/decimal"
)

// FewResiduals says that a bootstrap's intervals are too narrow, as the scale rests on few
// degrees of freedom.
const FewResiduals Code = "few_residuals"

// Intervals says how the intervals were found.
type Intervals struct {
	// Method is linear, profile, bootstrap or sandwich.
	Method string
	// Level is a fraction.
	Level float64
	// Samples counts the refits of a bootstrap, and Failed those that are left out.
	Samples, Failed int
}

// Profile is how the best fit worsens as one quantity is held away from its estimate.
type Profile struct {
	// Name is that of a parameter or a derived value and, if it has levels, of one, as in k[treated].
	Name string
	// Value and Stderr give the linear approximation. Stderr may be NaN.
	Value, Stderr float64
	// Roots has the signed root of the F or likelihood-ratio statistic at each of Values,
	// which rise. The interval ends where that is ±Critical.
	Values, Roots []float64
	Critical      float64
	Ends          [2]End
}

// End says why an interval ends where it does.
type End string

// The ends.
const (
	// Crossed means that the data end it.
	Crossed End = "crossed"
	// Bounded means that a bound, a constraint or the model's domain does.
	Bounded End = "bound"
	Open    End = "open"
	// Lost means that the refits failed before an end was found.
	Lost End = "failed"
)

// Percent returns the level as in "95" or "68.3". The receiver may be nil.
func (i *Intervals) Percent() string {
	if i == nil {
		return "95"
	}
	return decimal.Significant(100*i.Level, decimal.MaxDigits-1)
}

func (i *Intervals) heading() string { return i.Percent() + "% interval" }

// describeLinearIntervals names what a profile or a bootstrap has left as it was, in a further sentence, or returns "".
func (r *Report) describeLinearIntervals() string {
	var kinds []string
	add := func(kind string, count int) {
		if count > 0 {
			kinds = append(kinds, kind)
		}
	}
	add("oscillations", len(r.Oscillations))
	add("lifetimes", len(r.lifetimeRows()))
	add("predictions", len(r.Predictions))
	if kinds == nil || r.Intervals.Method != "profile" && r.Intervals.Method != "bootstrap" {
		return ""
	}
	return " The intervals of " + diag.Enumerate(kinds, len(kinds)) + " stay linear."
}

// describe says in a sentence how the intervals were found, or returns "" for linear ones.
func (i *Intervals) describe() string {
	switch {
	case i == nil:
	case i.Method == "profile":
		return "Intervals come from profiles; standard errors are those of the linear approximation."
	case i.Method == "sandwich":
		return "Standard errors and intervals are sandwich estimates, which allow for unequal variances."
	case i.Method == "bootstrap" && i.Failed > 0:
		return fmt.Sprintf("Intervals are percentiles of a bootstrap of %d refits; %d failed and are left out.",
			i.Samples, i.Failed)
	case i.Method == "bootstrap":
		return fmt.Sprintf("Intervals are percentiles of a bootstrap of %d refits; none failed.", i.Samples)
	}
	return ""
}
