package decimal

import (
	"math"
	"strconv"
	"strings"
)

// ToError prints x to the second digit of a positive, finite error, but with at least two
// significant digits of its own.
func ToError(x, stderr float64) string { return roundingFor(x, stderr).estimate(x) }

// NearOne prints enough digits to show how far x falls short of 1.
func NearOne(x float64) string {
	const fewest, most = 4, 10
	return Significant(x, min(max(fewest, 1-decade(1-x, 0)), most))
}

// rounding prints the numbers of one estimate to the same decimal place and
// with the same exponent.
type rounding struct {
	// place is the power of ten of the last digit shown.
	place    int
	exponent int
}

// MaxDigits is as many significant digits as a float64 always carries.
const MaxDigits = 15

// plainDigits are shown of a number that has no error to round it by.
const plainDigits = 6

// roundingFor shows two significant digits of a positive, finite error.
func roundingFor(value, stderr float64) rounding {
	place := decade(stderr, 2) - 1
	lead := decade(max(math.Abs(value), stderr), 0)
	place = max(place, lead-MaxDigits+1)
	// Small numbers take an exponent where %g gives them one. In large ones, zeros that
	// fill up to the decimal point would claim false precision.
	const leastPlainDecade, largeDecade = -4, 5
	if lead < leastPlainDecade || place > 0 && lead >= largeDecade {
		return rounding{place, lead}
	}
	return rounding{place: place}
}

// decade returns the power of ten of the first digit of x, after rounding to
// so many digits if that is not zero.
func decade(x float64, digits int) int {
	_, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits-1, 64), "e")
	n, _ := strconv.Atoi(exponent)
	return n
}

// mantissa prints x without the common exponent. It moves the decimal point
// in text, since a division by the power of ten would round a second time.
func (r rounding) mantissa(x float64) string {
	digits := r.units(math.Abs(x))
	if decimals := r.exponent - r.place; decimals > 0 {
		digits = strings.Repeat("0", max(0, decimals+1-len(digits))) + digits
		digits = digits[:len(digits)-decimals] + "." + digits[len(digits)-decimals:]
	} else if digits != "0" {
		digits += strings.Repeat("0", -decimals)
	}
	if x < 0 && strings.Trim(digits, "0.") != "" {
		return "-" + digits
	}
	return digits
}

// units returns size as a whole number of units of the last place.
func (r rounding) units(size float64) string {
	digits := decade(size, 0) - r.place + 1
	switch {
	case size == 0 || digits < 0:
		return "0"
	case digits == 0 && strconv.FormatFloat(size, 'e', -1, 64)[0] < '5':
		return "0"
	case digits == 0:
		return "1"
	}
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(size, 'e', digits-1, 64), "e")
	carry := decade(size, digits) - decade(size, 0)
	return strings.Replace(mantissa, ".", "", 1) + strings.Repeat("0", carry)
}

// number prints x with the common exponent.
func (r rounding) number(x float64) string {
	if r.exponent == 0 {
		return r.mantissa(x)
	}
	return r.mantissa(x) + "e" + strconv.Itoa(r.exponent)
}

// estimate is like number, but gives x places of its own where it would keep fewer than two
// digits. "0 ± 360" would hide both the sign and the size of what was found.
func (r rounding) estimate(x float64) string {
	switch lead := decade(x, 2); {
	case x == 0 && r.exponent != 0:
		return "0"
	case x == 0, len(r.units(math.Abs(x))) >= 2:
		return r.number(x)
	case r.exponent != 0 && lead >= 2:
		// Beside numbers with exponents, zeros that fill up would pass for digits.
		return rounding{place: lead - 1, exponent: lead}.number(x)
	}
	return twoDigits(x)
}

// twoDigits prints two significant digits of a finite x that is not 0, even if the second is a zero.
func twoDigits(x float64) string { return roundingFor(x, math.Abs(x)).number(x) }

// exactly prints a value that has no error to round it by: whole if it is a short
// decimal but for rounding error, and otherwise to six digits.
func exactly(x float64) string {
	const short = 10
	if text := Significant(x, short); text == Significant(x, short+3) {
		return text
	}
	return Significant(x, plainDigits)
}

// Significant prints up to so many significant digits of x.
func Significant(x float64, digits int) string {
	switch {
	case math.IsNaN(x):
		return "n/a"
	case math.IsInf(x, 1):
		return "inf"
	case math.IsInf(x, -1):
		return "-inf"
	case x == 0:
		return "0"
	}
	mantissa, exponent, found := strings.Cut(strconv.FormatFloat(x, 'g', digits, 64), "e")
	if !found {
		return mantissa
	}
	n, _ := strconv.Atoi(exponent)
	return mantissa + "e" + strconv.Itoa(n)
}
