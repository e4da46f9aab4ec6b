package selection

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/parallel"
)

// Score is how a model fares. AIC is NaN for one that cannot be fitted.
type Score struct {
	AIC        float64
	Parameters int
	// Unfinished says that the fit did not converge, so that AIC may be too high.
	Unfinished bool
}

// Step is a candidate that leaves the model or comes back, and the score after that.
type Step struct {
	Candidate int
	Returns   bool
	Score
}

// Walk is the course of a stepwise search.
type Walk struct {
	Steps []Step
	// Dropped says of each candidate whether it is out at the end.
	Dropped []bool
	// Unconverged counts the models tried whose fit failed or did not converge.
	Unconverged int
}

// Stepwise starts from all candidates, which have the score full, and makes the best single
// change until none lowers AIC. Several goroutines may call score at once.
func Stepwise(
	ctx context.Context, threads, candidates int, full Score, score func(dropped []bool) Score,
) (Walk, error) {
	w := Walk{Dropped: make([]bool, candidates)}
	current := full
	// A model on the way cannot be better than the present one. Barring them rules out cycles.
	visited := [][]bool{w.Dropped}
	for {
		scores := make([]Score, candidates)
		models := make([][]bool, candidates)
		err := parallel.For(ctx, threads, candidates, func(_, i int) {
			models[i] = slices.Clone(w.Dropped)
			models[i][i] = !models[i][i]
			if slices.ContainsFunc(visited, func(seen []bool) bool { return slices.Equal(seen, models[i]) }) {
				scores[i].AIC = math.Inf(1)
			} else {
				scores[i] = score(models[i])
			}
		})
		if err != nil {
			return w, err
		}
		for _, s := range scores {
			if s.Unfinished || math.IsNaN(s.AIC) {
				w.Unconverged++
			}
		}
		best := bestChange(current, scores, w.Dropped)
		if best < 0 {
			return w, ctx.Err()
		}
		w.Steps = append(w.Steps, Step{best, w.Dropped[best], scores[best]})
		w.Dropped = models[best]
		current = scores[best]
		visited = append(visited, models[best])
	}
}

// bestChange returns −1 if no change helps. As in R's step, candidates that add no parameter,
// being aliased with others, leave before any, and the last of them first.
func bestChange(current Score, scores []Score, dropped []bool) int {
	const (
		tie  = 1e-7 // a smaller difference is rounding error
		same = 1e-3 // and one within this may be that of an iteration
	)
	for i, s := range slices.Backward(scores) {
		if !dropped[i] && s.Parameters == current.Parameters && s.AIC <= current.AIC+same {
			return i
		}
	}
	best := -1
	least := current.AIC
	for i, s := range scores {
		if s.AIC < least-tie {
			best = i
			least = s.AIC
		}
	}
	return best
}
