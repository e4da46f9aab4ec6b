package bind

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// needs returns the expressions without which a row is no observation. Some may be nil.
func needs(r *model.Response) []*symbolic.Node {
	all := []*symbolic.Node{r.Dataset.Along, r.VarianceFormula}
	for _, other := range r.Dataset.Responses {
		if other == r || r.Noise.Has(noise.Joint) {
			all = append(append(all, other.Columns()...), other.Left, other.Weighting.Node)
		}
	}
	for _, u := range r.Dataset.Uncertain {
		all = append(all, u.Sigma)
	}
	if r.Diffusion() != nil {
		all = append(all, r.Equations.Elapsed)
	}
	return all
}

func (b jobBinder) selectObservations() {
	for _, r := range b.Responses {
		before := len(b.faults)
		s := newSelector(b.binder, r)
		if r.Noise.Has(noise.Covarying) && r.Frame.Lines > 1 {
			s.findCompleteRows()
		}
		for line := 0; line < r.Frame.Lines && len(b.faults) == before; line++ {
			s.segment(line)
		}
		count := 0
		for _, segment := range r.Segments {
			segment.First = b.Observations + count
			count += segment.Rows.Len()
		}
		b.Observations += count
		if count == 0 && len(b.faults) == before {
			b.faults.Add(r.LeftText.Pos, "no observation is left of "+r.Describe(),
				"check where, the weights and the missing cells")
		}
	}
}

// fate is what becomes of a cell.
type fate uint8

const (
	excluded fate = iota // by where: it has no level
	unused               // missing, certain or of weight 0: it has a level and no observation
	observed
)

// selector divides the lines of one response into segments.
type selector struct {
	*binder
	r               *model.Response
	where           *frame.Values
	whereGaps       []*frame.Values // the columns of where that may have missing cells
	gaps            []*frame.Values // those of the model
	noiseGaps       []*frame.Values // those of the weight or sigma
	dividers        []*frame.Values // the per columns that vary along rows
	series          []model.Span
	counts          *frame.Values // of a response that is a share
	predictorSigmas []*frame.Values
	// certain is nil, or has the mean of each cell that the model leaves only one value.
	certain *frame.Values
	// plain says that every cell is observed; then fates is not filled in.
	plain bool
	// incomplete marks the rows of a matrix that some response lacks, if all must have each.
	incomplete []bool

	fates, lastFates []fate
	last             []*model.Segment // of the line before
}

func newSelector(b *binder, r *model.Response) *selector {
	f := r.Frame
	s := &selector{binder: b, r: r, series: []model.Span{{From: 0, To: f.Rows}}}
	gaps := func(roots ...*symbolic.Node) (found []*frame.Values) {
		for _, v := range symbolic.Vars(slices.DeleteFunc(roots, func(n *symbolic.Node) bool { return n == nil })...) {
			if f.Has(v) && f.Eval(v).MayLack {
				found = append(found, f.Eval(v))
			}
		}
		return found
	}
	if r.Dataset.Where != nil {
		s.where = f.Eval(r.Dataset.Where)
		s.whereGaps = gaps(r.Dataset.Where)
	}
	s.gaps = gaps(needs(r)...)
	s.noiseGaps = gaps(r.Weighting.Node)
	for _, c := range r.PerColumns {
		if c.Values == nil {
			c.Values = f.Eval(c.Node)
		}
		if c.Values.Domain&frame.AlongRows != 0 {
			s.dividers = append(s.dividers, c.Values)
		}
	}
	r.Observed = f.Eval(r.Left)
	if r.TrialsFormula != nil {
		s.counts = r.Observed
		r.Trials = f.Eval(r.TrialsFormula)
		r.Observed = f.Eval(b.Graph.Div(r.Left, r.TrialsFormula))
	}
	if r.Noise.Has(noise.NoResponse) {
		r.Observed = f.Cells(make([]float64, f.Rows*f.Lines))
		r.Observed.MayLack = false
	}
	for _, u := range r.Dataset.Uncertain {
		s.predictorSigmas = append(s.predictorSigmas, f.Eval(u.Sigma))
	}
	r.Weighting.Evaluate(b.Graph, f)
	if r.Observed.Domain&frame.AlongRows == 0 || f.Lines > 1 && r.Observed.Domain != frame.AlongBoth {
		b.faults.Add(r.LeftText.Pos, "the left side does not use the cells of the matrix",
			"name them there as the value key does")
	}
	if r.Axis != nil {
		s.series = seriesBinder{b}.findSeries(r)
	}
	s.certain = certainMeans(b.Model, r)
	s.plain = s.allPossible() && s.certain == nil && s.where == nil && s.gaps == nil &&
		r.Weighting.AllPositive() && kernel.AllFinite(r.Observed.Data) &&
		!slices.ContainsFunc(r.PerColumns, func(c *model.PerColumn) bool { return !kernel.AllFinite(c.Values.Data) })
	if !s.plain {
		s.fates = make([]fate, f.Rows)
		s.lastFates = make([]fate, f.Rows)
	}
	return s
}

func lacking(columns []*frame.Values, row, line int) bool {
	for _, c := range columns {
		if math.IsNaN(c.At(row, line)) {
			return true
		}
	}
	return false
}

func (s *selector) drop(row, line int) {
	const named = 3
	s.r.Dropped++
	if s.r.Dropped <= named {
		s.r.FirstDropped = append(s.r.FirstDropped, s.r.Frame.Describe(row, line))
	}
}

// judge returns the fate of a cell, and false after recording a fault in it.
func (s *selector) judge(row, line int) (fate, bool) {
	r := s.r
	if s.where != nil && !(math.Abs(s.where.At(row, line)) > 0) {
		if lacking(s.whereGaps, row, line) {
			s.drop(row, line)
		} else {
			r.Excluded++
		}
		return excluded, true
	}
	given := r.Weighting.At(row, line)
	y := r.Observed.At(row, line)
	lacks := lacking(s.gaps, row, line) || s.incomplete != nil && s.incomplete[row]
	weightless := given == 0 && !r.Weighting.IsSigma
	if lacks && (!weightless || lacking(s.noiseGaps, row, line)) {
		s.drop(row, line)
	}
	for _, c := range r.PerColumns {
		if v := c.Values.At(row, line); !kernel.Finite(v) {
			if !lacks {
				s.faults.Add(r.Text.Pos,
					fmt.Sprintf("the level %s is %g in %s", c.Name, v, r.Frame.Describe(row, line)), model.LeaveOut)
			}
			return excluded, lacks
		}
	}
	switch {
	case lacks:
		return unused, true
	case !s.isPossible(row, line, weightless):
	case weightless, r.Noise.Has(noise.Categories) && r.Trials.At(row, line) < 0:
		return unused, true
	case !kernel.Finite(y):
		s.faults.Add(
			r.LeftText.Pos,
			fmt.Sprintf("%s is %g in %s", r.Name, y, r.Frame.Describe(row, line)),
			model.LeaveOut,
		)
	case s.isCertain(row, line):
		return s.judgeCertain(row, line)
	case given > 0 && given <= math.MaxFloat64:
		return observed, true
	case r.Weighting.IsSigma:
		s.faults.Add(r.Weighting.Text.Pos,
			fmt.Sprintf("sigma is %g in %s, but must be positive and finite", given, r.Frame.Describe(row, line)),
			"give it a floor with max(), or "+model.LeaveOut)
	default:
		s.faults.Add(r.Weighting.Text.Pos,
			fmt.Sprintf("the weight is %g in %s, but must be finite and not negative",
				given, r.Frame.Describe(row, line)),
			"correct the expression, or "+model.LeaveOut)
	}
	return excluded, false
}

// mostLevels limits the segments of a response, each of which takes a kilobyte or two.
const mostLevels = 1_000_000

func (s *selector) refuseLevels() {
	s.faults.Add(s.r.Text.Pos,
		fmt.Sprintf("the observations of %s fall into more than a million combinations of levels", s.r.Describe()),
		"merge levels with a let expression, or fit part of the data with where")
}

// segment adds the segments of a line. Lines that divide alike share their Rows.
func (s *selector) segment(line int) {
	s.fates, s.lastFates = s.lastFates, s.fates
	for row := range s.fates {
		var ok bool
		s.fates[row], ok = s.judge(row, line)
		if !ok {
			return
		}
	}
	varies := slices.ContainsFunc(s.dividers, func(v *frame.Values) bool { return v.Domain == frame.AlongBoth })
	if line == 0 || varies || !slices.Equal(s.fates, s.lastFates) {
		s.last = s.divide(line)
	}
	if len(s.r.Segments)+len(s.last) > mostLevels {
		s.refuseLevels()
		return
	}
	if line == 0 {
		s.r.Segments = slices.Grow(s.r.Segments, min(len(s.last)*s.r.Frame.Lines, mostLevels))
	}
	own := make([]model.Segment, len(s.last))
	for i, segment := range s.last {
		own[i] = *segment
		own[i].Line = line
		s.r.Segments = append(s.r.Segments, &own[i])
	}
}

func (s *selector) divide(line int) (segments []*model.Segment) {
	var key []byte
	for _, series := range s.series {
		if s.plain && s.dividers == nil {
			segments = append(
				segments,
				&model.Segment{Rows: &model.Rows{Span: series}, At: series.From, Series: series},
			)
			continue
		}
		byKey := make(map[string]*model.Segment, len(s.last)/len(s.series))
		var current *model.Segment
		for row := series.From; row < series.To; row++ {
			if !s.plain && s.fates[row] == excluded {
				continue
			}
			if current == nil || !s.sameLevels(row, current.At, line) {
				key = key[:0]
				for _, d := range s.dividers {
					key = model.AppendKey(key, d.At(row, line))
				}
				current = byKey[string(key)]
				if current == nil {
					if len(segments) == mostLevels {
						s.refuseLevels()
						return nil
					}
					current = &model.Segment{Rows: new(model.Rows), At: row, Series: series}
					byKey[string(key)] = current
					segments = append(segments, current)
				}
			}
			if s.plain || s.fates[row] == observed {
				current.Rows.Add(row)
			}
		}
	}
	return segments
}

func (s *selector) sameLevels(a, b, line int) bool {
	for _, d := range s.dividers {
		if d.At(a, line) != d.At(b, line) {
			return false
		}
	}
	return true
}
