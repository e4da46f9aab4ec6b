package undefined

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/numeric/ode"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// whyUnintegrated returns nil unless a trajectory fails before the time of a row.
func whyUnintegrated(m *model.Model, r *model.Response, s *model.Segment, row int, start []float64) *diag.Error {
	e := r.Equations
	if e == nil || e.IsClosed() {
		return nil
	}
	z := linearise.New(m, linearise.Point{Values: start})
	elapsed := z.Cell(e.Elapsed, r, s, row).Value
	integrator := e.NewIntegrator()
	inputs := m.TrajectoryOf(r, s).InputsAt(start)
	initial, _ := integrator.Start(inputs, 0)
	if j := slices.IndexFunc(initial, kernel.NotFinite); j >= 0 {
		return diag.New(r.Dataset.Scheme.StateText(j).Pos,
			fmt.Sprintf("the initial value of %s is %g at the start, for %s",
				r.Dataset.Scheme.States[j], initial[j], r.Frame.Describe(row, s.Line)),
			"choose a start at which it is finite")
	}
	if !(elapsed > 0) {
		return nil
	}
	failure := integrator.Solve(inputs, max(elapsed, e.Family.Horizon), e.Free).Failure
	if failure == nil || failure.Time > elapsed {
		return nil
	}
	state := r.Dataset.Scheme.States[failure.State]
	hint := "choose other start values, or set fit.shooting to multiple"
	var what string
	switch failure.Cause {
	case ode.BlowUp:
		what = fmt.Sprintf("the state %s blows up (it has reached %.3g)", state, failure.Value)
	case ode.NotFinite:
		what = fmt.Sprintf("the rate of the state %s is not finite (%s is %.6g)", state, state, failure.Value)
	case ode.TooManySteps:
		what = fmt.Sprintf("the state %s changes too fast to be followed further", state)
	case ode.Chatter:
		what = fmt.Sprintf("a switch in the rate of the state %s turns back and forth without end", state)
		hint = "smooth the switch, as with logistic()"
	}
	time := failure.Time + z.Cell(r.Kinetics.Time, r, s, row).Value - elapsed
	return diag.New(r.Dataset.Scheme.StateText(failure.State).Pos,
		fmt.Sprintf("the equations cannot be integrated at the start: at time %.6g, before %s, %s",
			time, r.Frame.Describe(row, s.Line), what), hint)
}
