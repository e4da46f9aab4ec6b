// Package design finds the design points at which an expression is worth tabulating.
//
// A rate may depend on a temperature in the data, and a spectrum on the levels of a parameter. Those columns and
// levels are the expression's coordinates, and each combination of them that was observed is a design point. A
// [Table] has rows for the points, labelled by the coordinates that vary.
package design

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// MostPoints keeps a continuous predictor from making a table as long as the data.
const MostPoints = 20000

// Point is an observation that stands for all with the same coordinates.
type Point struct {
	Response    *model.Response
	Segment     *model.Segment
	Row         int
	coordinates []float64
}

// Linearise returns the value of an expression there, with its gradient.
func (p Point) Linearise(z *linearise.Lineariser, n *symbolic.Node) *linearise.Linearised {
	return z.Cell(n, p.Response, p.Segment, p.Row)
}

// Points is where some expressions take each of their values, sorted by their coordinates.
type Points struct {
	All []Point
	// Truncated says that there are more than MostPoints, and these are the first.
	Truncated bool

	coordinates []coordinate
	// at has the coordinates of the observation in hand.
	at []float64
	// per names the coordinates that vary, and labels has them for each point.
	per    []string
	labels []report.Labels
}

// coordinate is a per column of a parameter, or else a column of the data.
type coordinate struct {
	name      string
	isText    bool
	parameter *model.Parameter
	column    *frame.Values
}

func coordinatesOf(m *model.Model, f *frame.Frame, nodes []*symbolic.Node) (found []coordinate) {
	add := func(c coordinate) {
		if !slices.ContainsFunc(found, func(old coordinate) bool { return old.name == c.name }) {
			found = append(found, c)
		}
	}
	variables := symbolic.Vars(nodes...)
	for _, p := range m.Parameters {
		if p.Grouping != nil && slices.Contains(variables, p.Node) {
			for _, name := range p.Grouping.Columns {
				add(coordinate{name: name, isText: m.IsText(name), parameter: p})
			}
		}
	}
	for _, v := range variables {
		if f.Has(v) && f.Domain(v) != 0 {
			add(coordinate{name: v.Name(), isText: f.IsText(v), column: f.Eval(v)})
		}
	}
	return found
}

// Find returns the points of some expressions among the observations of one dataset's responses.
func Find(m *model.Model, responses []*model.Response, nodes ...*symbolic.Node) *Points {
	coordinates := coordinatesOf(m, responses[0].Frame, nodes)
	c := collector{
		Points: Points{coordinates: coordinates, at: make([]float64, len(coordinates))},
		seen:   make(map[string]bool),
	}
	for _, r := range responses {
		for _, s := range r.Segments {
			c.visit(r, s)
		}
	}
	ps := &c.Points
	slices.SortFunc(ps.All, func(a, b Point) int { return slices.Compare(a.coordinates, b.coordinates) })
	for j, coordinate := range coordinates {
		if !slices.ContainsFunc(ps.All, func(p Point) bool { return p.coordinates[j] != ps.All[0].coordinates[j] }) {
			continue
		}
		var labels report.Labels
		for _, p := range ps.All {
			if coordinate.isText {
				labels.Texts = append(labels.Texts, m.Labels.Texts()[int(p.coordinates[j])])
			} else {
				labels.Numbers = append(labels.Numbers, p.coordinates[j])
			}
		}
		ps.per = append(ps.per, coordinate.name)
		ps.labels = append(ps.labels, labels)
	}
	return ps
}

// collector gathers points from segments.
type collector struct {
	Points
	// rows are those of the last segment.
	rows *model.Rows
	key  []byte
	seen map[string]bool
}

func (c *collector) visit(r *model.Response, s *model.Segment) {
	moved := false
	along := frame.Domain(0)
	set := func(j int, v float64) {
		moved = moved || c.at[j] != v
		c.at[j] = v
	}
	for j, coordinate := range c.coordinates {
		switch p := coordinate.parameter; {
		case p != nil:
			level := r.Level(p, s)
			if level < 0 {
				c.rows = nil
				return
			}
			set(j, p.Grouping.Value(level, coordinate.name))
		case coordinate.column.Domain == frame.AlongLines:
			set(j, coordinate.column.At(0, s.Line))
		default:
			along |= coordinate.column.Domain
		}
	}
	if s.Rows == c.rows && !moved && along != frame.AlongBoth {
		return
	}
	c.rows = s.Rows
	for i := 0; i < s.Rows.Len() && !c.Truncated && (i == 0 || along != 0); i++ {
		moved = i == 0
		for j, coordinate := range c.coordinates {
			if coordinate.column != nil {
				set(j, coordinate.column.At(s.Rows.At(i), s.Line))
			}
		}
		if moved && !slices.ContainsFunc(c.at, math.IsNaN) {
			c.add(Point{Response: r, Segment: s, Row: s.Rows.At(i)})
		}
	}
}

func (c *collector) add(p Point) {
	c.key = c.key[:0]
	for _, v := range c.at {
		c.key = binary.LittleEndian.AppendUint64(c.key, math.Float64bits(v+0)) // −0 + 0 is 0
	}
	if c.seen[string(c.key)] {
		return
	}
	c.Truncated = len(c.All) == MostPoints
	if !c.Truncated {
		p.coordinates = slices.Clone(c.at)
		c.seen[string(c.key)] = true
		c.All = append(c.All, p)
	}
}

// Index returns the point for which an observation stands, if there is one.
func (ps *Points) Index(r *model.Response, s *model.Segment, row int) (index int, found bool) {
	for j, c := range ps.coordinates {
		ps.at[j] = c.at(r, s, row)
	}
	return slices.BinarySearchFunc(ps.All, ps.at, func(p Point, x []float64) int {
		return slices.Compare(p.coordinates, x)
	})
}

// at is NaN where a response has no level of the coordinate.
func (c coordinate) at(r *model.Response, s *model.Segment, row int) float64 {
	if c.parameter == nil {
		return c.column.At(row, s.Line)
	}
	if level := r.Level(c.parameter, s); level >= 0 {
		return c.parameter.Grouping.Value(level, c.name)
	}
	return math.NaN()
}
