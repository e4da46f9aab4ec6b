package spec

import (
	"fmt"
	"math"
	"strconv"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// mostGridCells limits a grid.
const mostGridCells = 50_000_000

// Axis is one variable of a grid.
type Axis struct {
	Name diag.Text
	// Cells are the values as written, if they were listed. Otherwise Numbers has them.
	Cells   []diag.Text
	Numbers []float64
}

// Len returns the number of values.
func (a *Axis) Len() int { return len(a.Cells) + len(a.Numbers) }

// Simulate says how to make data.
type Simulate struct {
	Pos diag.Pos
	// Values has the name and the start, in one of its three forms, of some parameters.
	Values     []Parameter
	Sigma      *diag.Text
	Seed       *Value[uint64]
	Replicates *Value[int]
}

func (p *parser) simulate(e tree.Entry) *Simulate {
	if e.Value == nil {
		return nil
	}
	f := p.fields(e, simulateKeys)
	s := &Simulate{
		Pos:        e.Key.Pos,
		Sigma:      p.expression(f.get("sigma")),
		Seed:       p.seed(f.get("seed")),
		Replicates: p.count(f.get("replicates"), 2),
	}
	var names []diag.Text
	for _, entry := range p.entries(f.get("values")) {
		var value Parameter
		p.start(&value, entry)
		for _, value.Name = range p.split(entry.Key) {
			s.Values = append(s.Values, value)
			names = append(names, value.Name)
		}
		if value.Start != nil && (math.IsNaN(value.Start.Value) || math.IsInf(value.Start.Value, 0)) {
			p.fault(value.Start.Pos, "a true value must be finite", "give a number")
		}
	}
	p.distinct(names, "parameter")
	return s
}

func (p *parser) grid(e tree.Entry) (axes []Axis) {
	before := p.refusals
	cells := 1
	for _, entry := range p.entries(e) {
		axis := Axis{Name: entry.Key}
		room := mostGridCells / cells
		switch entry.Value.Kind {
		case tree.Mapping:
			axis.Numbers = p.spaced(entry, room)
		case tree.Scalar:
			axis.Cells = []diag.Text{entry.Value.Text}
		default:
			axis.Cells = p.cells(entry)
			if axis.Len() > room {
				p.tooManyCells(entry.Key.Pos)
			}
		}
		if axis.Len() == 0 && p.refusals == before {
			p.fault(entry.Key.Pos, entry.Key.Value+" has no values", "write a list, or {from: 0, to: 10, points: 11}")
		}
		if p.refusals > before {
			return nil
		}
		axes = append(axes, axis)
		cells *= axis.Len()
	}
	if e.Value != nil && axes == nil && p.refusals == before {
		p.fault(e.Key.Pos, "the grid has no axes", "add one, such as t: {from: 0, to: 10, points: 11}")
	}
	return axes
}

func (p *parser) tooManyCells(pos diag.Pos) {
	p.fault(pos, fmt.Sprintf("the grid has more than %d million cells", mostGridCells/1_000_000), "use fewer points")
}

// spaced reads {from, to, points}, which may give at most room values.
func (p *parser) spaced(e tree.Entry, room int) []float64 {
	f := p.fields(e, axisKeys)
	from := p.constant(f.get("from"))
	to := p.constant(f.get("to"))
	points := p.count(f.get("points"), 2)
	geometric := p.choice(f.get("spacing"), spacings) == "log"
	for _, key := range []string{"from", "to", "points"} {
		p.require(e, f, key, "all of from, to and points")
	}
	switch {
	case from == nil || to == nil || points == nil:
		return nil
	case points.Value > room:
		p.tooManyCells(points.Pos)
		return nil
	case from.Value == to.Value || math.IsNaN(to.Value-from.Value) || math.IsInf(to.Value-from.Value, 0):
		p.fault(to.Pos, "from and to must be finite, and differ", "to repeat one value, list it")
		return nil
	case geometric && !(from.Value > 0 && to.Value > 0):
		p.fault(from.Pos, "with spacing: log, from and to must be positive", "start above 0, or list the values")
		return nil
	}
	values := make([]float64, points.Value)
	last := float64(points.Value - 1)
	for i := range values {
		v := (from.Value*(last-float64(i)) + to.Value*float64(i)) / last
		if geometric {
			v = from.Value * math.Pow(to.Value/from.Value, float64(i)/last)
		}
		// Fifteen digits make 0.3 of 0.30000000000000004, so that t == 0.3 holds.
		values[i], _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 15, 64), 64)
	}
	values[0] = from.Value
	values[len(values)-1] = to.Value
	return values
}
