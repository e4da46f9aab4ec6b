package search

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Where a model jumps, bends or has a pole, the sum of squares changes its form each time that the place
// passes an observation. There can be a minimum in every gap, and derivatives do not see from one to the next.

// threshold is a place where two nodes are equal, or one is 0.
type threshold struct {
	// right is -1 for 0.
	left, right int
	parameters  []*model.Parameter
	// isJump says that the model has no derivative by the place.
	isJump, isPole bool
}

func (f *formula) findThresholds() {
	for i := range f.nodes {
		n := &f.nodes[i]
		if !n.varies || n.searched == nil {
			continue
		}
		switch {
		case n.isSwitch() && !n.linear:
			f.thresholds = append(f.thresholds, threshold{
				left:       n.args[0],
				right:      n.args[1],
				parameters: n.searched,
				isJump:     n.Op() != symbolic.Call,
			})
		case n.Op() == symbolic.Call && (n.Name() == "abs" || n.Name() == "sign") && !n.linear:
			f.thresholds = append(f.thresholds, threshold{
				left:       n.args[0],
				right:      -1,
				parameters: n.searched,
				isJump:     n.Name() == "sign",
			})
		case n.Op() == symbolic.Div:
			f.findPoles(n.args[1])
		}
	}
}

// findPoles adds the sums that are factors of a denominator.
func (f *formula) findPoles(i int) {
	switch n := &f.nodes[i]; {
	case !n.varies || n.searched == nil || n.linear:
	case n.Op() == symbolic.Add, n.Op() == symbolic.Sub:
		f.thresholds = append(f.thresholds, threshold{left: i, right: -1, parameters: n.searched, isPole: true})
	case n.Op() == symbolic.Mul:
		f.findPoles(n.args[0])
		if n.args[1] != n.args[0] {
			f.findPoles(n.args[1])
		}
	case n.Op() == symbolic.Neg, n.Name() == "pow":
		f.findPoles(n.args[0])
	}
}

// margins returns, at each probe, the difference that is 0 at the threshold.
func (p *prober) margins(t threshold) []float64 {
	margins := make([]float64, len(p.probes))
	for probe := range margins {
		margins[probe] = p.at(t.left, probe)
		if t.right >= 0 {
			margins[probe] -= p.at(t.right, probe)
		}
	}
	return margins
}

// isInside reports whether a threshold lies among the probes.
func (p *prober) isInside(t threshold) bool {
	margins := p.margins(t)
	return slices.Min(margins) <= 0 && slices.Max(margins) >= 0
}

// crossings returns, in order, the values of a parameter at which a threshold passes a probe, to first order.
func (p *prober) crossings(t threshold, parameter *model.Parameter) (values []float64) {
	const relativeStep = 1e-7
	own := p.values[parameter.First]
	margins := p.margins(t)
	step := relativeStep * math.Abs(own)
	if step == 0 {
		step = relativeStep * (slices.Max(margins) - slices.Min(margins))
	}
	p.set(parameter, own+step)
	for probe, moved := range p.margins(t) {
		value := own - margins[probe]*step/(moved-margins[probe])
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			values = append(values, value)
		}
	}
	p.set(parameter, own)
	slices.Sort(values)
	return slices.Compact(values)
}

// stride is an unknown that moves a jump, and about how far it must go to pass one observation.
type stride struct {
	parameter *model.Parameter
	unknown   int
	gap       float64
}

// site is one unknown of one threshold, with the prober loaded for it.
type site struct {
	threshold
	parameter *model.Parameter
	unknown   int
}

// sites yields those of a point.
func (s *Structure) sites(point []float64) iter.Seq2[*prober, site] {
	// Beyond so many levels of one parameter, moving each alone would cost more than all the rest of a search.
	const mostMoved = 16
	return func(yield func(*prober, site) bool) {
		p := newProber(len(point))
		for _, f := range s.formulas {
			for _, t := range f.thresholds {
				for _, parameter := range t.parameters {
					for level := range min(parameter.Count(), mostMoved) {
						p.load(f, point, level)
						if !yield(&p, site{t, parameter, parameter.First + level}) {
							return
						}
					}
				}
			}
		}
	}
}

// HasPoleInside reports whether, at a point, a denominator changes its sign among the observations.
func (s *Structure) HasPoleInside(point []float64) bool {
	for p, at := range s.sites(point) {
		if at.isPole && p.isInside(at.threshold) {
			return true
		}
	}
	return false
}

// thresholdMoves returns starts that move the thresholds of a minimum past their neighbours and, if the
// search is more than a check of those, to the best of all gaps.
func (s *Search) thresholdMoves(parent []float64) []move {
	var hops, scans []move
	var strides []stride
	for p, at := range s.structure.sites(parent) {
		crossings := p.crossings(at.threshold, at.parameter)
		if s.Persistence != GuidedOnly && len(crossings) > 1 && p.canPass(at, crossings) {
			scans = append(scans, s.scan(parent, at, crossings))
		}
		if !p.isInside(at.threshold) {
			continue
		}
		values := neighbouringGaps(crossings, parent[at.unknown])
		if !at.isJump {
			values = append(values, justBeyond(crossings, parent[at.unknown])...)
		} else if values != nil {
			strides = append(strides,
				stride{at.parameter, at.unknown, (slices.Max(values) - slices.Min(values)) / float64(len(values))})
		}
		for _, value := range values {
			if allowed(at.parameter, value) {
				hops = append(hops, s.hop(parent, at.unknown, value))
			}
		}
	}
	if strides != nil {
		hops = slices.Insert(hops, 0, s.walk(parent, strides), s.walk(parent, strides))
	}
	return append(hops, scans...)
}

// canPass reports whether a threshold does lie among the probes at the middle one of its crossings. They are
// found to first order, and so exist even for a sum of squares, which is never 0.
func (p *prober) canPass(at site, crossings []float64) bool {
	value := p.values[at.parameter.First]
	p.set(at.parameter, (crossings[len(crossings)/2-1]+crossings[len(crossings)/2])/2)
	defer p.set(at.parameter, value)
	return p.isInside(at.threshold)
}

// scan refines the best of some values of one unknown, in gaps all along its crossings.
func (s *Search) scan(parent []float64, at site, crossings []float64) move {
	const mostDraws = 200
	draws := min(3*len(crossings), mostDraws, 8*s.draws)
	drawn := 0 // a move is made once, by one goroutine
	return s.redrawn(s.space, draws, func(w *worker, point []float64) {
		copy(point, parent)
		gap := drawn % draws * (len(crossings) - 1) / draws
		drawn++
		if value := crossings[gap] + w.rng.Float64()*(crossings[gap+1]-crossings[gap]); allowed(at.parameter, value) {
			point[at.unknown] = value
		}
	})
}

// neighbouringGaps returns the middles of the two gaps between crossings on either side of the one that has a value.
func neighbouringGaps(crossings []float64, value float64) (middles []float64) {
	above, _ := slices.BinarySearch(crossings, value)
	for _, offset := range []int{1, -1, 2, -2} {
		if end := above + offset; end > 0 && end < len(crossings) {
			middles = append(middles, (crossings[end-1]+crossings[end])/2)
		}
	}
	return middles
}

// justBeyond returns a value a little way into the gap on either side. A model that sets in steeply, as a
// root does, can have a minimum there which a step from the middle of the gap overshoots.
func justBeyond(crossings []float64, value float64) (values []float64) {
	const share = 0.02
	above, _ := slices.BinarySearch(crossings, value)
	if above+1 < len(crossings) {
		values = append(values, crossings[above]+share*(crossings[above+1]-crossings[above]))
	}
	if below := above - 1; below > 0 {
		values = append(values, crossings[below]-share*(crossings[below]-crossings[below-1]))
	}
	return values
}

// hop refines a minimum with one unknown at another value.
func (s *Search) hop(parent []float64, unknown int, value float64) move {
	return func(ctx context.Context, w *worker) (Candidate, error) {
		copy(w.point, parent)
		w.point[unknown] = value
		return s.refine(ctx, w, w.point)
	}
}

// walk moves jumps at random, one or two at a time, and keeps each move that does no harm. Moving one edge
// of a box takes its centre and its width together, and moves that change nothing line those up.
func (s *Search) walk(parent []float64, strides []stride) move {
	// A walk ends after so many steps without gain for each unknown. Steps run from a fifth of a gap to fifty.
	const patience, shortest, longest = 60, -0.7, 1.7
	stream := s.nextStream()
	return func(ctx context.Context, w *worker) (Candidate, error) {
		w.seed(s.Seed, stream)
		copy(w.best, parent)
		least, err := s.sumOfSquares(ctx, w, w.best)
		for idle := 0; idle < patience*len(strides) && err == nil && s.mayContinue(w); idle++ {
			copy(w.point, w.best)
			gaps := w.decades(shortest, longest)
			for range 1 + w.rng.IntN(2) {
				one := strides[w.rng.IntN(len(strides))]
				if value := w.point[one.unknown] + gaps*one.gap*w.rng.NormFloat64(); allowed(one.parameter, value) {
					w.point[one.unknown] = value
				}
			}
			var rss float64
			rss, err = s.sumOfSquares(ctx, w, w.point)
			if rss < least*(1-sameRSS) {
				idle = 0
			}
			if rss <= least {
				least = rss
				w.point, w.best = w.best, w.point
			}
		}
		if err != nil {
			return Candidate{}, err
		}
		return s.refine(ctx, w, w.best)
	}
}
