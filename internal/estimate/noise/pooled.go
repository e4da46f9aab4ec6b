package noise

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/solver"
)

// pooled is independent normal errors of one variance.
type pooled struct {
	base
	// sums has the RSS of each response, at least its rounding error, which floors has.
	sums, floors []float64
}

func (l *pooled) visit(ctx context.Context, values []float64) error {
	if l.sums == nil {
		l.sums = make([]float64, len(l.Responses))
		for _, r := range l.Responses {
			l.floors = append(l.floors, math.Pow(l.resolution(r.From, r.To), 2))
		}
	}
	err := l.base.visit(ctx, values)
	for j, r := range l.Responses {
		l.sums[j] = max(l.squares(r.From, r.To), l.floors[j])
	}
	return err
}

func (r *Response) count() float64 { return float64(r.To - r.From) }

func (l *pooled) cost() (cost float64) {
	for _, sum := range l.sums {
		cost += sum
	}
	return cost
}

func (l *pooled) variance() float64 {
	if l.KnownScale {
		return 1
	}
	return l.cost() / l.count()
}

func (l *pooled) surrogate(context.Context, float64) (*solver.Problem, error) {
	return l.Mean.Problem, nil
}

func (l *pooled) assess(ctx context.Context, a *assessor) error {
	a.Squares = l.squares(0, len(l.y))
	err := a.examine(ctx, l.Mean.Problem, func() {
		if !l.KnownScale {
			a.Variance = a.over(a.Squares)
		}
	})
	a.leverFrom(l.Mean.First)
	a.LogLikelihood = l.logMultipliers()
	if l.KnownScale {
		a.LogLikelihood -= (l.count()*math.Log(2*math.Pi) + a.Squares) / 2
	} else {
		a.LogLikelihood += normalLikelihood(a.Squares, l.count())
		a.Nuisance = 1
	}
	return err
}

func (l *pooled) describe(r *Residuals, a *Assessment) {
	l.describeNormal(r, 0, len(l.y), math.Sqrt(a.Variance))
}
