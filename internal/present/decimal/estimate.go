package decimal

import "math"

// Estimate prints a finite value, its error and its interval to the digits that the
// error justifies, or the interval where that is far narrower or stands alone. None
// has fewer than two significant digits. An error that is not finite is "", as is the
// interval if both its ends are NaN.
func Estimate(value, stderr float64, ends [2]float64) (valueText, errorText, interval string) {
	if stderr <= 0 {
		return exactly(value), "0", Interval(value, math.NaN(), ends)
	}
	interval = Interval(value, stderr, ends)
	if !finite(stderr) {
		return Significant(value, plainDigits), "", interval
	}
	round := roundingFor(value, stderr)
	valueText = round.estimate(value)
	errorText = round.number(stderr)
	if round.place >= decade(stderr, 2) {
		errorText = Significant(stderr, 2) // It is below the value's last digit.
	}
	if reach := max(value-ends[0], ends[1]-value); narrow(reach, stderr) {
		valueText = ToError(value, reach)
	}
	return valueText, errorText, interval
}

// Interval prints the ends of an interval about a value, whose error may be NaN. An
// end that is NaN is "open". There is no interval, and so no text, if both are, or
// if both are the value.
func Interval(value, stderr float64, ends [2]float64) string {
	if math.IsNaN(ends[0]) && math.IsNaN(ends[1]) || ends[0] == ends[1] && !(stderr > 0) {
		return ""
	}
	return end(ends[0], value, stderr) + " to " + end(ends[1], value, stderr)
}

// end prints an end of an interval. One that lies far nearer to the value than the
// error suggests, or many decades away, has its own scale.
func end(x, value, stderr float64) string {
	distance := math.Abs(x - value)
	switch {
	case math.IsNaN(x):
		return "open"
	case !finite(distance):
		return Significant(x, plainDigits)
	case !finite(stderr) && distance == 0:
		return exactly(x)
	case !finite(stderr) || narrow(distance, stderr):
		stderr = distance
	}
	if math.Abs(x)/farAway > max(math.Abs(value), stderr) {
		return twoDigits(x)
	}
	return roundingFor(value, stderr).estimate(x)
}

// farAway is the factor beyond which an end printed to the error's place would be a row of digits
// that mean nothing.
const farAway = 1e3

// narrow reports whether the error's second digit is too coarse for a distance.
func narrow(distance, stderr float64) bool {
	const ratio = 5 // below a fifth of the error, a distance may keep only one digit
	return distance > 0 && distance < stderr/ratio
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
