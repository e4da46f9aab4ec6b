package kinetics

import (
	"math"
)

// refine makes each entry of X, B and Y accurate for its own size. The Schur form is
// accurate only beside the largest entry, and so loses a weak coupling, which may be
// all that feeds some state. The blocks of B are no longer triangular afterwards.
func (bl *blocks) refine(a, t square) {
	n := len(a)
	bl.eigenvalues = make([]complex128, n)
	bl.byLabel = make([][]int, n)
	for i, label := range bl.label {
		bl.eigenvalues[i] = t[i][i]
		bl.byLabel[label] = append(bl.byLabel[label], i)
	}
	// A pass gains about 15 digits on the small entries.
	const mostPasses = 12
	var x, y square
	for pass := 0; ; pass++ {
		bl.alignWithStates()
		// Newton's steps, towards Y·X = I and then towards a block-diagonal Y·A·X.
		excess := bl.y.times(bl.x)
		for i := range excess {
			excess[i][i]--
		}
		bl.y = bl.y.plus(-1, excess.times(bl.y))
		var outside square
		bl.b, outside = bl.split(bl.y.times(a.times(bl.x)))
		if pass == mostPasses || pass > 0 && bl.x.agrees(x) && bl.y.agrees(y) {
			break
		}
		x = bl.x
		y = bl.y
		w := bl.decouple(outside)
		bl.x = x.plus(1, x.times(w))
		bl.y = y.plus(-1, w.times(y))
	}
	for i := range bl.clusters {
		if c := &bl.clusters[i]; len(c.members) == 1 {
			k := c.members[0]
			if c.isReal() {
				bl.b[k][k] = complex(real(bl.b[k][k]), 0)
			}
			c.centre = bl.b[k][k]
			bl.eigenvalues[k] = bl.b[k][k]
		}
	}
}

// alignWithStates gives each block a basis of columns and rows of its projector, so
// that no rotation mixes small states with large. The pivots are on the diagonal,
// which is the same in any units.
func (bl *blocks) alignWithStates() {
	n := len(bl.x)
	x := newSquare(n)
	y := newSquare(n)
	projector := newSquare(n)
	for _, members := range bl.byLabel {
		if members == nil {
			continue
		}
		for i, row := range projector {
			clear(row)
			for _, k := range members {
				for j := range row {
					row[j] += bl.x[i][k] * bl.y[k][j]
				}
			}
		}
		for _, k := range members {
			pivot := 0
			for i := range n {
				const margin = 1.01 // keeps rounding error from deciding ties anew in each pass
				if size(projector[i][i]) > margin*size(projector[pivot][pivot]) {
					pivot = i
				}
			}
			copy(y[k], projector[pivot])
			inverse := 1 / y[k][pivot]
			for i, row := range projector {
				x[i][k] = row[pivot] * inverse
				for j := range row {
					row[j] -= x[i][k] * y[k][j]
				}
				row[pivot] = 0
			}
			clear(projector[pivot])
		}
	}
	bl.x = x
	bl.y = y
}

// split returns the entries of a matrix that are inside the blocks, and the rest.
func (bl *blocks) split(m square) (inside, outside square) {
	inside = newSquare(len(m))
	outside = newSquare(len(m))
	for i, row := range m {
		for j, v := range row {
			if bl.label[i] == bl.label[j] {
				inside[i][j] = v
			} else {
				outside[i][j] = v
			}
		}
	}
	return inside, outside
}

// perturbRefined is perturb for blocks that are not triangular.
func (bl *blocks) perturbRefined(step Step) (e, w square) {
	row := step.To
	sign := -1.0
	if row == Lost {
		row = step.From
		sign = 1
	}
	change := newSquare(len(bl.b))
	for i := range change {
		for j := range change {
			change[i][j] = scaled(bl.y[i][row]*bl.x[step.From][j], sign)
		}
	}
	e, outside := bl.split(change)
	return e, bl.decouple(outside)
}

// decouple solves W·B − B·W = C, where C is 0 inside the blocks. In the columns of a
// block with the eigenvalues μ, by the theorem of Cayley and Hamilton,
//
//	W = Σₖ (μ₁ − B)⁻¹…(μₖ − B)⁻¹ · C · (μ₁ − B)…(μₖ₋₁ − B).
func (bl *blocks) decouple(c square) square {
	n := len(c)
	w, term := newSquare(n), newSquare(n)
	space := make([]complex128, 2*n)
	for _, columns := range bl.byLabel {
		for _, rows := range bl.byLabel {
			if rows == nil || columns == nil || rows[0] == columns[0] {
				continue
			}
			for _, i := range rows {
				copy(term[i], c[i])
			}
			for _, k := range columns {
				mu := bl.eigenvalues[k]
				for _, j := range columns {
					bl.resolve(term, rows, j, mu, space[:n], space[n:])
				}
				for _, i := range rows {
					for _, j := range columns {
						w[i][j] += term[i][j]
						space[j] = term[i][j] * (mu - bl.b[j][j])
						for _, l := range columns {
							if l != j {
								space[j] -= term[i][l] * bl.b[l][j]
							}
						}
					}
					for _, j := range columns {
						term[i][j] = space[j]
					}
				}
			}
		}
	}
	return w
}

// resolve multiplies one block's rows of a column of m by (μ − B)⁻¹, as the
// polynomial in B that interpolates it at the block's eigenvalues. That needs no
// pivots, whose choice would depend on units. p and next are space.
func (bl *blocks) resolve(m square, rows []int, column int, mu complex128, p, next []complex128) {
	for _, i := range rows {
		p[i] = m[i][column]
		m[i][column] = 0
	}
	for _, k := range rows {
		lambda := bl.eigenvalues[k]
		inverse := 1 / (mu - lambda)
		for _, i := range rows {
			p[i] *= inverse
			m[i][column] += p[i]
		}
		for _, i := range rows {
			next[i] = (bl.b[i][i] - lambda) * p[i]
			for _, j := range rows {
				if j != i {
					next[i] += bl.b[i][j] * p[j]
				}
			}
		}
		p, next = next, p
	}
}

// plus returns a + factor·b.
func (a square) plus(factor float64, b square) square {
	c := newSquare(len(a))
	for i, row := range a {
		for j, v := range row {
			c[i][j] = v + scaled(b[i][j], factor)
		}
	}
	return c
}

// agrees reports whether every entry is close to that of b for its own size.
func (a square) agrees(b square) bool {
	const tolerance = 1e-8 // Newton's step has then squared it
	for i, row := range a {
		for j, v := range row {
			if size(v-b[i][j]) > tolerance*size(v) {
				return false
			}
		}
	}
	return true
}

// size is within a factor of √2 of the modulus, and cheaper.
func size(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }
