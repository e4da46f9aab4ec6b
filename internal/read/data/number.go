package data

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"
)

// exactPowers are the powers of ten that a float64 holds exactly.
var exactPowers = [...]float64{
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

const (
	maxExactInteger   = 1 << 53 // a float64 holds every whole number up to this
	maxMantissaDigits = 19      // a uint64 holds every number of so many digits
	maxExponent       = 1e6     // far beyond a float64, and far from overflowing an int
)

func isDigit(c byte) bool { return c-'0' < 10 }

// scanFloat reads the plain decimal number at the start of text, correctly
// rounded, and returns its length, or 0 if there is none.
func scanFloat(text []byte, mark byte) (value float64, length int) {
	if len(text) == 0 {
		return 0, 0
	}
	// Signs of noisy data cannot be predicted, so they are handled without
	// branches.
	var sign uint64
	i := 0
	if text[0] == '-' {
		sign = 1
	}
	if text[0] == '+' {
		i = 1
	}
	i += int(sign)

	var mantissa uint64
	start := i
	for ; i < len(text) && isDigit(text[i]); i++ {
		mantissa = mantissa*10 + uint64(text[i]-'0')
	}
	digits := i - start
	exponent := 0
	if i < len(text) && text[i] == mark && mark != 0 {
		i++
		start = i
		for ; i < len(text) && isDigit(text[i]); i++ {
			mantissa = mantissa*10 + uint64(text[i]-'0')
		}
		digits += i - start
		exponent = start - i
	}
	if digits == 0 {
		return 0, 0
	}
	if i < len(text) && isExponentLetter(text[i]) {
		power, n := scanExponent(text[i+1:])
		if n > 0 {
			exponent += power
			i += 1 + n
		}
	}

	// One operation on two exact operands is correctly rounded (Clinger, 1990).
	switch short := mantissa <= maxExactInteger; {
	case digits > maxMantissaDigits: // the mantissa has overflowed
		return parseLong(text[:i]), i
	case short && -len(exactPowers) < exponent && exponent <= 0:
		value = float64(int64(mantissa)) / exactPowers[-exponent]
	case short && 0 < exponent && exponent < len(exactPowers):
		value = float64(int64(mantissa)) * exactPowers[exponent]
	case !short && -len(exactPowers) < exponent && exponent <= 0:
		value = divideLong(mantissa, -exponent)
	default:
		return parseLong(text[:i]), i
	}
	return math.Float64frombits(math.Float64bits(value) | sign<<63), i
}

// divideLong returns mantissa/10^power, for the 17 to 19 digits that Python and
// NumPy write. The quotient by 5^power keeps at least 62 bits, and its last one
// records any remainder, so the conversion rounds as the exact ratio would.
func divideLong(mantissa uint64, power int) float64 {
	five := uint64(exactPowers[power] / float64(int64(1)<<power))
	up := bits.LeadingZeros64(mantissa)
	down := bits.LeadingZeros64(five)
	mantissa <<= up
	quotient, remainder := bits.Div64(mantissa>>1, mantissa<<63, five<<down)
	quotient = quotient>>1 | quotient&1 | min(remainder, 1)
	const bias = 1023
	scale := math.Float64frombits(uint64(bias+down-up-62-power) << 52)
	return float64(int64(quotient)) * scale
}

// isExponentLetter accepts E and Fortran's D, in either case.
func isExponentLetter(c byte) bool { return c|0x21 == 'e' }

func scanExponent(text []byte) (power, length int) {
	i := 0
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		i++
	}
	start := i
	for ; i < len(text) && isDigit(text[i]); i++ {
		power = min(power*10+int(text[i]-'0'), maxExponent)
	}
	switch {
	case i == start:
		return 0, 0
	case text[0] == '-':
		return -power, i
	}
	return power, i
}

// parseLong converts a number whose syntax scanFloat has checked.
func parseLong(text []byte) float64 {
	// The only other error is a range error, for which ±Inf is the answer.
	if bytes.IndexByte(text, ',') < 0 {
		if value, err := strconv.ParseFloat(string(text), 64); err == nil {
			return value
		}
	}
	plain := append(make([]byte, 0, 32), text...)
	for i, c := range plain {
		switch {
		case c == ',':
			plain[i] = '.'
		case isExponentLetter(c):
			plain[i] = 'e'
		}
	}
	value, _ := strconv.ParseFloat(string(plain), 64)
	return value
}

// spelling is the way a cell writes a number.
type spelling uint8

const (
	noNumber spelling = iota
	ungrouped
	grouped        // 1,234.5 or 1'234
	ambiguousGroup // 1,234, where the comma might be a decimal mark
	spaceGrouped   // 1 234, which might be two numbers
)

// parseNumber reads a whole cell as a number.
func parseNumber(cell []byte, mark byte) (float64, spelling) {
	if value, n := scanFloat(cell, mark); n == len(cell) && n > 0 {
		return value, ungrouped
	}
	const longest = 64 // bytes; the copy below then stays on the stack
	if len(cell) == 0 || len(cell) > longest {
		return 0, noNumber
	}
	text := plainMinus(make([]byte, 0, longest), cell)
	sign := 1
	switch text[0] {
	case '-':
		sign = -1
		text = text[1:]
	case '+':
		text = text[1:]
	}
	if len(text) == 0 || text[0] == '-' || text[0] == '+' {
		return 0, noNumber
	}
	if !isDigit(text[0]) &&
		(bytes.EqualFold(text, []byte("inf")) || bytes.EqualFold(text, []byte("infinity")) || string(text) == "∞") ||
		hasPrefix(text, "1.#INF") {
		return math.Inf(sign), ungrouped
	}
	text, how := ungroup(text, mark)
	if value, n := scanFloat(text, mark); n == len(text) {
		return float64(sign) * value, how
	}
	return 0, noNumber
}

// plainMinus appends cell to text, with a hyphen for each minus sign or en dash.
func plainMinus(text, cell []byte) []byte {
	for i := 0; i < len(cell); i++ {
		if cell[i] == 0xe2 && (hasPrefix(cell[i:], "−") || hasPrefix(cell[i:], "–")) {
			text = append(text, '-')
			i += 2
		} else {
			text = append(text, cell[i])
		}
	}
	return text
}

// ungroup removes, in place, the separators between groups of three digits.
func ungroup(text []byte, mark byte) ([]byte, spelling) {
	kept := countDigits(text)
	if kept == 0 || kept > 3 || text[0] == '0' {
		return text, ungrouped
	}
	rest := text[kept:]
	separator := groupSeparator(rest, mark)
	groups := 0
	for separator != "" && hasPrefix(rest, separator) && countDigits(rest[len(separator):]) == 3 {
		rest = rest[len(separator):]
		kept += copy(text[kept:], rest[:3])
		rest = rest[3:]
		groups++
	}
	how := grouped
	switch {
	case groups == 0:
		return text, ungrouped
	case len(rest) > 0 && (rest[0] != mark || countDigits(rest[1:]) != len(rest)-1):
		return text[:copy(text, "?")], noNumber
	case separator == " ":
		how = spaceGrouped
	case groups == 1 && len(rest) == 0 && (separator == "," || separator == "."):
		how = ambiguousGroup
	}
	return append(text[:kept], rest...), how
}

func groupSeparator(text []byte, mark byte) string {
	for _, separator := range [...]string{",", ".", " ", "'", "’", "\u00a0", "\u2009", "\u202f", "\xa0"} {
		if hasPrefix(text, separator) && separator[0] != mark {
			return separator
		}
	}
	return ""
}

func countDigits(text []byte) int {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return n
}

func hasPrefix(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && string(text[:len(prefix)]) == prefix
}
