package linearise

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// State linearises a state, given its solution and the variable that stands for the clock in that.
func (z *Lineariser) State(
	index int,
	solution, clock *symbolic.Node,
	r *model.Response,
	s *model.Segment,
	row int,
) *Linearised {
	l := z.Cell(solution, r, s, row)
	if r.Diffusion() == nil {
		return l
	}
	g := z.model.Graph
	loadings := slices.Repeat([]*symbolic.Node{g.Const(0)}, len(r.Loadings))
	loadings[index] = g.Const(1)
	atRow := z.inRow(r, s, row, r.Kinetics.Clock, r.Frame.Eval(clock).At(row, s.Line))
	return z.WithDeviation(l, r, z.model.DiffusingSeries[r.ChainKey(s)], loadings, atRow)
}

// WithDeviation returns a solution plus the smoothed deviation of a series from it, as some loadings see that.
func (z *Lineariser) WithDeviation(
	solution *Linearised,
	r *model.Response,
	c *model.Chain,
	loadings []*symbolic.Node,
	set setter,
) *Linearised {
	l := &Linearised{Value: solution.Value, Unused: solution.Unused, Bounded: solution.Bounded}
	l.AddDerivatives(1, solution)
	time := z.with(r.Equations.Elapsed, set).Value
	if c == nil || !(time >= 0) || !kernel.Finite(time) {
		return &Linearised{Value: math.NaN()}
	}
	own := z.at.Smoothing.Of(c)
	h := make([]float64, len(loadings))
	state := own.At(time)
	for j, n := range loadings {
		loading := z.with(n, set)
		unit := make([]float64, len(h))
		h[j] = loading.Value
		unit[j] = 1
		l.AddDerivatives(state.Mean(unit), loading)
	}
	deviation := state.Mean(h)
	l.Value += deviation
	l.Scatter = state.SD(h)
	if !kernel.Finite(l.Scatter) {
		return &Linearised{Value: math.NaN()}
	}
	for k, moved := range own.Moved {
		if moved != nil {
			l.addCancelling(int(c.Unknowns[k]), (moved.At(time).Mean(h)-deviation)/own.Steps[k])
		}
	}
	return l
}

// addCancelling adds a derivative by an unknown. Where the states make up for all that the unknown
// does, it leaves none, so that the value is determined even if the unknown is not.
func (l *Linearised) addCancelling(unknown int, derivative float64) {
	const cancelled = 1e-7
	sum := derivative
	for i, q := range l.Unknowns {
		if q == unknown {
			sum += l.Derivatives[i]
			l.Derivatives[i] = 0
		}
	}
	if math.Abs(sum) > cancelled*math.Abs(derivative) || math.IsNaN(sum) {
		l.Unknowns = append(l.Unknowns, unknown)
		l.Derivatives = append(l.Derivatives, sum)
	}
}
