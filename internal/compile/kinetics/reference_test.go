package kinetics

import (
	"math"
	"math/big"
	"slices"
)

// precise is a matrix with enough digits to take differences of its exponential.
type precise [][]big.Float

const preciseBits = 512

func newPrecise(n int, entry func(i, j int) float64) precise {
	m := make(precise, n)
	for i := range m {
		m[i] = make([]big.Float, n)
		for j := range m[i] {
			m[i][j].SetPrec(preciseBits).SetFloat64(entry(i, j))
		}
	}
	return m
}

func (a precise) times(b precise) precise {
	c := newPrecise(len(a), func(int, int) float64 { return 0 })
	var product big.Float
	for i := range a {
		for k := range a {
			for j := range a {
				c[i][j].Add(&c[i][j], product.Mul(&a[i][k], &b[k][j]))
			}
		}
	}
	return c
}

// halvings is how many times a system is looked at: its horizon, half of it, and so on.
const halvings = 24

// flow returns exp(A·t)·x for each of those times, the earliest first, from a Taylor
// series for a very short time and repeated squaring.
func (a precise) flow(x []float64, horizon float64) (states [][]big.Float) {
	const squarings, terms = 60, 8
	n := len(a)
	exp := newPrecise(n, func(int, int) float64 { return 0 })
	for term := terms; term >= 0; term-- {
		exp = a.times(exp)
		for i := range n {
			for j := range n {
				exp[i][j].Mul(&exp[i][j], big.NewFloat(math.Ldexp(horizon, -squarings)))
				exp[i][j].Quo(&exp[i][j], big.NewFloat(float64(term+1)))
			}
			exp[i][i].Add(&exp[i][i], big.NewFloat(1))
		}
	}
	for left := squarings - 1; left >= 0; left-- {
		if exp = exp.times(exp); left < halvings {
			state := make([]big.Float, n)
			for i := range n {
				for j := range n {
					state[i].Add(&state[i], new(big.Float).Mul(&exp[i][j], big.NewFloat(x[j])))
				}
			}
			states = append(states, state)
		}
	}
	return states
}

// reference returns the states, their derivatives by each term, and that by time,
// indexed by derivative, state and time.
func (s system) reference() (all [][][]float64) {
	n := len(s.initial)
	x := append(slices.Clone(s.initial), 1)
	matrix := func() precise {
		a := newPrecise(n+1, func(int, int) float64 { return 0 })
		for _, term := range s.terms {
			a[term.row][term.column].SetFloat64(term.value)
		}
		return a
	}
	add := func(value func(time, state int) *big.Float) {
		table := make([][]float64, n)
		for state := range table {
			table[state] = make([]float64, halvings)
			for time := range halvings {
				table[state][time], _ = value(time, state).Float64()
			}
		}
		all = append(all, table)
	}
	base := matrix().flow(x, s.horizon)
	add(func(time, state int) *big.Float { return &base[time][state] })
	step := big.NewFloat(0x1p-200)
	for _, term := range s.terms {
		a := matrix()
		a[term.row][term.column].Add(&a[term.row][term.column], step)
		moved := a.flow(x, s.horizon)
		add(func(time, state int) *big.Float {
			change := new(big.Float).Sub(&moved[time][state], &base[time][state])
			return change.Quo(change, step)
		})
	}
	a := matrix()
	add(func(time, state int) *big.Float {
		rate := new(big.Float)
		for j := range a {
			rate.Add(rate, new(big.Float).Mul(&a[state][j], &base[time][j]))
		}
		return rate
	})
	return all
}
