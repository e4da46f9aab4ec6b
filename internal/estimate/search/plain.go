package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// Plain solves a model without its penalties and constraints, for one goroutine.
type Plain struct {
	model  *model.Model
	solver *solver.Solver
	point  []float64
}

// NewPlain takes the problem from [bind.Model.CompilePlain].
func NewPlain(m *model.Model, plain *panels.Problem, threads int) (*Plain, error) {
	s, err := solver.New(&plain.Problem, threads)
	return &Plain{model: m, solver: s, point: make([]float64, len(m.Start))}, err
}

// project leaves in p.point the projection at a point, and returns its sum of
// squares, or NaN if the model is not finite there.
func (p *Plain) project(ctx context.Context, point []float64) (float64, error) {
	copy(p.point, point)
	// A factor on a bent parameter is linear only with the conditions, and may have no value.
	for _, own := range p.model.Parameters {
		lower, upper := own.Bounds()
		for q := own.First; own.IsLinear && q < own.First+own.Count(); q++ {
			p.point[q] = p.model.Start[q]
			if math.IsNaN(p.point[q]) {
				p.point[q] = max(lower, min(1, upper))
			}
		}
	}
	rss, err := p.solver.Project(ctx, p.point)
	if errors.Is(err, solver.ErrNotFinite) || errors.Is(err, solver.ErrStart) {
		return math.NaN(), nil
	}
	return rss, err
}

// Start gives the bent parameters in a point their projection, at the unknowns that
// are wanted, or 0 within their bounds if the model is not finite.
func (p *Plain) Start(ctx context.Context, point []float64, wanted func(own *model.Parameter, unknown int) bool) error {
	rss, err := p.project(ctx, point)
	for _, own := range p.model.Parameters {
		lower, upper := own.Bounds()
		for q := own.First; own.IsNonlinearByConditions() && q < own.First+own.Count(); q++ {
			switch {
			case !wanted(own, q):
			case math.IsNaN(rss):
				point[q] = max(lower, min(0, upper))
			default:
				point[q] = p.point[q]
			}
		}
	}
	return err
}

// HasBent reports whether a model has a bent parameter.
func HasBent(m *model.Model) bool {
	return slices.ContainsFunc(m.Parameters, (*model.Parameter).IsNonlinearByConditions)
}
