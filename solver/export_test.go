package solver

// Condensed reports whether the iteration works on fewer groups than there are.
func (s *Solver) Condensed() bool { return s.condensed != s.full }

// Tasks returns the number of tasks in a pass over the data.
func (s *Solver) Tasks() int { return len(s.plan.tasks) }
