package fit

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/solver"
)

// leastSquares is the objective of independent normal errors whose weights are known beforehand.
type leastSquares struct{ fit *Fit }

func (o leastSquares) descend(ctx context.Context, start []float64) (s Solution, err error) {
	f := o.fit
	start, err = f.completed(ctx, start)
	if err != nil {
		return s, err
	}
	s.Minimum, err = o.minimise(ctx, start, f.settings)
	if err != nil {
		return s, err
	}
	return s, f.judge(ctx, &s)
}

func (o leastSquares) minimise(ctx context.Context, values []float64, s solver.Settings) (solver.Minimum, error) {
	return o.fit.solver.Minimise(ctx, values, s)
}

func (leastSquares) minimiseVariant(
	ctx context.Context, v variant, start []float64, settings solver.Settings,
) (solver.Minimum, error) {
	s, err := solver.New(v.model.Mean.Problem, v.threads)
	if err != nil {
		return solver.Minimum{}, err
	}
	return s.Minimise(ctx, start, settings)
}

func (o leastSquares) assess(ctx context.Context, m solver.Minimum) (Solution, error) {
	e, err := o.fit.solver.Estimate(ctx, m.Values)
	return Solution{Minimum: m, Estimate: e}, err
}

func (o leastSquares) examine(ctx context.Context, m solver.Minimum) (Solution, error) {
	e, err := o.fit.solver.Examine(ctx, m.Values)
	return Solution{Minimum: m, Estimate: e}, err
}

// whole compiles the noise model when it is first asked for, as most fits never need it.
func (o leastSquares) whole() (*noise.Model, error) {
	f := o.fit
	if f.plainModel == nil {
		n, err := f.Model.CompileNoise(f.projected)
		if err != nil {
			return nil, err
		}
		f.plainModel = n.Model
	}
	return f.plainModel, nil
}

func (leastSquares) explain(err error) error  { return err }
func (o leastSquares) means() *bind.Problem   { return o.fit.Problem }
func (leastSquares) cost(s Solution) float64  { return s.Estimate.RSS }
func (o leastSquares) dof(s Solution) int     { return o.observations() - s.Estimate.Rank }
func (o leastSquares) observations() int      { return o.fit.Model.Observations }
func (o leastSquares) parameters() int        { return o.fit.Estimate.Rank }
func (o leastSquares) exact() bool            { return o.fit.Squares() <= 1e3*o.fit.Minimum.Rounding }
func (o leastSquares) residualScale() float64 { return o.fit.Scale() }
func (leastSquares) squareCost() float64      { return 1 }

func (o leastSquares) variance(s Solution) float64 {
	squares := s.Squares()
	if o.fit.Succession != nil {
		squares = max(0, s.Minimum.RSS-s.Estimate.Penalty)
	}
	return squares / float64(max(1, o.dof(s)))
}

func (o leastSquares) basin(s Solution) search.Basin {
	return search.BasinOf(o.fit.Model, o.fit.solver, s.Minimum, s.Estimate)
}

func (o leastSquares) describe(ctx context.Context, all []*Fitted, rough bool) (bool, error) {
	return rough, o.fit.describePlain(ctx, all, rough)
}

func (o leastSquares) studentised(residual, free float64) float64 {
	f := o.fit
	dof := float64(o.observations() - f.Estimate.Rank - 1)
	squares := f.Squares()
	own := residual * residual / free
	// Away from a minimum a residual can seem to exceed the whole sum.
	if dof < 1 || own > 1.001*squares {
		return math.NaN()
	}
	return residual / math.Sqrt(free*max(squares-own, f.Minimum.Rounding)/dof)
}

func (o leastSquares) weightedSquares([]*Fitted) float64 { return o.fit.Squares() }

func (o leastSquares) weightedDataNorm(context.Context) (float64, error) {
	return o.fit.dataNorm(), nil
}
