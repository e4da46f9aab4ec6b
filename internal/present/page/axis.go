package page

import (
	"math"
	"slices"
)

// Axis is a labelled scale, which the reader can change.
type Axis struct {
	Label string
	Scale Scale
	// Knee is where a [LinearLog] scale turns logarithmic.
	Knee float64
}

// Scale is how values are laid along an axis.
type Scale string

// The scales. The two parts of LinearLog meet with one slope, so curves have no kink.
const (
	Linear    Scale = "linear"
	Log       Scale = "log"
	LinearLog Scale = "linear-log"
)

// NewAxis returns an axis for some values, or a sample of them. It is linear
// unless that would crowd half of them into its first tenth.
func NewAxis(label string, values []float64) Axis {
	const (
		fewest     = 5   // distinct values, to judge their spacing by
		leastRatio = 100 // a logarithmic axis is worth having over two decades
	)
	a := Axis{Label: label, Scale: Linear, Knee: 1}
	sorted := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !finite(x) })
	slices.Sort(sorted)
	sorted = slices.Compact(sorted)
	positive := slices.IndexFunc(sorted, func(x float64) bool { return x > 0 })
	if positive < 0 {
		return a
	}
	low := sorted[0]
	middle := sorted[(len(sorted)-1)/2]
	high := sorted[len(sorted)-1]
	// The linear part holds what comes before zero, and a few values after it.
	reach := min(max(-low, sorted[positive+(len(sorted)-positive)/10]), high/10)
	if knee := math.Pow10(int(math.Round(math.Log10(reach)))); knee > 0 && finite(knee) {
		a.Knee = knee
	}
	switch {
	case len(sorted) < fewest || middle-low > (high-low)/10:
	case low <= 0:
		a.Scale = LinearLog
	case high >= leastRatio*low:
		a.Scale = Log
	}
	return a
}

// place returns where x lies along the axis, in units of no meaning.
func (a Axis) place(x float64) float64 {
	switch {
	case a.Scale == Linear:
		return x
	case a.Scale == Log:
		return math.Log(x)
	case math.Abs(x) <= a.Knee:
		return x / a.Knee
	}
	return math.Copysign(1+math.Log(math.Abs(x)/a.Knee), x)
}

// Fill returns the distinct values of an ascending list, with others between them
// so that no step is longer than 1/steps of the axis, nor a whole gap.
func (a Axis) Fill(xs []float64, steps int) []float64 {
	xs = slices.Compact(slices.Clone(xs))
	filled := []float64{xs[0]}
	length := a.place(xs[len(xs)-1]) - a.place(xs[0])
	for i, to := range xs[1:] {
		from := xs[i]
		parts := 2
		if share := (a.place(to) - a.place(from)) / length; share <= 1 {
			parts = max(parts, int(math.Ceil(share*float64(steps))))
		}
		for part := 1; part < parts; part++ {
			filled = append(filled, a.between(from, to, float64(part)/float64(parts)))
		}
		filled = append(filled, to)
	}
	return filled
}

// between returns the value that is drawn a share of the way from one to another.
func (a Axis) between(from, to, share float64) float64 {
	u := a.place(from) + share*(a.place(to)-a.place(from))
	switch {
	case a.Scale == Linear || !finite(u):
		return from + share*(to-from)
	case a.Scale == Log:
		return math.Exp(u)
	case math.Abs(u) <= 1:
		return u * a.Knee
	}
	return math.Copysign(a.Knee*math.Exp(math.Abs(u)-1), u)
}
