// Package decimal spells numbers in the one way that all result files share.
package decimal

import (
	"math"
	"strconv"
)

// Append appends the shortest decimal that reads back as x. It has an
// exponent only where that saves many zeros, so that counts and timestamps
// look as they did in the data.
func Append(b []byte, x float64) []byte {
	if size := math.Abs(x); size != 0 && (size < 1e-5 || size >= 1e16) {
		return strconv.AppendFloat(b, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(b, x, 'f', -1, 64)
}
