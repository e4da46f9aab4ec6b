package noise

import (
	"math"
	"slices"
)

// Domain is where a mean and its observations can lie.
type Domain uint8

// The domains.
const (
	Real Domain = iota
	Positive
	Share
)

// Holds reports whether x is a number in the domain or at its edge.
func (d Domain) Holds(x float64) bool { return d.Clip(x) == x }

// Clip returns the point of the domain, or of its edge, that is nearest to x.
func (d Domain) Clip(x float64) float64 {
	if d != Real {
		x = max(x, 0)
	}
	if d == Share {
		x = min(x, 1)
	}
	return x
}

// Support is the values that an observation can have. Shares are for the caller to check, against their trials.
type Support struct {
	Domain Domain
	// Whole admits only counts, and Open only values above 0.
	Whole, Open bool
	// Need says so in a message. Remedy is its hint for the data, and ReadingRemedy for a calibration's reading.
	Need, Remedy, ReadingRemedy string
}

var reals Support

// Excludes reports whether no observation can be y.
func (s *Support) Excludes(y float64) bool { return s.Whole && !IsCount(y) || s.Open && y <= 0 }

// ExcludesAny reports whether any of the values is excluded.
func (s *Support) ExcludesAny(y []float64) bool {
	return s.Whole && slices.ContainsFunc(y, func(v float64) bool { return !IsCount(v) }) ||
		s.Open && slices.ContainsFunc(y, func(v float64) bool { return v <= 0 })
}

// NeedCount says in a message what [IsCount] asks for.
const NeedCount = "a count must be a whole number, 0 or more"

// IsCount reports whether v is a whole number, 0 or more, but for the rounding of an expression.
func IsCount(v float64) bool { return v >= 0 && math.Abs(v-math.Round(v)) <= 1e-9*max(1, v) }
