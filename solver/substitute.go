package solver

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
)

// With the active constraints as rows of weight w, a variance is v + u/w² + O(w⁻⁴),
// where v is that of the model with the constraints substituted. Two weights give
// v, and tell a quantity that the constraints pin from one that is merely precise.

// stiffening is the ratio of those two weights.
const stiffening = 4

// factorise sets the states, the factors and the rank.
func (e *Estimate) factorise(ctx context.Context) (err error) {
	s := e.solver
	var active []*condition
	for i, is := range e.Active {
		if is {
			active = append(active, &s.conditions.list[i])
		}
	}
	independent := 0
	if active == nil {
		e.factor, err = s.factor(ctx, e.classify())
	} else {
		independent, err = e.substitute(ctx, active)
	}
	if err == nil {
		e.Rank = e.factor.Rank - independent
		e.whitener = e.newWhitener()
	}
	return err
}

// substitute factorises with rows for the active constraints, and returns how many
// of them are independent.
func (e *Estimate) substitute(ctx context.Context, active []*condition) (independent int, err error) {
	e.solver.conditions.findNaturalWeights(true)
	for _, r := range active {
		// Others may pin its cheapest parameter, so it must be stiff against the rest too.
		const mostOverNatural = 100
		r.weight = stiff / (stiffening * stiffening) * min(r.strongest, mostOverNatural*r.natural)
	}
	const mostRounds = 3
	for range mostRounds {
		e.softer, err = e.stiffen(ctx, active)
		if err != nil {
			return 0, err
		}
		e.factor, err = e.stiffen(ctx, active)
		if err != nil {
			return 0, err
		}
		// A stiff row has the leverage 1, which it shares with those that repeat it.
		// Less shows that nearly parallel constraints leave some direction soft.
		sum := e.leverageOf(active)
		independent = int(math.Round(sum))
		const margin = 10 // over the 1/stiff² by which a stiff row's leverage misses 1
		if math.Abs(sum-float64(independent)) <= margin*sum/(stiff*stiff) {
			break
		}
	}
	return independent, nil
}

// stiffen raises the weights of the active constraints, and factorises again.
func (e *Estimate) stiffen(ctx context.Context, active []*condition) (*bordered.Factor, error) {
	s := e.solver
	for _, r := range active {
		r.weight *= stiffening
	}
	if _, err := s.assemble(ctx, jacobianRows, s.layout, s.current.system, s.current.values); err != nil {
		return nil, err
	}
	s.conditions.findNaturalWeights(true) // for the sizes of parameters that only constraints see
	return s.factor(ctx, e.classify())
}

// whitener finds the error of a function from its derivatives, for one goroutine.
type whitener struct {
	estimate      *Estimate
	stiff, softer *bordered.Whitener
}

func (e *Estimate) newWhitener() *whitener {
	w := &whitener{estimate: e, stiff: e.factor.NewWhitener()}
	if e.softer != nil {
		w.softer = e.softer.NewWhitener()
	}
	return w
}

func (w *whitener) add(parameter int, derivative float64) {
	w.estimate.add(w.stiff, parameter, derivative)
	if w.softer != nil {
		w.estimate.add(w.softer, parameter, derivative)
	}
}

// standardError returns the error, and starts a new function.
func (w *whitener) standardError() (size float64, determined bool) {
	size, determined = w.stiff.Whiten()
	scaled := size
	if m := w.estimate.meat; m != nil {
		u := sparse{w.stiff.Index, w.stiff.Value}
		scaled = math.Sqrt(max(0, m.between(u, u)))
	}
	if w.softer == nil {
		return scaled, determined
	}
	larger, _ := w.softer.Whiten()
	share := substituted(size, larger)
	if w.estimate.meat != nil && share > 0 {
		return scaled, determined
	}
	return size * share, determined
}

// substituted returns the share of an error that is left with the constraints substituted, given the
// larger one with them less stiff.
func substituted(size, larger float64) float64 {
	const (
		squared  = stiffening * stiffening
		resolved = 1e-2 // a smaller share of the variance may be the O(w⁻⁴) term alone
	)
	if share := (squared - larger/size*(larger/size)) / (squared - 1); share > resolved {
		return math.Sqrt(min(share, 1))
	}
	return 0
}
