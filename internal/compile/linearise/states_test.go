package linearise_test

import (
	"math"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/resolve/bindtest"
)

const chainAndDecay = `data: d.csv
kinetics: {time: t, steps: {A -> B: k, B ->: q, C ->: 2*q}, initial: {A: 1, C: 1}, irf: {center: c, sigma: s}}
model: y ~ A + 2*B + C
parameters:
  k: 1.3
  q: 0.4
  c: 0.1
  s: `

// closedForm returns those states at the values of k, q, c and s, by Bateman's formula.
func closedForm(p []float64, time float64) []float64 {
	sigma := math.Abs(p[3])
	u := time - p[2]
	d := func(k float64) float64 {
		return math.Exp(k*(k*sigma*sigma/2-u)) * math.Erfc((k*sigma*sigma-u)/(sigma*math.Sqrt2)) / 2
	}
	return []float64{d(p[0]), p[0] / (p[0] - p[1]) * (d(p[1]) - d(p[0])), d(2 * p[1])}
}

func TestStatesAgainstAClosedForm(t *testing.T) {
	const step = 1e-5
	times := []float64{-0.5, 0.2, 1, 4}
	for _, width := range []string{"0.25", "0"} {
		m := bindtest.Model(t, chainAndDecay+width, "t,y\n0,1\n1,1\n2,1\n4,1\n")
		r := m.Responses[0]
		visits := 0
		check := func(time, state int, l *linearise.Linearised) {
			visits++
			if want := closedForm(m.Start, times[time])[state]; !(math.Abs(l.Value-want) < 1e-13) {
				t.Errorf("width %s: state %d at %g is %v, want %v", width, state, times[time], l.Value, want)
			}
			gradient := make([]float64, len(m.Start))
			for i, q := range l.Unknowns {
				gradient[q] += l.Derivatives[i]
			}
			for q, got := range gradient {
				moved := func(by float64) float64 {
					p := slices.Clone(m.Start)
					p[q] += by
					return closedForm(p, times[time])[state]
				}
				if want := (moved(step) - moved(-step)) / (2 * step); !(math.Abs(got-want) < 1e-8) {
					t.Errorf("width %s: state %d at %g by %d is %v, want %v", width, state, times[time], q, got, want)
				}
			}
		}
		states := linearise.New(m, linearise.Point{Values: m.Start}).NewStates(r.Kinetics)
		states.Along(r, r.Segments[0], 0, times, check)
		if visits != 3*len(times) {
			t.Errorf("width %s: %d visits", width, visits)
		}
	}
}
