package page

import (
	"encoding/base64"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/present/decimal"
)

// Numbers go into JSON as the base64 of their little-endian bytes, which is exact,
// quick, and has room for NaN.
type Numbers []float64

// MarshalJSON tags the text, so that the scripts can tell it from a user's.
func (n Numbers) MarshalJSON() ([]byte, error) {
	const opening, closing = `{"float64":"`, `"}`
	const batch = 96 // a multiple of 3, whose base64 needs no padding
	text := make([]byte, 0, len(opening)+base64.StdEncoding.EncodedLen(8*len(n))+len(closing))
	text = append(text, opening...)
	var raw [8 * batch]byte
	for numbers := range slices.Chunk(n, batch) {
		for i, x := range numbers {
			binary.LittleEndian.PutUint64(raw[8*i:], math.Float64bits(x))
		}
		text = base64.StdEncoding.AppendEncode(text, raw[:8*len(numbers)])
	}
	return append(text, closing...), nil
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Spread returns up to most of the indices below n, evenly spaced from the first
// to the last.
func Spread(n, most int) []int {
	indices := make([]int, min(n, most))
	for i := range indices {
		indices[i] = i * (n - 1) / max(1, len(indices)-1)
	}
	return indices
}

// significant writes up to so many digits of x, or with −1 all that it needs.
func significant(x float64, digits int) string { return typeset(decimal.Significant(x, digits)) }

// typeset gives numbers the signs for minus and infinity.
func typeset(numbers string) string {
	return strings.ReplaceAll(strings.ReplaceAll(numbers, "-", "−"), "inf", "∞")
}

// Significant digits, by what a number is for.
const (
	ratioDigits = 3
	valueDigits = 6 // with no error to round it by
	placeDigits = 10
	levelDigits = 12 // tells levels apart, and hides their rounding error
)
