package kinetics

import (
	"cmp"
	"math/cmplx"
	"slices"
)

// cluster is m eigenvalues that are treated together, each as centre + unit·x. Of two complex conjugate
// clusters only the upper is kept, with a mode for the real and for the imaginary part of each function.
//
// A function of its block is a sum of Newton's polynomials φ₀ … φₘ₋₁ in those x. A derivative by the
// block needs φₘ … φ₂ₘ₋₁ too, which take each x a second time.
type cluster struct {
	members []int
	centre  complex128
	unit    float64
	// nodes has the step from each polynomial to the next.
	nodes []node
	// firstMode is its place among the modes of the values.
	firstMode int
	// remainders has the coefficients of the polynomials in each power of x.
	remainders [][]complex128
	// isWide says that the mean is too far from some member to be the centre, and diverges
	// that no other centre gives a series that ends.
	isWide, diverges bool
}

// node defines scale·φⱼ₊₁ = (x − root)·φⱼ + back·φⱼ₋₁. The last term keeps a conjugate pair of roots real.
type node struct {
	root        complex128
	scale, back float64
}

func (c *cluster) isReal() bool { return imag(c.centre) == 0 }

// expand finds the polynomials and the remainders, as far as the Taylor series needs.
//
// A wide or long cluster is expanded about its fastest rate, and its roots are taken from the fastest down.
// That is Jensen's uniformisation: along a chain every term is then positive, so that none cancels.
func (c *cluster) expand(t square, slowest float64) {
	const (
		widest  = 0.55 // in the cluster's unit: each term is then about half of the last
		longest = 8    // with more members, the terms about the mean begin to cancel
	)
	eigenvalues := make([]complex128, len(c.members))
	for k, i := range c.members {
		eigenvalues[k] = t[i][i]
		c.isWide = c.isWide || cmplx.Abs(t[i][i]-c.centre) > widest*c.unit
	}
	slices.SortStableFunc(eigenvalues, func(a, b complex128) int { return cmp.Compare(real(b), real(a)) })
	decays := real(eigenvalues[len(eigenvalues)-1]) > slowest
	uniformised := c.isReal() && decays && (c.isWide || len(c.members) > longest)
	if uniformised {
		c.unit = real(eigenvalues[0])
		c.centre = complex(c.unit, 0)
	}
	for _, eigenvalue := range eigenvalues {
		n := node{root: scaled(eigenvalue-c.centre, 1/c.unit), scale: 1}
		if uniformised {
			n.scale = cmplx.Abs(eigenvalue) / c.unit // which makes the remainders probabilities
		}
		c.addNode(n)
	}
	c.nodes = append(c.nodes, c.nodes...)
	isComplete := c.findRemainders()
	c.diverges = !isComplete || c.isWide && !uniformised
}

// addNode takes a root. In a real cluster, one above the axis stands for its conjugate too.
func (c *cluster) addNode(n node) {
	height := imag(n.root)
	switch {
	case !c.isReal() || height == 0:
		c.nodes = append(c.nodes, n)
	case height > 0:
		n.root = complex(real(n.root), 0)
		c.nodes = append(c.nodes, n, node{root: n.root, scale: n.scale, back: height * height / n.scale})
	}
}

func (c *cluster) findRemainders() (isComplete bool) {
	const (
		negligible = 1e-18 // below the rounding error of the first term, which is 1
		// The moments are built up from exp(−centre·u), which underflows where some 700 terms would matter.
		mostTerms = 600
	)
	matters := func(v complex128) bool { return !(size(v) <= negligible) }
	r := make([]complex128, len(c.nodes))
	r[0] = 1
	for len(c.remainders) < mostTerms && slices.ContainsFunc(r, matters) {
		c.remainders = append(c.remainders, r)
		next := make([]complex128, len(r)+1)
		for j, n := range c.nodes {
			next[j+1] += scaled(r[j], n.scale)
			next[j] += r[j] * n.root
			if n.back != 0 {
				next[j-1] -= scaled(r[j], n.back)
			}
		}
		r = next[:len(r)]
	}
	const tolerable = 1e-13 // a series cut off here still leaves more digits than any data have
	return !slices.ContainsFunc(r, func(v complex128) bool { return !(size(v) <= tolerable) })
}

// within returns the part of a vector that belongs to a cluster.
func (c *cluster) within(x []complex128) []complex128 {
	own := make([]complex128, len(x))
	for _, i := range c.members {
		own[i] = x[i]
	}
	return own
}

// next continues φ₀(N)·y, φ₁(N)·y, … for N = (B − centre)/unit. Given a change E of B and the last of
// those vectors as q, it continues their derivatives instead.
func (c *cluster) next(b square, chain [][]complex128, e square, q []complex128) []complex128 {
	last := len(chain) - 1
	p := chain[last]
	n := c.nodes[last]
	shift := c.centre + scaled(n.root, c.unit)
	y := make([]complex128, len(p))
	for _, i := range c.members {
		for _, j := range c.members {
			entry := b[i][j]
			if i == j {
				entry -= shift
			}
			y[i] += entry * p[j]
			if q != nil {
				y[i] += e[i][j] * q[j]
			}
		}
		y[i] = scaled(y[i], 1/c.unit)
		if n.back != 0 {
			y[i] += scaled(chain[last-1][i], n.back)
		}
		y[i] = scaled(y[i], 1/n.scale)
	}
	return y
}
