// Package decimal spells numbers in the one way that all result files share.
//
// For programs, [Append] writes the shortest decimal that reads back exactly, by Giulietti's
// Schubfach method. For people, [Estimate] rounds a value and its interval to the second
// significant digit of the standard error, and gives them one exponent. Rounding is done
// once, in the decimal text, since scaling by a power of ten first would round twice.
package decimal

import (
	"math"
	"slices"
	"strconv"
)

// Sizes from leastPlain up to mostPlain have no exponent.
const (
	leastPlain = 1e-5
	mostPlain  = 1e16
)

// Append appends the shortest decimal that reads back as x. It has an
// exponent only where that saves many zeros, so that counts and timestamps
// look as they did in the data.
//
// The digits are those of strconv, which would take half the time of a large job.
// It may overwrite spare capacity beyond the text.
func Append(b []byte, x float64) []byte {
	size := math.Abs(x)
	if !(size >= leastExact && size < mostExact) {
		return appendAnySize(b, x)
	}
	scaled, places, ok := shortest(size)
	if !ok {
		return appendAnySize(b, x)
	}
	// Signs are too random for a branch.
	b = append(b, '-')[:len(b)+int(math.Float64bits(x)>>63)]
	b = slices.Grow(b, len(room{}))
	return b[:len(b)+spell((*room)(b[len(b):cap(b)]), scaled, places, size < leastPlain)]
}

func appendAnySize(b []byte, x float64) []byte {
	if size := math.Abs(x); size != 0 && (size < leastPlain || size >= mostPlain) {
		return strconv.AppendFloat(b, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(b, x, 'f', -1, 64)
}
