package bind

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/numeric/ode"
)

// whyUnintegrated returns nil unless a trajectory fails before the time of a row.
func (m *Model) whyUnintegrated(r *Response, s *Segment, row int, start []float64) *diag.Error {
	e := r.equations
	if e == nil || e.IsClosed() {
		return nil
	}
	z := m.NewLineariser(Point{Values: start, Unused: func(*Parameter, int) bool { return false }})
	elapsed := z.Cell(e.Elapsed, r, s, row).Value
	integrator := e.NewIntegrator()
	inputs := m.trajectoryOf(r, s).inputs(start)
	initial, _ := integrator.Start(inputs, 0)
	if j := slices.IndexFunc(initial, notFinite); j >= 0 {
		return diag.New(m.stateText(j).Pos,
			fmt.Sprintf("the initial value of %s is %g at the start, for %s",
				m.States[j], initial[j], r.Frame.Describe(row, s.Line)),
			"choose a start at which it is finite")
	}
	if !(elapsed > 0) {
		return nil
	}
	failure := integrator.Solve(inputs, max(elapsed, e.family.Horizon), e.Free).Failure
	if failure == nil || failure.Time > elapsed {
		return nil
	}
	state := m.States[failure.State]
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
	return diag.New(m.stateText(failure.State).Pos,
		fmt.Sprintf("the equations cannot be integrated at the start: at time %.6g, before %s, %s",
			time, r.Frame.Describe(row, s.Line), what), hint)
}

// stateText returns where a state's rate is written, or else its scheme.
func (m *Model) stateText(state int) diag.Text {
	if m.Job.Odes != nil {
		return m.Job.Odes.Rates[state].Body
	}
	return diag.Text{Pos: m.Job.Kinetics.Pos}
}
