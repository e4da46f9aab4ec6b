package bordered

import (
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// rounding is the relative error of a short sum of products.
const rounding = 0x1p-50

// box solves small triangular problems within bounds by an active set: Stark
// and Parker, "Bounded-variable least-squares", Comput. Stat. 10 (1995).
type box struct {
	work, row, target []float64
}

func newBox(n int) box {
	return box{make([]float64, n*(n+1)), make([]float64, n+1), make([]float64, n)}
}

// solve minimises ‖b − Ax‖ for t = [A b], from the feasible u.x and u.held.
func (b *box) solve(t trapezoid, u *unknowns) {
	work := trapezoid{b.work[:len(t.a)], t.n, t.width}
	target := b.target[:t.n]
	freed := -1
	// Each unknown changes sides only a few times, unless rounding makes the active set cycle.
	const mostChangesEach = 10
	for range mostChangesEach * (t.n + 1) {
		copy(work.a, t.a)
		work.release(u, b.row, nil)
		copy(target, u.x)
		work.backSolve(target, nil)
		blocked, moved := advance(u, target)
		if blocked >= 0 {
			if blocked == freed && !moved {
				return // its gradient was rounding error
			}
			freed = -1
			continue
		}
		freed = b.steepestHeld(t, u)
		if freed < 0 {
			return
		}
		u.held[freed] = false
	}
}

// advance moves u.x towards target as far as the bounds allow. If one stops it,
// that unknown is held and returned; otherwise blocked is −1.
func advance(u *unknowns, target []float64) (blocked int, moved bool) {
	blocked = -1
	share := 1.0
	bound := 0.0
	for j, to := range target {
		if stop := max(u.lower[j], min(to, u.upper[j])); to < stop || to > stop {
			if reach := (stop - u.x[j]) / (to - u.x[j]); reach <= share {
				blocked = j
				share = reach
				bound = stop
			}
		}
	}
	if blocked < 0 {
		copy(u.x, target)
		return -1, true
	}
	for j, to := range target {
		u.x[j] = max(u.lower[j], min(u.x[j]+share*(to-u.x[j]), u.upper[j]))
	}
	u.x[blocked] = bound
	u.held[blocked] = true
	return blocked, share > 0
}

// pointsInward reports whether an entry of Aᵀ(b − Ax) exceeds its rounding error in a direction in
// which the bounds let unknown j move.
func (u *unknowns) pointsInward(j int, gradient, noise float64) bool {
	return gradient > noise && u.x[j] < u.upper[j] || gradient < -noise && u.x[j] > u.lower[j]
}

// steepestHeld returns the held unknown that most wants to leave its bound, or −1.
func (b *box) steepestHeld(t trapezoid, u *unknowns) int {
	steepest := -1
	residual := b.row[:0]
	size := 0.0
	for j, held := range u.held {
		if !held || u.noise[j] == 0 {
			continue
		}
		for i := len(residual); i <= j; i++ {
			row := t.row(i)
			residual = append(residual, row[t.n]-kernel.ShortDot(row[i:t.n], u.x[i:]))
		}
		var gradient, termSize float64
		for i, r := range residual {
			row := t.row(i)
			gradient += row[j] * r
			termSize += math.Abs(row[j] * row[t.n])
		}
		scaled := math.Abs(gradient) / u.noise[j]
		if u.pointsInward(j, gradient, rounding*termSize) && scaled > size {
			steepest = j
			size = scaled
		}
	}
	return steepest
}
