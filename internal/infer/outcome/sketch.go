package outcome

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/present/page"
	"github.com/fitscript/fitscript/symbolic"
)

// sketch decides how to draw the fit to a table.
type sketch struct {
	*Outcome
	one       *fit.Fitted
	labels    map[string]string
	points    int // that may be drawn one by one
	segments  []*bind.Segment
	count     int // of observations
	convolves bool
}

// predictor is a column that varies within a segment.
type predictor struct {
	node   *symbolic.Node
	values []float64
	// distinct counts the values, up to a limit. It is 0 for text.
	distinct int
}

// strand is the observations that differ in one predictor alone.
type strand struct {
	segment *bind.Segment
	rows    []int32 // nil for all of the segment's
}

func (s strand) len() int {
	if s.rows == nil {
		return s.segment.Rows.Len()
	}
	return len(s.rows)
}

func (s strand) row(i int) int {
	if s.rows == nil {
		return s.segment.Rows.At(i)
	}
	return int(s.rows[i])
}

func (o *Outcome) newSketch(one *fit.Fitted, labels map[string]string, points int) *sketch {
	k := &sketch{
		Outcome:   o,
		one:       one,
		labels:    labels,
		points:    points,
		convolves: slices.ContainsFunc(symbolic.Walk(one.Formula), isSeries),
	}
	for _, s := range one.Segments {
		if s.Rows.Len() > 0 {
			k.segments = append(k.segments, s)
			k.count += s.Rows.Len()
		}
	}
	levels := make(map[*bind.Segment][]float64)
	for _, s := range k.segments {
		columns, values := one.Divisions(s)
		// Texts keep the order in which they appear.
		for i := 0; i < len(columns) && !o.fit.Model.IsText(columns[i]); i++ {
			levels[s] = values[:i+1]
		}
	}
	slices.SortStableFunc(k.segments, func(a, b *bind.Segment) int { return slices.Compare(levels[a], levels[b]) })
	return k
}

// draw returns curves against the predictor with the most values, one for each
// combination of the others, or else a scatter plot.
func (k *sketch) draw() (*page.Curves, *page.Scatter) {
	predictors := k.predictors()
	if len(predictors) > 0 && predictors[0].distinct > 0 {
		if k.convolves {
			// The measured response is no predictor, and the axis has the most values.
			predictors = predictors[:1]
		}
		if strands := k.strands(predictors[1:]); strands != nil {
			return k.curves(predictors[0], predictors[1:], strands), nil
		}
	}
	return nil, k.scatter(predictors)
}

// predictors lists those with the most distinct values first, but a time before all.
func (k *sketch) predictors() (found []predictor) {
	const enough = 4096
	f := k.one.Frame
	clock := k.clockName(k.one)
	for _, v := range k.one.Columns() {
		p := predictor{node: v, values: f.Eval(v).Data}
		varies := func(s *bind.Segment) bool {
			for i := range s.Rows.Len() {
				if p.values[s.Rows.At(i)] != p.values[s.Rows.At(0)] {
					return true
				}
			}
			return false
		}
		if len(p.values) < f.Rows || !slices.ContainsFunc(k.segments, varies) {
			continue
		}
		seen := make(map[float64]bool)
		for row := 0; row < f.Rows && len(seen) < enough && !f.IsText(v); row++ {
			seen[p.values[row]] = true
		}
		p.distinct = len(seen)
		if v.Name() == clock {
			p.distinct = enough + 1
		}
		found = append(found, p)
	}
	slices.SortStableFunc(found, func(a, b predictor) int { return cmp.Compare(b.distinct, a.distinct) })
	return found
}

// strands divides the segments by the other predictors. It returns nil if that
// leaves too few observations on each to make a curve.
func (k *sketch) strands(others []predictor) (strands []strand) {
	const fewest, most = 4, 10_000
	var key []byte
	for _, s := range k.segments {
		if len(others) == 0 {
			strands = append(strands, strand{segment: s})
			continue
		}
		first := len(strands)
		places := make(map[string]int)
		for i := range s.Rows.Len() {
			row := s.Rows.At(i)
			key = key[:0]
			for _, p := range others {
				key = binary.LittleEndian.AppendUint64(key, math.Float64bits(p.values[row]))
			}
			at, seen := places[string(key)]
			if !seen {
				at = len(strands)
				if at >= min(most, k.count/fewest) {
					return nil
				}
				places[string(key)] = at
				strands = append(strands, strand{segment: s})
			}
			strands[at].rows = append(strands[at].rows, int32(row))
		}
		slices.SortStableFunc(strands[first:], func(a, b strand) int {
			return cmp.Compare(others[0].values[a.row(0)], others[0].values[b.row(0)])
		})
	}
	short := 0
	for _, s := range strands {
		if s.len() < fewest {
			short++
		}
	}
	if len(others) > 0 && 2*short > len(strands) {
		return nil
	}
	return strands
}

func (k *sketch) curves(x predictor, others []predictor, strands []strand) *page.Curves {
	const mostSeries, mostPoints, mostMarks = 60, 5000, 200
	// A curve is computed between points that are fewer than its steps.
	const steps, allSteps = 150, 4000
	c := &page.Curves{X: k.axis(x), Total: len(strands)}
	marks := k.nearMarks(x, c.X)
	for _, at := range page.Spread(len(marks), mostMarks) {
		c.Marks = append(c.Marks, marks[at])
	}
	shown := page.Spread(len(strands), mostSeries)
	z := k.lineariser()
	own := min(steps, allSteps/len(shown))
	if model := k.one.Kinetics; model != nil && model.Equations != nil {
		own = min(mostSteps, allSteps/len(shown)) // They may oscillate.
	}
	for _, at := range shown {
		s := strands[at]
		series := page.NewSeries(k.name(s, others), c.X, min(mostPoints, k.points/len(shown)), page.Points{
			Count: s.len(),
			X:     func(i int) float64 { return x.values[s.row(i)] },
			At:    func(i int, p *page.Point) { k.read(p, s.row(i)) },
		})
		distinct := slices.Compact(slices.Clone(series.X))
		if !k.convolves && series.Extremes == nil && (len(distinct) < own || k.one.Noise.Has(noise.Filtered)) {
			series.Fit = page.Band{}
			for _, between := range c.X.Fill(distinct, own) {
				e := k.propagate(z.Between(k.one.Response, s.segment, s.row(0), x.node, between))
				series.Fit.Add(between, e.Value, e.Interval[0], e.Interval[1])
			}
		}
		if series.Name == "" && len(strands) > 1 {
			series.Name = fmt.Sprint("from row ", s.row(0)+1)
		}
		c.Series = append(c.Series, series)
	}
	return c
}

// nearMarks returns the readings within half the data's width of them, on the scale of the axis.
func (k *sketch) nearMarks(x predictor, axis page.Axis) []page.Mark {
	marks := k.marks[curveAxis{k.one.Response, x.node}]
	if marks == nil {
		return nil
	}
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range k.segments {
		for i := range s.Rows.Len() {
			low = min(low, x.values[s.Rows.At(i)])
			high = max(high, x.values[s.Rows.At(i)])
		}
	}
	if axis.Scale == page.Log {
		factor := math.Sqrt(high / low)
		low /= factor
		high *= factor
	} else {
		margin := (high - low) / 2
		low -= margin
		high += margin
	}
	return slices.DeleteFunc(slices.Clone(marks), func(m page.Mark) bool { return m.X < low || m.X > high })
}

func (k *sketch) scatter(predictors []predictor) *page.Scatter {
	const mostPredictors, mostPoints = 12, 2000
	rows := make([]int32, 0, k.count)
	for row, fitted := range k.one.Values {
		if !math.IsNaN(fitted) {
			rows = append(rows, int32(row))
		}
	}
	against := func(axis page.Axis, x func(row int) float64) page.Series {
		return page.NewSeries("", axis, min(mostPoints, k.points), page.Points{
			Count: len(rows),
			X:     func(i int) float64 { return x(int(rows[i])) },
			At:    func(i int, p *page.Point) { k.read(p, int(rows[i])) },
		})
	}
	s := &page.Scatter{ByFit: against(page.Axis{Scale: page.Linear}, func(row int) float64 {
		return k.one.Values[row]
	})}
	add := func(axis page.Axis, x func(row int) float64) {
		series := against(axis, x)
		// Only the residuals are drawn.
		series.Y = nil
		series.Sigma = nil
		series.Fit = page.Band{}
		s.Predictors = append(s.Predictors, page.Curves{X: axis, Series: []page.Series{series}, Total: 1})
	}
	for _, p := range predictors[:min(mostPredictors, len(predictors))] {
		if p.distinct > 0 {
			add(k.axis(p), func(row int) float64 { return p.values[row] })
		}
	}
	add(page.Axis{Label: "row", Scale: page.Linear, Knee: 1}, func(row int) float64 { return float64(row + 1) })
	return s
}

// axis chooses a scale from the ends of a predictor's range and a sample between.
func (k *sketch) axis(p predictor) page.Axis {
	const sampled = 1000
	sample := []float64{math.Inf(1), math.Inf(-1)}
	every := 1 + k.count/sampled
	for _, s := range k.segments {
		for i := range s.Rows.Len() {
			x := p.values[s.Rows.At(i)]
			sample[0] = min(sample[0], x)
			sample[1] = max(sample[1], x)
		}
		for i := 0; i < s.Rows.Len(); i += every {
			sample = append(sample, p.values[s.Rows.At(i)])
		}
	}
	name := p.node.Name()
	return page.NewAxis(cmp.Or(header(k.one, name), k.labels[name], name), sample)
}

func (k *sketch) read(p *page.Point, row int) {
	one := k.one
	w := one.Multiplier(row, 0)
	if one.Noise.Has(noise.Filtered) && w == 0 {
		w = math.Inf(1) // the observation is exact
	}
	p.Y = one.Observed.Data[row]
	p.Fit = one.Values[row]
	p.Margin = k.critical * k.fit.ResidualScale() * math.Sqrt(one.Leverage[row]) / w
	p.Residual = one.Shown(row, 0)
	if k.fit.Model.KnownSigma {
		p.Sigma = 1 / w
	}
}

// name returns the levels of a strand, other than its dataset.
func (k *sketch) name(s strand, others []predictor) string {
	var columns, parts []string
	add := func(column string, value float64, isText bool) {
		switch {
		case column == "dataset" && !k.fit.Model.Job.Lone, slices.Contains(columns, column):
		case isText && !math.IsNaN(value):
			parts = append(parts, k.fit.Model.Labels.Texts()[int(value)])
		default:
			parts = append(parts, page.Level(column, value))
		}
		columns = append(columns, column)
	}
	per, values := k.one.Divisions(s.segment)
	for i, column := range per {
		add(column, values[i], k.fit.Model.IsText(column))
	}
	for _, p := range others {
		add(p.node.Name(), p.values[s.row(0)], p.distinct == 0)
	}
	return strings.Join(parts, ", ")
}
