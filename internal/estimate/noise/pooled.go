package noise

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/solver"
)

// pooled is independent normal errors of one variance or, under Separate, one for each
// response. The cost is then Σ nⱼ·log RSSⱼ.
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
	for j, sum := range l.sums {
		if l.Kind == Separate {
			sum = l.Responses[j].count() * math.Log(sum)
		}
		cost += sum
	}
	return cost
}

func (l *pooled) variance() float64 {
	if l.Kind == Separate || l.KnownScale {
		return 1
	}
	return l.cost() / l.count()
}

func (l *pooled) anchor(context.Context, float64) (*solver.Problem, error) {
	if l.Kind == Normal {
		return l.Mean.Problem, nil
	}
	return l.reweighted(func(first int) float64 {
		j := l.responseAt(first)
		return math.Sqrt(l.Responses[j].count() / l.sums[j])
	}), nil
}

func (l *pooled) assess(ctx context.Context, a *assessor) error {
	a.Squares, a.LogLikelihood = l.squares(0, len(l.y)), l.logMultipliers()
	p, _ := l.anchor(ctx, 1)
	err := a.examine(ctx, p, func() {
		switch {
		case l.Kind == Separate:
			a.Variance = a.over(l.count())
		case !l.KnownScale:
			a.Variance = a.over(a.Squares)
		}
	})
	switch a.leverFrom(l.Mean.First); {
	case l.Kind == Separate:
		for j, r := range l.Responses {
			a.LogLikelihood += normalLikelihood(l.sums[j], r.count())
			a.Nuisance, a.Sigmas = a.Nuisance+1, append(a.Sigmas, math.Sqrt(a.Variance*l.sums[j]/r.count()))
		}
	case l.KnownScale:
		a.LogLikelihood -= (l.count()*math.Log(2*math.Pi) + a.Squares) / 2
	default:
		a.LogLikelihood, a.Nuisance = a.LogLikelihood+normalLikelihood(a.Squares, l.count()), 1
	}
	return err
}

func (l *pooled) describe(r *Residuals, a *Assessment) {
	for j, response := range l.Responses {
		sigma := math.Sqrt(a.Variance)
		if l.Kind == Separate {
			sigma = a.Sigmas[j]
		}
		l.describeNormal(r, response.From, response.To, sigma)
	}
}
