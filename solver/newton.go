package solver

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// findStep sets the bounds on a step from a linearised point, the whole step, and its gain.
func (s *Solver) findStep(ctx context.Context, pt *point) error {
	s.boundStep(pt)
	s.correctCurvature(pt)
	solve := pt.system.Solve
	if s.keepsFace() {
		solve = pt.system.SolveOnFace
	}
	if err := solve(ctx, pt.newton, pt.lower, pt.upper, nil); err != nil {
		return err
	}
	pt.gain = max(pt.system.Gain(pt.newton), 0)
	pt.valid = kernel.Finite(pt.gain)
	return nil
}

// keepsFace reports whether the whole step keeps the groups' linear parameters on the bounds that they
// are on, and off the others. Finding where a long step would leave them takes many solutions.
// The step that ignores this is 0 at just the same points, and the steps that are tried are exact.
func (s *Solver) keepsFace() bool {
	if !s.isGlobal() {
		return false
	}
	for _, q := range s.layout.parameter[:len(s.layout.parameter)-s.layout.border.Size] {
		if p := &s.problem.Parameters[q]; !math.IsInf(p.Min, -1) || !math.IsInf(p.Max, 1) {
			return true
		}
	}
	return false
}

// isGlobal reports whether the problem has no constraints, and groups that share every nonlinear parameter.
func (s *Solver) isGlobal() bool { return s.sharesAllNonlinear() && !s.constrained() }

func (s *Solver) boundStep(pt *point) {
	for j, q := range s.layout.parameter {
		p := &s.problem.Parameters[q]
		v := pt.values[q]
		pt.lower[j] = p.Min - v
		pt.upper[j] = p.Max - v
		if p.Log {
			pt.lower[j] = math.Log(max(p.Min, 0) / v)
			pt.upper[j] = math.Log(p.Max / v)
		}
	}
	for i, j := range s.nonlinear {
		if q := s.layout.parameter[j]; s.isFading(i) {
			least, greatest := s.fadingRange(pt, i)
			pt.lower[j] = s.scales[i].stepTo(&s.problem.Parameters[q], pt.values[q], least)
			pt.upper[j] = s.scales[i].stepTo(&s.problem.Parameters[q], pt.values[q], greatest)
		}
	}
	for _, p := range s.pins {
		pt.lower[p.unknown] = 0
		pt.upper[p.unknown] = 0
	}
}

// move sets the trial point's values to the current ones plus step, landing
// exactly on any bound that the step reaches. It reports whether any nonlinear one changed.
func (s *Solver) move(step []float64) bool {
	from := s.current
	to := s.trial.values
	moved := false
	copy(to, from.values)
	for i, j := range s.nonlinear {
		q := s.layout.parameter[j]
		p := &s.problem.Parameters[q]
		least, greatest := p.Min, p.Max
		if s.isFading(i) {
			least, greatest = s.fadingRange(from, i)
		}
		switch {
		case step[j] == 0 || from.lower[j] == from.upper[j]:
		case step[j] <= from.lower[j]:
			to[q] = least
		case step[j] >= from.upper[j]:
			to[q] = greatest
		case s.isFading(i):
			to[q] = max(least, min(s.scales[i].after(p, to[q], step[j]), greatest))
		case p.Log:
			to[q] = max(least, min(to[q]*math.Exp(step[j]), greatest), smallestNormal)
		default:
			to[q] = max(least, min(to[q]+step[j], greatest))
		}
		to[q] = max(-math.MaxFloat64, min(to[q], math.MaxFloat64))
		moved = moved || to[q] != from.values[q]
	}
	s.guessFace(step)
	return moved
}

// guessFace tells the next projection on which bounds a step leaves the linear parameters.
func (s *Solver) guessFace(step []float64) {
	if !s.keepsFace() {
		return
	}
	s.linear.guess = s.linear.guess[:0]
	for _, q := range s.linear.layout.parameter {
		j := s.layout.unknown[q]
		s.linear.guess = append(s.linear.guess, step[j] <= s.current.lower[j] || step[j] >= s.current.upper[j])
	}
}
