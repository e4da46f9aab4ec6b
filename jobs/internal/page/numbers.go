package page

import (
	"encoding/base64"
	"encoding/binary"
	"math"
	"strconv"
	"strings"
)

// Numbers go into JSON as the base64 of their little-endian bytes, which is exact,
// quick, and has room for NaN.
type Numbers []float64

// MarshalJSON tags the text, so that the scripts can tell it from a user's.
func (n Numbers) MarshalJSON() ([]byte, error) {
	raw := make([]byte, 0, 8*len(n))
	for _, x := range n {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(x))
	}
	return append(base64.StdEncoding.AppendEncode([]byte(`{"float64":"`), raw), `"}`...), nil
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
func significant(x float64, digits int) string {
	switch {
	case math.IsNaN(x):
		return "n/a"
	case math.IsInf(x, 0):
		return typeset(strings.NewReplacer("Inf", "∞", "+", "").Replace(strconv.FormatFloat(x, 'g', -1, 64)))
	}
	return typeset(strconv.FormatFloat(x, 'g', digits, 64))
}

// toError writes x to the second digit of a positive, finite error, in the notation
// that suits the estimate's value.
func toError(x, value, stderr float64) string {
	if !finite(x) {
		return significant(x, -1)
	}
	place, lead := decade(stderr, 2)-1, decade(max(math.Abs(value), stderr), -1)
	digits := decade(x, -1) - place + 1
	switch {
	case x != 0 && digits < 1: // the lower end of a logarithmic interval, say
		return significant(x, 1)
	case x != 0 && digits > 15:
		return significant(x, 15)
	case decade(stderr, 2) < lead-8 && x == stderr:
		return significant(x, 2)
	case x != 0 && (lead < -4 || place > 0 && lead >= 5):
		return typeset(strconv.FormatFloat(x, 'e', digits-1, 64))
	case x == 0 && (lead < -4 || place < -15):
		return "0"
	case place > 0:
		x = math.Round(x/math.Pow10(place)) * math.Pow10(place)
	}
	return typeset(strconv.FormatFloat(x, 'f', max(0, -place), 64))
}

// decade returns the power of ten of the first digit of x, rounded to so many
// digits if that is positive.
func decade(x float64, digits int) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', max(-1, digits-1), 64), "e")
	n, _ := strconv.Atoi(exponent)
	return n
}

// typeset shortens an exponent, and uses the minus sign.
func typeset(number string) string {
	if mantissa, exponent, found := strings.Cut(number, "e"); found {
		n, _ := strconv.Atoi(exponent)
		number = mantissa + "e" + strconv.Itoa(n)
	}
	return strings.ReplaceAll(number, "-", "−")
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
