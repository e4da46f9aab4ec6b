package kinetics

import "slices"

// The coefficients of the modes follow from the initial amounts x, taken into the blocks' basis as y = Y·x.
// Each function here adds those of every state to a slice, in which the states lie stride apart.

// chains holds φ₀(N)·y, φ₁(N)·y, … for each cluster, N being its scaled block.
type chains [][][]complex128

func (bl *blocks) chains(y []complex128) (all chains) {
	for i := range bl.clusters {
		c := &bl.clusters[i]
		chain := [][]complex128{c.within(y)}
		for len(chain) < len(c.members) {
			chain = append(chain, c.next(bl.b, chain, nil, nil))
		}
		all = append(all, chain)
	}
	return all
}

// storeValues adds the coefficients of Aᵖ·d(A)·x.
func (bl *blocks) storeValues(dst []float64, stride int, chains chains, power int) {
	for i := range bl.clusters {
		c := &bl.clusters[i]
		for j, p := range chains[i] {
			for range power {
				p = bl.b.apply(p)
			}
			bl.store(dst, stride, c, j, p)
		}
	}
}

// store adds X·p as the coefficient of a cluster's function j.
func (bl *blocks) store(dst []float64, stride int, c *cluster, j int, p []complex128) {
	// Most vectors lie within one cluster.
	first := max(0, slices.IndexFunc(p, func(v complex128) bool { return v != 0 }))
	end := len(p)
	for end > first && p[end-1] == 0 {
		end--
	}
	for state, row := range bl.x {
		var v complex128
		for k, factor := range p[first:end] {
			v += row[first+k] * factor
		}
		at := state*stride + c.firstMode
		if c.isReal() {
			dst[at+j] += real(v)
		} else {
			dst[at+2*j] += 2 * real(v)
			dst[at+2*j+1] -= 2 * imag(v)
		}
	}
}

// storeAllDerivatives adds the coefficients of the derivative of d(A)·x for a perturbation, of twice as many modes.
func (bl *blocks) storeAllDerivatives(dst []float64, chains chains, y []complex128, e, w square) {
	moved := w.apply(y)
	for i := range bl.clusters {
		bl.storeDerivatives(dst, &bl.clusters[i], chains[i], e, w, moved)
	}
}

// storeDerivatives differentiates φⱼ(N)·y, with the polynomials held as they are. From φₘ on the vectors
// are 0, but their derivatives are not.
func (bl *blocks) storeDerivatives(dst []float64, c *cluster, chain [][]complex128, e, w square, moved []complex128) {
	n := len(bl.b)
	m := len(c.members)
	derivatives := [][]complex128{c.within(moved)}
	for i := range derivatives[0] {
		derivatives[0][i] = -derivatives[0][i]
	}
	for _, p := range chain {
		derivatives = append(derivatives, c.next(bl.b, derivatives, e, p))
	}
	for len(derivatives) < 2*m {
		derivatives = append(derivatives, c.next(bl.b, derivatives, nil, nil))
	}
	for j := range m {
		own := w.apply(chain[j])
		for i := range own {
			own[i] += derivatives[j][i]
		}
		bl.store(dst, 2*n, c, j, own)
		bl.store(dst[n:], 2*n, c, j, derivatives[m+j])
	}
}
