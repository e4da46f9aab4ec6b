package kinetics

import (
	"math"
	"math/cmplx"
	"slices"
)

// blocks is a matrix as X·B·Y, with Y = X⁻¹ and B upper triangular and 0 between
// eigenvalues of different labels.
type blocks struct {
	x, b, y  square
	label    []int
	clusters []cluster
	// Once refined, B is not triangular, so its eigenvalues are kept here, with the
	// indices that have each label.
	eigenvalues []complex128
	byLabel     [][]int
}

// absoluteRate is the rate at which a mode of a scheme changes in size.
func absoluteRate(eigenvalue complex128) float64 { return math.Abs(real(eigenvalue)) }

// separate block-diagonalises Z·T·Zᴴ. Eigenvalues are close if they differ by less
// than closeness times their own rate of decay, or than that over the horizon.
func separate(z, t square, closeness, horizon float64, decay func(complex128) float64) *blocks {
	n := len(t)
	bl := &blocks{b: newSquare(n), label: make([]int, n)}
	bl.findClusters(t, closeness, 1/horizon, decay)

	// T·V = V·B, with V unit upper triangular.
	v, inverse := newSquare(n), newSquare(n)
	for j := range n {
		v[j][j] = 1
		bl.b[j][j] = t[j][j]
		for i := j - 1; i >= 0; i-- {
			sum := t[i][j]
			for k := i + 1; k < j; k++ {
				sum += t[i][k]*v[k][j] - v[i][k]*bl.b[k][j]
			}
			if bl.label[i] == bl.label[j] {
				bl.b[i][j] = sum
			} else {
				v[i][j] = sum / (t[j][j] - t[i][i])
			}
		}
	}
	for i := n - 1; i >= 0; i-- {
		for j := range n {
			inverse[i][j] = cmplx.Conj(z[j][i])
			for k := i + 1; k < n; k++ {
				inverse[i][j] -= v[i][k] * inverse[k][j]
			}
		}
	}
	bl.x = z.times(v)
	bl.y = inverse
	return bl
}

func (bl *blocks) findClusters(t square, closeness, slowest float64, decay func(complex128) float64) {
	near := func(a, b complex128) bool {
		return cmplx.Abs(a-b) <= closeness*max(slowest, min(decay(a), decay(b)))
	}
	for j := range bl.label {
		bl.label[j] = j
		for i := range j {
			old, keep := bl.label[j], bl.label[i]
			if old != keep && near(t[i][i], t[j][j]) {
				for k := range bl.label[:j+1] {
					if bl.label[k] == old {
						bl.label[k] = keep
					}
				}
			}
		}
	}
	modes := 0
	for label := range bl.label {
		var c cluster
		var above, below bool
		for i, l := range bl.label {
			if l == label {
				c.members = append(c.members, i)
				c.centre += t[i][i]
				above = above || imag(t[i][i]) >= 0
				below = below || imag(t[i][i]) <= 0
			}
		}
		if !above {
			continue
		}
		c.centre /= complex(float64(len(c.members)), 0)
		if below {
			c.centre = complex(real(c.centre), 0)
		}
		c.unit = max(decay(c.centre), slowest)
		c.firstMode = modes
		c.expand(t, slowest)
		modes += len(c.members)
		if !c.isReal() {
			modes += len(c.members)
		}
		bl.clusters = append(bl.clusters, c)
	}
}

// growth returns by how much the change of basis can magnify rounding error.
func (bl *blocks) growth() (largest float64) {
	for k := range bl.x {
		var column, row float64
		for i := range bl.x {
			column = max(column, cmplx.Abs(bl.x[i][k]))
			row = max(row, cmplx.Abs(bl.y[k][i]))
		}
		largest = max(largest, column*row)
	}
	return largest
}

// tight reports whether every cluster's Taylor series converges briskly about its mean.
func (bl *blocks) tight() bool {
	return !slices.ContainsFunc(bl.clusters, func(c cluster) bool { return c.isWide })
}

// converges reports whether every cluster's series is complete.
func (bl *blocks) converges() bool {
	return !slices.ContainsFunc(bl.clusters, func(c cluster) bool { return c.diverges })
}

// chooseBlocks widens what counts as close while the eigenvalues that are left apart would together magnify
// rounding error by more than is tolerable.
func chooseBlocks(separate func(closeness float64) *blocks, loss func(*blocks) float64, tolerable float64) *blocks {
	// A wide cluster takes hundreds of terms, which are worth spending only to save five digits.
	const grave = 1e5
	// Along a chain the losses of even distant eigenvalues multiply, so the last margins are wide.
	const widestUsual = 0.3
	var best *blocks
	least := math.Inf(1)
	for _, closeness := range [...]float64{0.02, 0.06, 0.15, widestUsual, 0.6, 1.5} {
		if least < tolerable || closeness > widestUsual && least < grave {
			break
		}
		bl := separate(closeness)
		own := math.Inf(1)
		if bl.converges() && (bl.tight() || least >= grave) {
			own = loss(bl)
		}
		if best == nil || own < least {
			best = bl
			least = own
		}
	}
	return best
}

// perturb says what a rise in one step's rate does: to first order the matrix
// becomes X(I + W)(B + E)(I − W)Y, with E inside the blocks and W outside them.
func (bl *blocks) perturb(step Step) (e, w square) {
	if bl.eigenvalues != nil {
		return bl.perturbRefined(step)
	}
	change := newSquare(len(bl.b))
	bl.addChange(change, step, 1)
	return bl.resolveChange(change)
}

// addChange adds Y·ΔA·X for a rise in a step's rate.
func (bl *blocks) addChange(change square, step Step, rise float64) {
	for i, row := range change {
		moved := bl.y[i][step.From]
		if step.To != Lost {
			moved -= bl.y[i][step.To]
		}
		moved = scaled(moved, rise)
		for j, x := range bl.x[step.From] {
			row[j] += moved * x
		}
	}
}

// resolveChange is perturb for any change Y·ΔA·X of a triangular B.
func (bl *blocks) resolveChange(changes square) (e, w square) {
	n := len(bl.b)
	b := bl.b
	e = newSquare(n)
	w = newSquare(n)
	for j := range n {
		for i := n - 1; i >= 0; i-- {
			change := changes[i][j]
			if bl.label[i] == bl.label[j] {
				e[i][j] = change
				continue
			}
			for k := i + 1; k < n; k++ {
				change += b[i][k] * w[k][j]
			}
			for k := range j {
				change -= w[i][k] * b[k][j]
			}
			w[i][j] = change / (b[j][j] - b[i][i])
		}
	}
	return e, w
}
