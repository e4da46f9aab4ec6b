package figures

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/inverse"
	"github.com/fitscript/fitscript/internal/infer/timecourse"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/internal/present/page"
	"github.com/fitscript/fitscript/internal/present/states"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// tablePlot decides how to draw the fit to a table.
type tablePlot struct {
	fit        *fit.Fit
	linear     *wald.Estimator
	calibrated []inverse.CurvePoint
	one        *fit.Fitted
	labels     map[string]string
	points     int // that may be drawn one by one
	segments   []*model.Segment
	count      int // of observations
	convolves  bool
}

// predictor is a column that varies within a segment.
type predictor struct {
	node   *symbolic.Node
	values []float64
	// distinct counts the values, up to a limit. It is 0 for text.
	distinct int
}

// group is the observations that differ in one predictor alone.
type group struct {
	segment *model.Segment
	rows    []int32 // nil for all of the segment's
}

func (s group) len() int {
	if s.rows == nil {
		return s.segment.Rows.Len()
	}
	return len(s.rows)
}

func (s group) row(i int) int {
	if s.rows == nil {
		return s.segment.Rows.At(i)
	}
	return int(s.rows[i])
}

func (in *Input) newTablePlot(one *fit.Fitted, labels map[string]string, points int) *tablePlot {
	t := &tablePlot{
		fit:        in.Fit,
		linear:     in.Linear,
		calibrated: in.Calibrated,
		one:        one,
		labels:     labels,
		points:     points,
		convolves:  slices.ContainsFunc(symbolic.Walk(one.Formula), (*symbolic.Node).IsSeries),
	}
	for _, s := range one.Segments {
		if s.Rows.Len() > 0 {
			t.segments = append(t.segments, s)
			t.count += s.Rows.Len()
		}
	}
	levels := make(map[*model.Segment][]float64)
	for _, s := range t.segments {
		columns, values := one.Divisions(s)
		// Texts keep the order in which they appear.
		for i := 0; i < len(columns) && !in.Fit.Model.IsText(columns[i]); i++ {
			levels[s] = values[:i+1]
		}
	}
	slices.SortStableFunc(t.segments, func(a, b *model.Segment) int { return slices.Compare(levels[a], levels[b]) })
	return t
}

// draw returns curves against the predictor with the most values, one for each
// combination of the others, or else a scatter plot.
func (t *tablePlot) draw() (*page.Curves, *page.Scatter) {
	predictors := t.predictors()
	if len(predictors) > 0 && predictors[0].distinct > 0 {
		if t.convolves {
			// The measured response is no predictor, and the axis has the most values.
			predictors = predictors[:1]
		}
		if groups := t.groups(predictors[1:]); groups != nil {
			return t.curves(predictors[0], predictors[1:], groups), nil
		}
	}
	return nil, t.scatter(predictors)
}

// predictors lists those with the most distinct values first, but a time before all.
func (t *tablePlot) predictors() (found []predictor) {
	const enough = 4096 // distinct values, beyond which a predictor is plainly continuous
	f := t.one.Frame
	clock := timecourse.TimeColumn(t.fit.Model, t.one.Response)
	for _, v := range t.one.Columns() {
		p := predictor{node: v, values: f.Eval(v).Data}
		varies := func(s *model.Segment) bool {
			for i := range s.Rows.Len() {
				if p.values[s.Rows.At(i)] != p.values[s.Rows.At(0)] {
					return true
				}
			}
			return false
		}
		if len(p.values) < f.Rows || !slices.ContainsFunc(t.segments, varies) {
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

// groups divides the segments by the other predictors. It returns nil if that
// leaves too few observations on each to make a curve.
func (t *tablePlot) groups(others []predictor) (groups []group) {
	// A curve needs a few points, and very many curves are better seen as a scatter.
	const fewest, most = 4, 10_000
	var key []byte
	for _, s := range t.segments {
		if len(others) == 0 {
			groups = append(groups, group{segment: s})
			continue
		}
		first := len(groups)
		index := make(map[string]int)
		for i := range s.Rows.Len() {
			row := s.Rows.At(i)
			key = key[:0]
			for _, p := range others {
				key = binary.LittleEndian.AppendUint64(key, math.Float64bits(p.values[row]))
			}
			at, seen := index[string(key)]
			if !seen {
				at = len(groups)
				if at >= min(most, t.count/fewest) {
					return nil
				}
				index[string(key)] = at
				groups = append(groups, group{segment: s})
			}
			groups[at].rows = append(groups[at].rows, int32(row))
		}
		slices.SortStableFunc(groups[first:], func(a, b group) int {
			return cmp.Compare(others[0].values[a.row(0)], others[0].values[b.row(0)])
		})
	}
	short := 0
	for _, s := range groups {
		if s.len() < fewest {
			short++
		}
	}
	if len(others) > 0 && 2*short > len(groups) {
		return nil
	}
	return groups
}

func (t *tablePlot) curves(x predictor, others []predictor, groups []group) *page.Curves {
	const mostSeries, mostPoints, mostMarks = 60, 5000, 200
	// A curve is computed between points that are fewer than its steps.
	const steps, allSteps = 150, 4000
	c := &page.Curves{X: t.axis(x), Total: len(groups)}
	marks := t.nearMarks(x, c.X)
	for _, at := range page.Spread(len(marks), mostMarks) {
		c.Marks = append(c.Marks, marks[at])
	}
	shown := page.Spread(len(groups), mostSeries)
	z := t.linear.Lineariser()
	own := min(steps, allSteps/len(shown))
	if model := t.one.Kinetics; model != nil && model.Equations != nil {
		own = min(states.MostSteps, allSteps/len(shown)) // They may oscillate.
	}
	for _, at := range shown {
		s := groups[at]
		series := page.NewSeries(t.name(s, others), c.X, min(mostPoints, t.points/len(shown)), page.Points{
			Count: s.len(),
			X:     func(i int) float64 { return x.values[s.row(i)] },
			At:    func(i int, p *page.Point) { t.read(p, s.row(i)) },
		})
		distinct := slices.Compact(slices.Clone(series.X))
		if !t.convolves && series.Extremes == nil && (len(distinct) < own || t.one.Noise.Has(noise.Filtered)) {
			series.Fit = page.Band{}
			for _, between := range c.X.Fill(distinct, own) {
				e := t.linear.Propagate(z.Between(t.one.Response, s.segment, s.row(0), x.node, between))
				series.Fit.Add(between, e.Value, e.Interval[0], e.Interval[1])
			}
		}
		if series.Name == "" && len(groups) > 1 {
			series.Name = fmt.Sprint("from row ", s.row(0)+1)
		}
		c.Series = append(c.Series, series)
	}
	return c
}

// nearMarks returns the calibrated samples within half the data's width of them, on the scale of the axis.
func (t *tablePlot) nearMarks(x predictor, axis page.Axis) []page.Mark {
	var marks []page.Mark
	for _, p := range t.calibrated {
		if p.Response == t.one.Response && p.Column == x.node {
			marks = append(marks,
				page.Mark{X: p.X, Low: p.Interval[0], High: p.Interval[1], Y: p.Y, Name: fmt.Sprint("row ", p.Row)})
		}
	}
	if marks == nil {
		return nil
	}
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range t.segments {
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
	return slices.DeleteFunc(marks, func(m page.Mark) bool { return m.X < low || m.X > high })
}

func (t *tablePlot) scatter(predictors []predictor) *page.Scatter {
	const mostPredictors, mostPoints = 12, 2000
	rows := make([]int32, 0, t.count)
	for row, fitted := range t.one.Values {
		if !math.IsNaN(fitted) {
			rows = append(rows, int32(row))
		}
	}
	against := func(axis page.Axis, x func(row int) float64) page.Series {
		return page.NewSeries("", axis, min(mostPoints, t.points), page.Points{
			Count: len(rows),
			X:     func(i int) float64 { return x(int(rows[i])) },
			At:    func(i int, p *page.Point) { t.read(p, int(rows[i])) },
		})
	}
	s := &page.Scatter{ByFit: against(page.Axis{Scale: page.Linear}, func(row int) float64 {
		return t.one.Values[row]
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
			add(t.axis(p), func(row int) float64 { return p.values[row] })
		}
	}
	add(page.Axis{Label: "row", Scale: page.Linear, Knee: 1}, func(row int) float64 { return float64(row + 1) })
	return s
}

// axis chooses a scale from the ends of a predictor's range and a sample between.
func (t *tablePlot) axis(p predictor) page.Axis {
	const sampled = 1000
	sample := []float64{math.Inf(1), math.Inf(-1)}
	every := 1 + t.count/sampled
	for _, s := range t.segments {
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
	return page.NewAxis(cmp.Or(header(t.one, name), t.labels[name], name), sample)
}

func (t *tablePlot) read(p *page.Point, row int) {
	one := t.one
	w := one.Multiplier(row, 0)
	if one.Noise.Has(noise.Filtered) && w == 0 {
		w = math.Inf(1) // the observation is exact
	}
	p.Y = one.Observed.Data[row]
	p.Fit = one.Values[row]
	p.Margin = t.linear.Critical * t.fit.ResidualScale() * math.Sqrt(one.Leverage[row]) / w
	p.Residual = one.Shown(row, 0)
	if t.fit.Model.KnownSigma {
		p.Sigma = 1 / w
	}
}

// name returns the levels of a group, other than its dataset.
func (t *tablePlot) name(s group, others []predictor) string {
	var columns, parts []string
	add := func(column string, value float64, isText bool) {
		switch {
		case column == "dataset" && !t.fit.Model.Job.Lone, slices.Contains(columns, column):
		case isText && !math.IsNaN(value):
			parts = append(parts, t.fit.Model.Labels.Texts()[int(value)])
		default:
			parts = append(parts, page.Level(column, value))
		}
		columns = append(columns, column)
	}
	per, values := t.one.Divisions(s.segment)
	for i, column := range per {
		add(column, values[i], t.fit.Model.IsText(column))
	}
	for _, p := range others {
		add(p.node.Name(), p.values[s.row(0)], p.distinct == 0)
	}
	return strings.Join(parts, ", ")
}
