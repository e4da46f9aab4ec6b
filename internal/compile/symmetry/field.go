package symmetry

import (
	"hash/fnv"
	"math"
	"math/bits"
)

// prime is a Mersenne prime, so that reducing a product takes only shifts.
const prime = 1<<61 - 1

type residue uint64

func (a residue) plus(b residue) residue { return (a + b) % prime }

func (a residue) negated() residue { return (prime - a) % prime }

func (a residue) times(b residue) residue {
	hi, lo := bits.Mul64(uint64(a), uint64(b))
	return residue(hi<<3 | lo>>61).plus(residue(lo & prime))
}

func (a residue) power(n uint64) residue {
	result := residue(1)
	for ; n > 0; n >>= 1 {
		if n&1 == 1 {
			result = result.times(a)
		}
		a = a.times(a)
	}
	return result
}

// fraction puts off division, which costs a hundred products, until a function
// needs its argument.
type fraction struct{ top, bottom residue }

func whole(r residue) fraction { return fraction{r, 1} }

func (f fraction) value() residue {
	if f.bottom == 1 {
		return f.top
	}
	return f.top.times(f.bottom.power(prime - 2))
}

func (f fraction) over(g fraction) fraction {
	if g.top == 0 {
		return whole(mix(f.value(), 3)) // a placeholder keeps the rest of the formula telling
	}
	return fraction{f.top.times(g.bottom), f.bottom.times(g.top)}
}

// mix hashes two residues, with the multipliers of SplitMix64.
func mix(a, b residue) residue {
	h := (uint64(a)*0x9e3779b97f4a7c15 ^ uint64(b)) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>31) * 0x94d049bb133111eb
	return residue((h ^ h>>29) % prime)
}

func hashOf(name string) residue {
	h := fnv.New64a()
	_, _ = h.Write([]byte(name)) // a hash cannot fail
	return mix(residue(h.Sum64()), 1)
}

// exactly maps a float64, which is an integer times a power of two, into the field.
func exactly(v float64) residue {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return mix(residue(math.Float64bits(v)), 2)
	}
	mantissa, exponent := math.Frexp(math.Abs(v))
	r := residue(mantissa * (1 << 53)).times(1 << ((exponent - 53 + 61*20) % 61)) // 2⁶¹ is 1
	if v < 0 {
		return r.negated()
	}
	return r
}
