package kinetics

import (
	"math"
	"math/cmplx"
	"slices"
)

// cluster is eigenvalues that are treated together, as centre + unit·x for the
// roots x of a polynomial χ. Of two complex conjugate clusters only the upper is
// kept, with a mode for the real and for the imaginary part of each function.
type cluster struct {
	members []int
	centre  complex128
	unit    float64
	chi     []complex128 // from the constant up
	// firstMode is its place among the modes of the values.
	firstMode int
	// remainders has, for each power of x, its coefficients modulo χ², in the
	// basis 1, x, … xᵐ⁻¹, χ, χx, … χxᵐ⁻¹.
	remainders [][]complex128
}

func (c *cluster) isReal() bool { return imag(c.centre) == 0 }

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
		c.expand(t)
		modes += len(c.members)
		if !c.isReal() {
			modes += len(c.members)
		}
		bl.clusters = append(bl.clusters, c)
	}
}

// expand finds χ and the remainders, as far as the Taylor series needs.
func (c *cluster) expand(t square) {
	m := len(c.members)
	c.chi = []complex128{1}
	for _, i := range c.members {
		root := (t[i][i] - c.centre) / complex(c.unit, 0)
		c.chi = slices.Insert(c.chi, 0, 0)
		for k := range len(c.chi) - 1 {
			c.chi[k] -= root * c.chi[k+1]
		}
	}
	const (
		negligible = 1e-18 // below the rounding error of the first term, which is 1
		mostTerms  = 100   // more than a tight cluster needs
	)
	matters := func(v complex128) bool { return cmplx.Abs(v) > negligible }
	r := make([]complex128, 2*m)
	r[0] = 1
	for len(c.remainders) < 2*m+mostTerms && slices.ContainsFunc(r, matters) {
		c.remainders = append(c.remainders, r)
		// Multiplying by x shifts all up. A top power is χ less χ's lower terms.
		next := make([]complex128, 2*m)
		copy(next[1:], r)
		for k := range m {
			next[k] -= r[m-1] * c.chi[k]
			next[m+k] -= r[2*m-1] * c.chi[k]
		}
		r = next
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

// tight reports whether every cluster's Taylor series converges briskly.
func (bl *blocks) tight() bool {
	const widest = 0.55 // in the cluster's unit: each term is then about half of the last
	for _, c := range bl.clusters {
		for _, i := range c.members {
			if cmplx.Abs(bl.b[i][i]-c.centre) > widest*c.unit {
				return false
			}
		}
	}
	return true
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

// within returns the part of a vector that belongs to a cluster.
func (c *cluster) within(x []complex128) []complex128 {
	own := make([]complex128, len(x))
	for _, i := range c.members {
		own[i] = x[i]
	}
	return own
}

// next returns (B − centre)·p/unit, plus E·q/unit if E is given.
func (c *cluster) next(b square, p []complex128, e square, q []complex128) []complex128 {
	y := make([]complex128, len(p))
	for _, i := range c.members {
		for _, j := range c.members {
			entry := b[i][j]
			if i == j {
				y[i] += (entry - c.centre) * p[j]
			} else {
				y[i] += entry * p[j]
			}
			if e != nil {
				y[i] += e[i][j] * q[j]
			}
		}
		y[i] /= complex(c.unit, 0)
	}
	return y
}
