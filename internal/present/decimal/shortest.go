package decimal

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Between these sizes, a power of five that fits in 64 bits scales a number to
// 16 or 17 digits exactly.
const (
	leastExact = 0x1p-37
	mostExact  = 0x1p52
)

var powersOfFive = [...]uint64{
	1, 5, 25, 125, 625, 3125, 15625, 78125, 390625, 1953125, 9765625, 48828125, 244140625,
	1220703125, 6103515625, 30517578125, 152587890625, 762939453125, 3814697265625,
	19073486328125, 95367431640625, 476837158203125, 2384185791015625, 11920928955078125,
	59604644775390625, 298023223876953125, 1490116119384765625, 7450580596923828125,
}

// shortest returns the decimal scaled/10^places that reads back as size, with as many
// zeros at its end as possible and otherwise as near as possible. The size must lie
// from leastExact up to mostExact.
//
// The unit is chosen so that the numbers which round to size span from 1 to 10 units.
// They then include an integer, and at most one multiple of ten (Giulietti's Schubfach).
func shortest(size float64) (scaled uint64, places int, ok bool) {
	const (
		leading = 1 << 52   // the implicit bit
		bias    = 1023 + 52 // of the exponent, with the mantissa as an integer
	)
	raw := math.Float64bits(size)
	mantissa := raw%leading + leading
	binaryPlaces := bias - int(raw/leading)
	if mantissa == leading {
		return 0, 0, false // The span is lopsided at a power of two.
	}
	places = binaryPlaces*78913>>18 + 1 // ⌈binaryPlaces·log₁₀2⌉

	// The middle of the span is whole + fraction/2⁶⁴ units, and so is half its width.
	five := powersOfFive[places]
	shift := uint(binaryPlaces-places+1) % 64
	high, low := bits.Mul64(2*mantissa, five)
	whole := high<<(-shift%64) | low>>shift
	fraction := low << (-shift % 64)
	halfWidth := five >> shift
	halfWidthFraction := five << (-shift % 64)

	// The ends are odd multiples of a power of ½, and so never integers.
	_, carry := bits.Add64(fraction, halfWidthFraction, 0)
	_, borrow := bits.Sub64(fraction, halfWidthFraction, 0)
	_, up := bits.Add64(fraction, 1<<63-1, whole%2) // Ties go to even.
	scaled = whole + up
	if round := (whole + halfWidth + carry) / 10 * 10; round > whole-halfWidth-borrow {
		scaled = round
	}
	return scaled, places, true
}

// eightDigits puts each digit of n < 10⁸ in a byte, the leading one lowest. It halves
// the groups of digits three times, dividing all groups by one multiplication.
func eightDigits(n uint64) uint64 {
	fours := n/1e4 | n%1e4<<32
	hundreds := fours * 10486 >> 20 & 0x0000007f0000007f
	twos := hundreds | (fours-100*hundreds)<<16
	tens := twos * 103 >> 10 & 0x000f000f000f000f
	return tens | (twos-10*tens)<<8
}

// room holds the longest text of [spell], and the whole words that it stores.
type room [32]byte

// spell writes scaled/10^places, where scaled has 16 or 17 digits, and returns its length. It stores the digits eight
// at a time, and again one place further on from the point, which is quicker than copying stretches of varying length.
func spell(text *room, scaled uint64, places int, withExponent bool) (length int) {
	const (
		zeros     = 0x3030303030303030
		allDigits = 17
	)
	if scaled < 1e16 {
		scaled *= 10
		places++
	}
	leading := byte('0' + scaled/1e16)
	middle := eightDigits(scaled / 1e8 % 1e8)
	bottom := eightDigits(scaled % 1e8)
	significant := allDigits - bits.LeadingZeros64(bottom)/8
	if bottom == 0 {
		significant -= bits.LeadingZeros64(middle) / 8
	}
	put := func(at int, digits uint64) { binary.LittleEndian.PutUint64(text[at:], zeros|digits) }

	whole := allDigits - places // digits before the point
	exponent := byte(1 - whole)
	if withExponent {
		whole = 1
	}
	if whole <= 0 {
		first := len("0.") - whole
		put(0, 0)
		text[1] = '.'
		text[first] = leading
		put(first+1, middle)
		put(first+9, bottom)
		return first + significant
	}
	text[0] = leading
	put(1, middle)
	if whole <= 8 {
		put(whole+1, middle>>(8*uint(whole-1)))
		put(10, bottom)
	} else {
		put(9, bottom)
		put(whole+1, bottom>>(8*uint(whole-9)))
	}
	text[whole] = '.'
	length = whole
	if significant > whole {
		length = significant + 1
	}
	if withExponent {
		length += copy(text[length:], []byte{'e', '-', '0' + exponent/10, '0' + exponent%10})
	}
	return length
}
