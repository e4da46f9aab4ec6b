package newdata

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/resolve/bind"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

const wholeSeriesHint = "convolve needs the whole series, with the measured response in every row; " +
	"choose rows from it with where"

// wholeSeries computes a model that convolves over the series of a target's source.
type wholeSeries struct {
	series  []model.Span
	columns []*symbolic.Node
	machine *block.Machine
	// done has the value and derivatives along each series, for each set of parameter values.
	done map[string][]float64
}

// findWholeSeries prepares the probes that convolve, for which the source must hold
// series like those that were fitted.
func (t *Target) findWholeSeries() {
	// A series may be shorter by this share, since its axis may have been rounded.
	const slack = 1e-3
	m := t.model
	f := t.rows.Frame
	for _, p := range t.Probes {
		if !p.Convolves() || t.request.Unknown != nil {
			continue
		}
		t.rows.Per = make(map[string]*model.PerColumn)
		for _, q := range p.parameters {
			for _, name := range q.PerNames {
				if n := p.Dataset.Per[name].Node; !q.InNoise {
					t.rows.Per[name] = &model.PerColumn{Name: name, Node: n, Values: f.Eval(n)}
				}
			}
		}
		r := &model.Response{Frame: f, Formula: p.Formula, Dataset: t.rows, Axis: p.Axis}
		r.Text.Pos = t.request.Pos
		series, faults := bind.Series(m, r)
		axis := f.Eval(p.Axis).Data
		w := &wholeSeries{series: series, done: make(map[string][]float64)}
		for _, fault := range faults {
			fault.Hint = wholeSeriesHint
		}
		for _, s := range w.series {
			length := axis[s.To-1] - axis[s.From]
			if needed := p.shortestSeries(); length < needed*(1-slack) {
				faults.Add(t.request.Pos,
					fmt.Sprintf("the series from %s spans %.6g in %s, but the fitted one spans %.6g",
						f.Describe(s.From, 0), length, p.Axis, needed), wholeSeriesHint)
				break
			}
		}
		*t.faults = append(*t.faults, faults...)
		if len(faults) == 0 {
			w.compile(p, r)
		}
	}
}

func (p *Probe) shortestSeries() float64 {
	axis := p.Frame.Eval(p.Axis).Data
	shortest := math.Inf(1)
	for _, s := range p.Segments {
		shortest = min(shortest, axis[s.Series.To-1]-axis[s.Series.From])
	}
	return shortest
}

func (w *wholeSeries) compile(p *Probe, r *model.Response) {
	g := p.target.model.Graph
	formula := p.target.model.Stable(p.Formula)
	if r.EvenAxis != nil {
		formula = g.Substitute(formula, map[*symbolic.Node]*symbolic.Node{r.Axis: r.EvenAxis})
	}
	source := block.Source{Graph: g, Values: []*symbolic.Node{formula}, Slopes: p.derivativesByParameters(formula)}
	for _, q := range p.parameters {
		source.Scalars = append(source.Scalars, q.Node)
	}
	for _, v := range symbolic.Vars(formula) {
		switch {
		case !r.Frame.Has(v):
		case p.IsSteady(v):
			source.Scalars = append(source.Scalars, v)
		default:
			source.Columns = append(source.Columns, v)
		}
	}
	w.columns = slices.Concat(source.Scalars[len(p.parameters):], source.Columns)
	w.machine = block.Compile(source).NewMachine()
	p.whole = w
}

// at returns the model at a site, then its derivatives by the parameters.
func (w *wholeSeries) at(s *Site) []float64 {
	f := s.target.rows.Frame
	row, line := f.Cell(s.first, s.second)
	series := w.series[sort.Search(len(w.series), func(i int) bool { return w.series[i].To > row })]
	length := series.To - series.From
	outputs := make([]float64, 1+len(s.parameters))
	scalars := slices.Clone(s.values[len(s.Setting):][:len(s.parameters)])
	for _, v := range w.columns {
		if s.IsSteady(v) {
			scalars = append(scalars, s.Setting[s.source(v)])
		}
	}
	key := binary.AppendUvarint(binary.AppendUvarint(nil, uint64(line)), uint64(series.From))
	for _, x := range scalars {
		key = model.AppendKey(key, x)
	}
	all := w.done[string(key)]
	if all == nil {
		var columns [][]float64
		for _, v := range w.columns[len(scalars)-len(s.parameters):] {
			values := f.Eval(v)
			column := make([]float64, length)
			for i := range column {
				column[i] = values.At(series.From+i, line)
			}
			columns = append(columns, column)
		}
		all = make([]float64, length*len(outputs))
		w.machine.Run(all, length, length, columns, scalars, true)
		w.done[string(key)] = all
	}
	for i := range outputs {
		outputs[i] = all[i*length+row-series.From]
	}
	return outputs
}
