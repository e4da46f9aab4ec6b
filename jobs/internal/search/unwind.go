package search

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/symbolic"
)

// Unwound returns a candidate's values with each phase turned, by whole or half
// periods that leave the fit as it is, to the value nearest its start. A phase
// without a start goes to the one nearest 0.
func (s *Search) Unwound(ctx context.Context, c Candidate) []float64 {
	w, values := s.workers[0], slices.Clone(c.Values)
	w.seed(s.Seed, 0)
	for _, p := range s.space.parameters {
		for level := 0; level < p.Count() && s.space.points > 0; level++ {
			q := p.First + level
			period, target := w.period(values, p, level), s.model.Start[q]
			if math.IsNaN(target) {
				target = 0
			}
			for _, turn := range []float64{period / 2, period} {
				copy(w.point, values)
				if w.point[q] -= turn * math.Round((values[q]-target)/turn); !allowed(p, w.point[q]) {
					continue
				}
				// An error only means that the phase stays where it is.
				if rss, err := w.solver.RSS(ctx, w.point); err == nil && rss <= c.RSS*(1+1e-9)+c.Rounding {
					values[q] = w.point[q]
					break
				}
			}
		}
	}
	return values
}

// period returns the change in a parameter that turns the first wave that it is
// in by 2π at every observation, or NaN if there is none.
func (d *drawer) period(point []float64, p *bind.Parameter, level int) float64 {
	for _, other := range d.parameters {
		d.values[other.First] = point[other.First+min(level, other.Count()-1)]
	}
	own := d.values[p.First]
	step := max(math.Abs(own), 0x1p-1000)
	for _, f := range d.formulas[p] {
		for _, n := range f.nodes {
			if n.Op() != symbolic.Call || !isPeriodic(n.Name()) || len(n.args) > 1 {
				continue
			}
			angles := func(value float64) (first, last float64) {
				d.values[p.First] = value
				d.begin(f)
				return d.at(n.args[0], 0), d.at(n.args[0], len(f.probes)-1)
			}
			first, last := angles(own)
			movedFirst, movedLast := angles(own + step)
			if turn := movedFirst - first; turn != 0 && math.Abs(movedLast-last-turn) < 1e-6*math.Abs(turn) {
				return math.Abs(2 * math.Pi * step / turn)
			}
		}
	}
	return math.NaN()
}
