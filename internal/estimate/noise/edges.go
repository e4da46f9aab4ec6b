package noise

import (
	"context"
	"math"
)

// A count of 0 whose mean is 0 has infinite expected information, which would give
// whatever sets that mean an error of 0. Yet n such counts only show that their mean is
// below about 1/n.

// assessEdges finds the errors anew, with that floor under the variances of the counts of 0,
// in each trace in which one has reached its mean. It keeps them if they are much larger.
func (l *scoring) assessEdges(ctx context.Context, a *assessor) error {
	const reached, much = 1e-7, 1.5
	found := false
	for r := range l.Mean.Traces {
		from, to := l.Mean.Span(r)
		empty := 0.0
		edge := false
		l.eachEmpty(from, to, func(_ int, room, weight float64) {
			empty += weight
			edge = edge || room < reached
		})
		if !edge {
			continue
		}
		found = true
		l.eachEmpty(from, to, func(i int, room, weight float64) {
			l.roots[i] = min(l.roots[i], math.Sqrt(weight/max(room, 1/max(empty, 4))))
		})
	}
	if !found {
		return nil
	}
	plain := a.Assessment
	if err := a.examine(ctx, &l.builder.Problem, nil); err != nil {
		return err
	}
	for q, size := range a.Estimate.Errors {
		if size > much*plain.Estimate.Errors[q] {
			a.AtEdge = append(a.AtEdge, q)
		}
	}
	if a.AtEdge == nil {
		a.Assessment = plain
		l.pearson()
	}
	return nil
}

// eachEmpty visits the observations of one response that are at an edge of their domain,
// with the distance of the mean from that.
func (l *scoring) eachEmpty(from, to int, visit func(i int, room, weight float64)) {
	own := l.Responses[l.responseAt(from)].Likelihood
	if !own.Has(Counts) {
		return
	}
	ceiling := own.Density().ceiling()
	for i := from; i < to; i++ {
		switch l.y[i] {
		case 0:
			visit(i, l.means[i], l.multipliers[i]*l.multipliers[i])
		case ceiling:
			visit(i, ceiling-l.means[i], l.multipliers[i]*l.multipliers[i])
		}
	}
}
