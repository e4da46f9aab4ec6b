package link

import (
	"math"
	"strconv"
	"strings"
)

const (
	// singlePrecision is the relative error that a few operations in 32 bits leave.
	singlePrecision = 1e-6
	// coarsestPrinting is the relative error of five digits. Numbers with fewer, such as 402 or 651.5, are more
	// likely settings than rounded readings.
	coarsestPrinting = 5e-5
	// shareOfSpacing keeps rounding far below the distance to the next value, so that no link is in doubt.
	shareOfSpacing = 0.01
)

// setRounding takes the values to be printed with as many digits, or as many decimals, as any of them has.
func setRounding(points []point) {
	mostDigits := 0
	lastPlace := math.MaxInt
	exponents := make([]int, len(points))
	for i, p := range points {
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(math.Abs(p.value), 'e', -1, 64), "e")
		exponents[i], _ = strconv.Atoi(exponent) // it was written from one
		digits := max(1, len(mantissa)-len("."))
		mostDigits = max(mostDigits, digits)
		lastPlace = min(lastPlace, exponents[i]+1-digits)
	}
	for i, p := range points {
		half := math.Pow10(max(lastPlace, exponents[i]+1-mostDigits)) / 2
		if half <= coarsestPrinting*math.Pow10(exponents[i]) && p.value != 0 {
			points[i].rounding = half
		}
	}
}

func differByRounding(a, b point) bool {
	spacing := min(a.spacing, b.spacing)
	size := math.Abs(a.value)
	if !math.IsInf(spacing, 1) {
		size = max(size, spacing) // a value near 0 has the error of its neighbours
	}
	return math.Abs(a.value-b.value) <= min(singlePrecision*size+a.rounding+b.rounding, shareOfSpacing*spacing)
}

// Mismatch is the values of an axis that lie beside those of another, without being equal to them.
type Mismatch struct {
	Count int
	// Value and Other are the pair that lies furthest apart.
	Value, Other float64
}

// Compare returns how an axis misses another that it nearly agrees with. The count is 0 if they agree exactly
// where they overlap, or are different grids.
func Compare(axis, other []float64) (m Mismatch) {
	const (
		// near is a share of the spacing. Half the points of unrelated grids come so near by chance.
		near = 0.25
		// mostly is the share of the overlap that must be near, which chance seldom reaches.
		mostly = 0.8
	)
	mine := pointsOf(axis, false)
	theirs := pointsOf(other, false)
	if len(mine) == 0 || len(theirs) == 0 {
		return Mismatch{}
	}
	var overlap [2]int
	pairs := 0
	for side, points := range [2][2][]point{{mine, theirs}, {theirs, mine}} {
		own, others := points[0], points[1]
		for _, p := range own {
			q := nearest(others, p.value)
			spacing := min(p.spacing, q.spacing)
			distance := math.Abs(p.value - q.value)
			isNear := distance <= near*spacing && !math.IsInf(spacing, 1)
			if isNear || others[0].value < p.value && p.value < others[len(others)-1].value {
				overlap[side]++
			}
			if !isNear || side > 0 {
				continue
			}
			pairs++
			if distance > 0 {
				m.add(p.value, q.value)
			}
		}
	}
	// Every point of the coarser axis may have a partner, though the finer has points between them.
	if float64(pairs) < mostly*float64(min(overlap[0], overlap[1])) {
		return Mismatch{}
	}
	return m
}

func (m *Mismatch) add(value, other float64) {
	m.Count++
	if math.Abs(value-other) > math.Abs(m.Value-m.Other) {
		m.Value = value
		m.Other = other
	}
}
