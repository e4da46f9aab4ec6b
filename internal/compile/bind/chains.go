package bind

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/numeric/kalman"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/symbolic"
)

// chain is the observations that one filter runs through: all of one series of diffusing
// states, or a segment that observes none.
type chain struct {
	// diffusion is empty if there are no states.
	*diffusion
	links []*link
	// system gives the drift and then the strengths.
	system reader
	// times has those of the observations, in order.
	times []float64
	// unknowns lists all that it depends on, and shaping the places there of those that the gains depend on.
	unknowns []int32
	shaping  []int
	// variance is the unknown of the observations' own, or −1.
	variance int
}

// link is a segment of a chain.
type link struct {
	observing
	// places has that of each row in the chain.
	places []int
	// design gives the loadings and then a factor of sigma.
	design reader
}

type chainKey struct {
	dataset *dataset
	levels  string
}

func (d *diffusion) key(ds *dataset, value func(*perColumn) float64) chainKey {
	var levels []byte
	for _, c := range d.dividers {
		levels = appendKey(levels, value(c))
	}
	return chainKey{ds, string(levels)}
}

func (r *Response) chainKey(s *Segment) chainKey {
	return r.strays().key(r.dataset, func(c *perColumn) float64 { return c.values.At(s.at, s.Line) })
}

func (p *Probe) chainAt(s Setting) *chain {
	return p.target.model.series[p.strays().key(p.dataset, func(c *perColumn) float64 { return p.perValue(c.name, s) })]
}

// Series counts those of diffusing states.
func (m *Model) Series() int { return len(m.series) }

// findChains sorts the observations into chains.
func (m *Model) findChains() {
	if !m.Job.Diffuses() {
		return
	}
	m.series = make(map[chainKey]*chain)
	systems := make(map[*diffusion]*formulas)
	for _, r := range m.Responses {
		d := cmp.Or(r.strays(), new(diffusion))
		if systems[d] == nil {
			systems[d] = compileFormulas(d.nodes())
		}
		design := compileFormulas(append(slices.Clip(r.loadings), cmp.Or(r.spread, m.Graph.Const(1))))
		for _, s := range r.observed() {
			var c *chain
			if r.strays() != nil {
				c = m.series[r.chainKey(s)]
			}
			if c == nil {
				c = &chain{diffusion: d, system: m.newReader(systems[d], r, s), variance: -1}
				m.chains = append(m.chains, c)
				if r.strays() != nil {
					m.series[r.chainKey(s)] = c
				}
			}
			c.links = append(c.links, &link{observing: observing{r, s}, design: m.newReader(design, r, s)})
		}
	}
	spent := 0
	for _, c := range m.chains {
		c.order()
		m.listUnknowns(c)
		spent += min(len(c.times), len(slices.DeleteFunc(slices.Clone(c.diffuse), func(is bool) bool { return !is })))
	}
	if spent == m.Observations {
		m.faults.Add(m.Job.Odes.Pos,
			fmt.Sprintf("all %d observations are needed to find where the states of the %d series start",
				spent, len(m.series)),
			"give initial values, or longer series: each value of a column that the equations use has a series of its own")
	}
}

// order sorts the observations by time. Those of one time keep the order of the model lines.
func (c *chain) order() {
	type observation struct {
		time  float64
		place *int
	}
	var all []observation
	for _, l := range c.links {
		elapsed := &frame.Values{Data: []float64{0}}
		if l.strays() != nil {
			elapsed = l.Frame.Eval(l.equations.Elapsed)
		}
		l.places = make([]int, l.segment.Rows.Len())
		for i := range l.places {
			all = append(all, observation{elapsed.At(l.segment.Rows.At(i), l.segment.Line), &l.places[i]})
		}
	}
	slices.SortStableFunc(all, func(a, b observation) int { return cmp.Compare(a.time, b.time) })
	for place, o := range all {
		c.times = append(c.times, o.time)
		*o.place = place
	}
}

func (m *Model) listUnknowns(c *chain) {
	var shaping []int32
	if m.Variance != nil {
		c.variance = m.Variance.First
		shaping = append(shaping, int32(m.Variance.First))
	}
	for _, l := range c.links {
		for i, root := range l.fitted() {
			for _, v := range symbolic.Vars(root) {
				if p := m.byNode[v]; p != nil && !p.Fixed {
					q := int32(p.First + l.levelOf(p.Grouping, l.segment))
					c.unknowns = append(c.unknowns, q)
					if i > 0 {
						shaping = append(shaping, q)
					}
				}
			}
		}
	}
	c.unknowns = slices.Compact(slices.Sorted(slices.Values(append(c.unknowns, shaping...))))
	for k, q := range c.unknowns {
		if slices.Contains(shaping, q) {
			c.shaping = append(c.shaping, k)
		}
	}
}

// systemAt returns the chain's system at some values of all unknowns.
func (c *chain) systemAt(values []float64) *kalman.System {
	all := c.system.open(values)(c.links[0].segment.at)
	return &kalman.System{Drift: all[:len(c.drift)], SD: all[len(c.drift):], Diffuse: c.diffuse}
}

func (c *chain) designAt(values []float64) *kalman.Design {
	n := len(c.sd)
	unit := 1.0
	d := &kalman.Design{Times: c.times, Loadings: make([]float64, n*len(c.times)), SD: make([]float64, len(c.times))}
	if c.variance >= 0 {
		unit = math.Sqrt(values[c.variance])
	}
	for _, l := range c.links {
		read := l.design.open(values)
		for i, place := range l.places {
			row := l.segment.Rows.At(i)
			own := read(row)
			copy(d.Loadings[place*n:], own[:n])
			d.SD[place] = math.Abs(unit * own[n])
			if l.spread == nil && l.Weighted() {
				d.SD[place] /= l.Multiplier(row, l.segment.Line)
			}
		}
	}
	return d
}

// formulas is expressions compiled without their slopes.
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

func (m *Model) newReader(f *formulas, r *Response, s *Segment) reader {
	e := reader{
		formulas: f,
		line:     s.Line,
		columns:  make([]*frame.Values, len(f.variables)),
		unknowns: make([]int, len(f.variables)),
	}
	for i, v := range f.variables {
		switch p := m.byNode[v]; {
		case p == nil:
			e.columns[i] = r.Frame.Eval(v)
		case p.Fixed:
			e.columns[i] = &frame.Values{Data: []float64{m.constantAt(v, r, s, s.at)}}
		default:
			e.unknowns[i] = p.First + r.levelOf(p.Grouping, s)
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
