// Package digest recognises a collection of numbers, whatever their order and
// even if their last bits differ, as those of a logarithm do between machines.
//
// A hash of rounded numbers would not do: among a million, some lie on the edge
// between two roundings. Each number is instead mapped through a continuous
// function, which runs straight between pseudo-random heights at knots 2³⁶ units
// in the last place apart, and the results are summed modulo 2⁶⁴. A last bit then
// moves the sum by less than one height, while other numbers send it anywhere.
// This guards against mistakes, not against forgery.
package digest

import (
	"fmt"
	"math"
	"strconv"
)

const (
	spacingBits = 36
	heightBits  = 64 - spacingBits
)

// Sum holds the sums of two independent functions. Its zero value is empty.
type Sum struct{ first, second uint64 }

// Add includes x.
func (s *Sum) Add(x float64) {
	const spacing, height = 1 << spacingBits, 1<<heightBits - 1
	if x == 0 {
		x = 0 // one zero, not two
	}
	bits := math.Float64bits(x)
	knot := bits >> spacingBits
	past := bits % spacing
	below, above := scramble(knot), scramble(knot+1)
	s.first += below&height*(spacing-past) + above&height*past
	s.second += below>>spacingBits*(spacing-past) + above>>spacingBits*past
}

// scramble is the output function of SplitMix64.
func scramble(z uint64) uint64 {
	z = (z + 1) * 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// String returns 32 hexadecimal digits.
func (s Sum) String() string { return fmt.Sprintf("%016x%016x", s.first, s.second) }

// Same reports whether two digests, each of count numbers, are of the same ones
// to within 8 units in the last place on average.
func Same(a, b string, count int) bool {
	const digits = 16
	if len(a) != 2*digits || len(b) != 2*digits {
		return a == b
	}
	const ulpsEach, ulpsSpare = 8, 256 // the spare ones matter where the numbers are few
	slack := uint64(ulpsEach*count+ulpsSpare) << heightBits
	for _, from := range []int{0, digits} {
		x, errX := strconv.ParseUint(a[from:from+digits], 16, 64)
		y, errY := strconv.ParseUint(b[from:from+digits], 16, 64)
		if errX != nil || errY != nil || min(x-y, y-x) > slack {
			return false
		}
	}
	return true
}
