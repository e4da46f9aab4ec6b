package filter

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/numeric/kalman"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// chain is a series with its formulas compiled.
type chain struct {
	*model.Chain
	// system gives the drift and then the strengths.
	system reader
	// designs gives, for each link, the loadings and then a factor of sigma.
	designs []reader

	// last is the latest pass, which all the links need, for means and for sigmas.
	sync.Mutex
	last *pass
}

func compileChains(m *model.Model) (chains []*chain) {
	systems := make(map[*model.Diffusion]*formulas)
	designs := make(map[*model.Response]*formulas)
	for _, series := range m.Chains {
		if systems[series.Diffusion] == nil {
			systems[series.Diffusion] = compileFormulas(series.Nodes())
		}
		first := series.Links[0]
		c := &chain{Chain: series, system: newReader(m, systems[series.Diffusion], first.Response, first.Segment)}
		for _, l := range series.Links {
			if designs[l.Response] == nil {
				sigma := cmp.Or(l.SigmaFormula, m.Graph.Const(1))
				designs[l.Response] = compileFormulas(append(slices.Clip(l.Loadings), sigma))
			}
			c.designs = append(c.designs, newReader(m, designs[l.Response], l.Response, l.Segment))
		}
		chains = append(chains, c)
	}
	return chains
}

// systemAt returns the chain's system at some values of all unknowns.
func (c *chain) systemAt(values []float64) *kalman.System {
	all := c.system.open(values)(c.Links[0].Segment.At)
	return &kalman.System{Drift: all[:len(c.Drift)], SD: all[len(c.Drift):], Diffuse: c.Diffuse}
}

func (c *chain) designAt(values []float64) *kalman.Design {
	n := len(c.SD)
	unit := 1.0
	d := &kalman.Design{Times: c.Times, Loadings: make([]float64, n*len(c.Times)), SD: make([]float64, len(c.Times))}
	if c.Variance >= 0 {
		unit = math.Sqrt(values[c.Variance])
	}
	for k, l := range c.Links {
		read := c.designs[k].open(values)
		for i, place := range l.Places {
			row := l.Segment.Rows.At(i)
			own := read(row)
			copy(d.Loadings[place*n:], own[:n])
			d.SD[place] = math.Abs(unit * own[n])
			if l.SigmaFormula == nil && l.Weighted() {
				d.SD[place] /= l.Multiplier(row, l.Segment.Line)
			}
		}
	}
	return d
}

// formulas is expressions compiled without their derivatives.
type formulas struct {
	variables []*symbolic.Node
	program   *block.Scalars
	count     int
}

func compileFormulas(outputs []*symbolic.Node) *formulas {
	variables := symbolic.Vars(outputs...)
	return &formulas{variables, block.CompileScalars(variables, outputs), len(outputs)}
}

// reader computes formulas in the rows of a segment. Goroutines may share it.
type reader struct {
	*formulas
	line int
	// Each variable has its column, or else its unknown.
	columns  []*frame.Values
	unknowns []int
}

func newReader(m *model.Model, f *formulas, r *model.Response, s *model.Segment) reader {
	e := reader{
		formulas: f,
		line:     s.Line,
		columns:  make([]*frame.Values, len(f.variables)),
		unknowns: make([]int, len(f.variables)),
	}
	for i, v := range f.variables {
		switch p := m.ByNode[v]; {
		case p == nil:
			e.columns[i] = r.Frame.Eval(v)
		case p.Fixed:
			e.columns[i] = &frame.Values{Data: []float64{m.ConstantAt(v, r, s, s.At)}}
		default:
			e.unknowns[i] = p.First + r.LevelOf(p.Grouping, s)
		}
	}
	return e
}

// open returns a function of the row, whose result lasts until its next call.
func (e *reader) open(values []float64) func(row int) []float64 {
	space := e.program.NewFrame()
	inputs := make([]float64, len(e.variables))
	outputs := make([]float64, e.count)
	stale := true
	return func(row int) []float64 {
		for i, column := range e.columns {
			old := inputs[i]
			if column == nil {
				inputs[i] = values[e.unknowns[i]]
			} else {
				inputs[i] = column.At(row, e.line)
			}
			stale = stale || inputs[i] != old
		}
		if stale {
			e.program.Run(outputs, inputs, space, e.count)
		}
		stale = false
		return outputs
	}
}
