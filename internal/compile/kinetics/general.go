package kinetics

import (
	"math"
	"math/cmplx"
	"slices"
)

// decomposeGeneral block-diagonalises a matrix whose states may have any units.
// Only the Schur form depends on those, and it is found for each set of states that
// all lead to each other, balanced. Everything after it is sums of products in
// which the units cancel.
func (s *Scheme) decomposeGeneral(rates []float64) *blocks {
	n := s.States
	entries := s.matrix(rates)
	if entries == nil {
		return nil
	}
	groups := strongComponents(entries, n)
	units := balance(entries, n, groups)
	a := newSquare(n)
	for i, v := range entries {
		a[i/n][i%n] = complex(v, 0)
	}
	z, t, ok := schurByGroups(a, groups)
	if !ok {
		return nil
	}
	bl := separateStably(z, t, s.Horizon)
	bl.refine(a, t)
	for i, unit := range units {
		for k := range n {
			bl.x[i][k] = scaled(bl.x[i][k], unit)
			bl.y[k][i] = scaled(bl.y[k][i], 1/unit)
		}
	}
	return bl
}

// strongComponents returns the sets of states that all lead to each other through
// entries that are not 0, each set before those that feed it.
func strongComponents(a []float64, n int) (groups [][]int) {
	links := Scheme{States: n}
	for i, v := range a {
		if v != 0 {
			links.Steps = append(links.Steps, Step{From: i % n, To: i / n})
		}
	}
	reach := links.reach()
	reached := make([]int, n)
	for state := range n {
		for _, leads := range reach[state] {
			if leads {
				reached[state]++
			}
		}
		if at := slices.IndexFunc(groups, func(g []int) bool {
			return reach[state][g[0]] &&
				reach[g[0]][state]
		}); at >= 0 {
			groups[at] = append(groups[at], state)
		} else {
			groups = append(groups, []int{state})
		}
	}
	slices.SortStableFunc(groups, func(p, q []int) int { return reached[p[0]] - reached[q[0]] })
	return groups
}

// balance replaces A by D⁻¹AD and returns D, powers of 2 that give each state's row
// and column about the same sum within its group. The diagonal is left out of the
// sums, or the result would depend on the units that the states came in.
func balance(a []float64, n int, groups [][]int) []float64 {
	const worthwhile = 0.95 // as in LAPACK's balancing
	units := slices.Repeat([]float64{1}, n)
	for _, group := range groups {
		for changed := len(group) > 1; changed; {
			changed = false
			for _, i := range group {
				var row, column float64
				for _, j := range group {
					if j != i {
						row += math.Abs(a[i*n+j])
						column += math.Abs(a[j*n+i])
					}
				}
				factor := math.Exp2(math.Round((math.Log2(row) - math.Log2(column)) / 2))
				if !(column*factor+row/factor < worthwhile*(column+row)) {
					continue
				}
				for j := range n {
					if j != i {
						a[i*n+j] /= factor
						a[j*n+i] *= factor
					}
				}
				units[i] *= factor
				changed = true
			}
		}
	}
	return units
}

// schurByGroups factorises A as Z·T·Zᴴ without mixing states of different groups.
func schurByGroups(a square, groups [][]int) (z, t square, ok bool) {
	n := len(a)
	z = newSquare(n)
	t = newSquare(n)
	first := 0
	for _, group := range groups {
		own := make([]float64, 0, len(group)*len(group))
		for _, i := range group {
			for _, j := range group {
				own = append(own, real(a[i][j]))
			}
		}
		ownZ, ownT, ok := complexSchur(own, len(group))
		if !ok {
			return nil, nil, false
		}
		for k, state := range group {
			copy(z[state][first:], ownZ[k])
			copy(t[first+k][first:], ownT[k])
		}
		first += len(group)
	}
	az := a.times(z)
	first = 0
	for _, group := range groups {
		end := first + len(group)
		for i := first; i < end; i++ {
			for j := end; j < n; j++ {
				for _, state := range group {
					t[i][j] += cmplx.Conj(z[state][i]) * az[state][j]
				}
			}
		}
		first = end
	}
	return z, t, true
}

// decayRate is the rate at which a mode dies out. One that grows lasts for the whole horizon.
func decayRate(eigenvalue complex128) float64 { return max(real(eigenvalue), 0) }

// separateStably widens what counts as close while the eigenvalues that are left
// apart would cost more than a few digits.
func separateStably(z, t square, horizon float64) *blocks {
	// Modes that barely part within the horizon cancel in every state far down a
	// chain, so they are gathered more readily than those of a scheme.
	horizon /= 4
	const tolerable = 50
	within := func(closeness float64) *blocks { return separate(z, t, closeness, horizon, decayRate) }
	return chooseBlocks(within, func(bl *blocks) float64 { return bl.cancellation(1 / horizon) }, tolerable)
}

// cancellation estimates by how much modes cancel. Unlike growth it needs only the
// eigenvalues, which have no units of states in them.
func (bl *blocks) cancellation(slowest float64) (largest float64) {
	for i := range bl.b {
		product := 1.0
		for j := range bl.b {
			if bl.label[i] != bl.label[j] {
				p, q := bl.b[i][i], bl.b[j][j]
				product *= max(1, max(slowest, decayRate(q))/cmplx.Abs(p-q))
			}
		}
		largest = max(largest, product)
	}
	return largest
}
