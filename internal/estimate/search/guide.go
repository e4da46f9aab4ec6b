package search

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// unguided returns the best minimum, or else the best identifiable one, if no guided round has set out from it.
// The very best may be terms that have merged and cancel, from which no single move leads away.
func (s *Search) unguided() (Candidate, bool) {

	isNew := func(c Candidate) bool {
		last, guided := s.guidedFrom[c.Identifiable]
		return !guided || c.RSS < last.RSS-clearGain*s.variance(c)-last.Rounding
	}
	if s.candidates == nil || s.Starts == 1 {
		return Candidate{}, false
	}
	if isNew(s.candidates[0]) {
		return s.candidates[0], true
	}
	at := slices.IndexFunc(s.candidates, func(c Candidate) bool { return c.Identifiable })
	if at < 0 {
		return Candidate{}, false
	}
	return s.candidates[at], isNew(s.candidates[at])
}

func (s *Search) mayGuide() bool {
	_, may := s.unguided()
	return may
}

// guidedRound makes a round of starts that a minimum and its residuals suggest.
func (s *Search) guidedRound(ctx context.Context) error {
	best, _ := s.unguided()
	isFirst := len(s.guidedFrom) == 0
	s.guidedFrom[best.Identifiable] = best
	residuals, err := s.residuals(ctx, best.Values)
	if err != nil {
		return err
	}
	if best.RSS == s.candidates[0].RSS {
		s.explained = best.Identifiable && areWhite(residuals, s.model.Responses)
	}
	var moves []move
	for _, f := range s.space.all {
		for _, b := range f.bumps(residuals[f.response]) {
			moves = append(moves, s.moveToBump(best.Values, f, b))
		}
		moves = append(moves, s.toneMoves(best.Values, f, residuals[f.response])...)
		if isFirst && f.waves != nil {
			// A false tone through few observations can take the true one out of the residuals.
			moves = append(moves, s.toneMoves(best.Values, f, s.observations(f.response))...)
		}
	}
	moves = append(moves, s.thresholdMoves(best.Values)...)
	for len(moves) > 0 && s.hasWork() {
		count := s.affordable(min(len(moves), startsEachRound), s.draws)
		s.moves += count
		if _, err := s.round(ctx, moves[:count]); err != nil {
			return err
		}
		moves = moves[count:]
	}
	return nil
}

// areWhite reports whether neighbouring residuals are no more alike than those of noise, within two standard
// errors. So few that misfit would not show do not count as white.
func areWhite(residuals map[*model.Response][]Residuals, responses []*model.Response) bool {
	const fewest = 100
	var products, squares, count float64
	for _, r := range responses {
		for _, own := range residuals[r] {
			products += kernel.Dot(own.Values[1:], own.Values[:len(own.Values)-1])
			squares += kernel.Dot(own.Values, own.Values)
			count += float64(len(own.Values) - 1)
		}
	}
	return count >= fewest && products/squares < 2/math.Sqrt(count)
}

// nextStream returns the number of a stream of random numbers that no other start uses.
func (s *Search) nextStream() int {
	const firstGuided = 1 << 30
	s.streams++
	return firstGuided + s.streams
}

// residuals returns those at a point, for each response. There are none where the model is not finite.
func (s *Search) residuals(ctx context.Context, point []float64) (map[*model.Response][]Residuals, error) {
	s.spent += passesOfEstimate * s.prices.Step
	byResponse := make(map[*model.Response][]Residuals)
	e, err := s.workers[0].solver.Estimate(ctx, point)
	if errors.Is(err, solver.ErrNotFinite) {
		return byResponse, nil
	}
	if err != nil {
		return nil, err
	}
	values := make([][][]float64, len(s.problem.Panels))
	for i, panel := range s.problem.Panels {
		for t, trace := range panel.Traces {
			r, segment := s.segment(i, t)
			values[i] = append(values[i], make([]float64, len(trace.Y)))
			byResponse[r] = append(byResponse[r], Residuals{segment, values[i][t]})
		}
	}
	return byResponse, e.Fitted(ctx, false, func(span solver.Span) {
		panel := &s.problem.Panels[span.Panel]
		trace := &panel.Traces[span.Trace]
		own := values[span.Panel][span.Trace][span.From:][:len(span.Fitted)]
		kernel.Sub(own, trace.Y[span.From:], span.Fitted)
		kernel.MulScalar(own, own, trace.Weight)
		if panel.Weights != nil {
			kernel.Mul(own, own, panel.Weights[span.From:])
		}
	})
}

// segment returns the observations of a trace, with the model's own response in place of a pilot's copy.
func (s *Search) segment(panel, trace int) (*model.Response, *model.Segment) {
	r, segment := s.problem.Segment(panel, trace)
	at := slices.IndexFunc(s.model.Responses, func(own *model.Response) bool {
		return own.Frame == r.Frame && own.Name == r.Name
	})
	return s.model.Responses[at], segment
}

// observations returns those of a response, as the residuals of no model at all.
func (s *Search) observations(r *model.Response) (all []Residuals) {
	for i, panel := range s.problem.Panels {
		for t, trace := range panel.Traces {
			if own, segment := s.segment(i, t); own == r {
				all = append(all, Residuals{segment, trace.Y})
			}
		}
	}
	return all
}

// moveToBump returns a start that redraws a term within a bump. The draws try every term that has a
// position, and so the best is of the one that is least missed where it was.
func (s *Search) moveToBump(parent []float64, f *formula, b bump) move {
	const drawsOfPosition = 6
	window := s.space.using(f.within(b.cells()))
	terms := f.positionTerms()
	draws := min(s.draws, 4*drawsOfPosition) * (4 + len(terms)) / 4
	return s.redrawn(window, draws, func(w *worker, point []float64) {
		copy(point, parent)
		i := w.rng.IntN(len(terms))
		p := f.positions[i]
		term := terms[i]
		if w.bernoulli(probOfPositionAlone) {
			term = f.positions[i : i+1] // the width may be right already, or belong to other terms too
		}
		w.redraw(point, term, f.response.LevelIn(p, b.segment))
	})
}

// toneMoves returns starts that give a wave one of the frequencies that stand out in some residuals.
func (s *Search) toneMoves(parent []float64, f *formula, residuals []Residuals) (moves []move) {
	const startsOfAxis = 3
	for _, axis := range f.distinctWaves() {
		if !s.hasWork() {
			break
		}
		tuned := *f
		tuned.tones = f.tonesOf(axis, residuals)
		if tuned.tones == nil {
			continue
		}
		s.spent += tuned.tones.work
		space := s.space.using(&tuned)
		for range startsOfAxis {
			if finest := axis.finest(); finest.Count() > 1 {
				moves = append(moves, s.sweepIn(space, parent, finest.Grouping))
				continue
			}
			moves = append(moves, s.redrawn(space, s.draws, func(w *worker, point []float64) {
				copy(point, parent)
				term := f.waves[w.rng.IntN(len(f.waves))].parameters
				if w.bernoulli(probOfEnvelope) {
					term = f.termOf(term[0])
				}
				w.redraw(point, term, allLevels)
			}))
		}
	}
	return moves
}

// redrawn returns a start that is the best of some draws in a space of its own.
func (s *Search) redrawn(in *space, draws int, draw func(w *worker, point []float64)) move {
	stream := s.nextStream()
	return func(ctx context.Context, w *worker) (Candidate, error) {
		w.seed(s.Seed, stream)
		w.space = in
		defer func() { w.space = s.space }()
		finite, err := s.bestOf(ctx, w, draws, false, func(point []float64) { draw(w, point) })
		if !finite || err != nil {
			return Candidate{}, err
		}
		return s.refine(ctx, w, w.best)
	}
}

// sweepIn returns a sweep, in a space of its own, of the parameters that have some grouping.
func (s *Search) sweepIn(in *space, parent []float64, grouping *model.Grouping) move {
	stream := s.nextStream()
	term := withGrouping(in.parameters, grouping)
	return func(ctx context.Context, w *worker) (Candidate, error) {
		w.seed(s.Seed, stream)
		w.space = in
		defer func() { w.space = s.space }()
		return s.sweep(ctx, w, parent, term)
	}
}
