package kinetics

import (
	"math"
	"math/rand/v2"
	"testing"
)

// ladder is a chain whose last state decays slowly, with a step back from each state if back is not 0.
func ladder(states int, rate func(i int) float64, back, leak float64) example {
	rates := make([]float64, states)
	for i := range rates {
		rates[i] = rate(i)
	}
	rates[states-1] = 0.1
	e := chain("", rates...)
	e.steps, e.rates = append(e.steps, Step{0, Lost}), append(e.rates, leak)
	for i := 1; i < states && back != 0; i++ {
		e.steps, e.rates = append(e.steps, Step{i, i - 1}), append(e.rates, back)
	}
	return e
}

// Along a chain the cancellation between exponentials multiplies, even where their rates are far apart.
func TestLongChainsMatchTheMatrixExponential(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	equal := func(int) float64 { return 2 }
	for name, e := range map[string]example{
		"one faster": ladder(40, equal, 0, 0.7),
		"one slower": ladder(40, equal, 0, -1),
		"reversible": ladder(30, equal, 0.2, 0),
		"graded":     ladder(30, func(i int) float64 { return 2 + 0.2*float64(i) }, 0, 0),
		"random":     ladder(30, func(int) float64 { return 1 + 3*rng.Float64() }, 0, 0),
	} {
		s := &Scheme{States: e.states, Steps: e.steps, Sources: []int{0}, Horizon: 30}
		if worst := worstError(e, s, e.rates, true); !(worst < 1e-10) {
			t.Errorf("%s: off by %.1e", name, worst)
		}
		if found := s.discrepancy(e.rates); found > 1e-10 {
			t.Errorf("%s: a discrepancy of %.1e is claimed", name, found)
		}
		general, entries := asEquations(e)
		if worst := worstError(e, general, entries, false); !(worst < 1e-10) {
			t.Errorf("%s, as equations: off by %.1e", name, worst)
		}
	}
}

// asEquations returns the same system with the entries of its matrix as the steps.
func asEquations(e example) (s *Scheme, entries []float64) {
	s = &Scheme{States: e.states, Sources: []int{0}, Horizon: 30, general: true}
	for i, step := range e.steps {
		s.Steps, entries = append(s.Steps, Step{step.From, Lost}), append(entries, e.rates[i])
		if step.To != Lost {
			s.Steps, entries = append(s.Steps, step), append(entries, e.rates[i])
		}
	}
	return s, entries
}

func TestDiscrepancyIsTheTrueError(t *testing.T) {
	e := ladder(45, func(i int) float64 { return 1 + float64(i) }, 0, 0)
	s := &Scheme{States: e.states, Steps: e.steps, Sources: []int{0}, Horizon: 30}
	worst, found := worstError(e, s, e.rates, false), s.discrepancy(e.rates)
	if !(found > worst/30 && found < 30*worst) {
		t.Errorf("the error is %.1e, but the discrepancy %.1e", worst, found)
	}
	// The reference is no match for a rate that has run off.
	stiff := chain("stiff", 1e14, 1, 1e-3)
	s = &Scheme{States: 3, Steps: stiff.steps, Sources: []int{0}, Horizon: 1e3}
	if found := s.discrepancy(stiff.rates); found > 1e-9 {
		t.Errorf("a stiff chain has the discrepancy %.1e", found)
	}
}

// worstError compares the states, and their derivatives by the second rate, with the matrix exponential.
func worstError(e example, s *Scheme, rates []float64, withDerivatives bool) (worst float64) {
	n := e.states
	own := &solution{Scheme: s}
	own.solve(rates)
	times := []float64{0, 0.5, 2, 6, 20, 100}
	columns := make([][]float64, 2*n)
	for i := range columns {
		columns[i] = make([]float64, len(times))
	}
	own.Columns(pulse, columns, times, times, 0)
	initial := make([]float64, n)
	initial[0] = 1
	for row, u := range times {
		values, derivatives := e.exponential(u, initial, -1), e.exponential(u, initial, 1)
		for state := range n {
			for mode, column := range columns {
				if mode < n {
					values[state] -= own.entries[s.valueEntry(0, 0, state)+mode] * column[row]
				}
				derivatives[state] -= own.entries[s.derivativeEntry(1, 0, state)+mode] * column[row]
			}
			worst = max(worst, math.Abs(values[state]))
			if withDerivatives {
				worst = max(worst, math.Abs(derivatives[state]))
			}
		}
	}
	return worst
}
