package outcome

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/jobs/report"
	"github.com/fitscript/fitscript/symbolic"
)

// mostPlaces keeps a continuous predictor from making a table as long as the data.
const mostPlaces = 20000

// place is an observation that stands for all with the same coordinates.
type place struct {
	response    *bind.Response
	segment     *bind.Segment
	row         int
	coordinates []float64
}

func (p place) linearise(z *bind.Lineariser, n *symbolic.Node) *bind.Linearised {
	return z.Cell(n, p.response, p.segment, p.row)
}

// places is where some expressions take each of their values, sorted.
type places struct {
	all []place
	// per names the coordinates that vary, and labels has them for each place.
	per    []string
	labels []report.Labels
	// cut says that there are more than mostPlaces, and these are the first.
	cut bool
}

// coordinate is a per column of a parameter, or else a column of the data.
type coordinate struct {
	name      string
	isText    bool
	parameter *bind.Parameter
	column    *frame.Values
}

func (o *Outcome) coordinates(f *frame.Frame, nodes []*symbolic.Node) (found []coordinate) {
	add := func(c coordinate) {
		if !slices.ContainsFunc(found, func(old coordinate) bool { return old.name == c.name }) {
			found = append(found, c)
		}
	}
	m := o.fit.Model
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

// placesOf finds the places of expressions among the observations of one
// dataset's responses.
func (o *Outcome) placesOf(responses []*bind.Response, nodes ...*symbolic.Node) *places {
	coordinates := o.coordinates(responses[0].Frame, nodes)
	c := collector{coordinates: coordinates, at: make([]float64, len(coordinates)), seen: make(map[string]bool)}
	for _, r := range responses {
		for _, s := range r.Segments {
			c.visit(r, s)
		}
	}
	ps := &c.places
	slices.SortFunc(ps.all, func(a, b place) int { return slices.Compare(a.coordinates, b.coordinates) })
	for j, coordinate := range coordinates {
		if !slices.ContainsFunc(ps.all, func(p place) bool { return p.coordinates[j] != ps.all[0].coordinates[j] }) {
			continue
		}
		var labels report.Labels
		for _, p := range ps.all {
			if coordinate.isText {
				labels.Texts = append(labels.Texts, o.fit.Model.Labels.Texts()[int(p.coordinates[j])])
			} else {
				labels.Numbers = append(labels.Numbers, p.coordinates[j])
			}
		}
		ps.per = append(ps.per, coordinate.name)
		ps.labels = append(ps.labels, labels)
	}
	return ps
}

// collector gathers places from segments.
type collector struct {
	places
	coordinates []coordinate
	// at has the coordinates of the observation in hand, and rows its segment's rows.
	at   []float64
	rows *bind.Rows
	key  []byte
	seen map[string]bool
}

func (c *collector) visit(r *bind.Response, s *bind.Segment) {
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
	for i := 0; i < s.Rows.Len() && !c.cut && (i == 0 || along != 0); i++ {
		moved = i == 0
		for j, coordinate := range c.coordinates {
			if coordinate.column != nil {
				set(j, coordinate.column.At(s.Rows.At(i), s.Line))
			}
		}
		if moved && !slices.ContainsFunc(c.at, math.IsNaN) {
			c.add(place{response: r, segment: s, row: s.Rows.At(i)})
		}
	}
}

func (c *collector) add(p place) {
	c.key = c.key[:0]
	for _, v := range c.at {
		c.key = binary.LittleEndian.AppendUint64(c.key, math.Float64bits(v+0)) // −0 + 0 is 0
	}
	if c.seen[string(c.key)] {
		return
	}
	c.cut = len(c.all) == mostPlaces
	if !c.cut {
		p.coordinates = slices.Clone(c.at)
		c.seen[string(c.key)] = true
		c.all = append(c.all, p)
	}
}

// tabulator fills a table row by row.
type tabulator struct {
	report.Table
	places *places
	rows   int
}

// table starts a table whose rows are labelled by place, then by what inner names.
func (ps *places) table(inner ...string) *tabulator {
	per := slices.Clone(ps.per)
	for _, name := range inner {
		for slices.Contains(per, name) {
			name += "_"
		}
		per = append(per, name)
	}
	return &tabulator{Table: report.Table{Per: per, Levels: make([]report.Labels, len(per))}, places: ps}
}

// addRow starts a row at a place, and returns the inner labels for the caller to extend.
func (t *tabulator) addRow(place int) (inner []report.Labels) {
	for j, labels := range t.places.labels {
		t.Levels[j].Append(labels, place)
	}
	t.rows++
	for i := range t.Columns {
		t.Columns[i].Estimates = append(t.Columns[i].Estimates, absent())
	}
	return t.Levels[len(t.places.labels):]
}

// set fills a cell of the last row.
func (t *tabulator) set(column string, e report.Estimate) {
	at := slices.IndexFunc(t.Columns, func(c report.Column) bool { return c.Name == column })
	if at < 0 {
		at = len(t.Columns)
		t.Columns = append(t.Columns,
			report.Column{Name: column, Estimates: slices.Repeat([]report.Estimate{absent()}, t.rows)})
	}
	t.Columns[at].Estimates[t.rows-1] = e
}

func absent() report.Estimate {
	nan := math.NaN()
	return report.Estimate{Value: nan, Stderr: nan, T: nan, P: nan, Interval: [2]float64{nan, nan}}
}
