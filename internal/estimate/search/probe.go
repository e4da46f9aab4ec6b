package search

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// prober evaluates the parts of a formula at its probes, for one goroutine.
type prober struct {
	*formula
	// values has a value of each nonlinear parameter, by its first unknown. The rest are NaN.
	values []float64
	// known caches the nodes' values at the probe of knownAt, less one.
	known   []float64
	knownAt []int
}

func newProber(unknowns int) prober {
	return prober{values: slices.Repeat([]float64{math.NaN()}, unknowns)}
}

// use makes f the formula, and forgets what was computed.
func (p *prober) use(f *formula) {
	p.formula = f
	p.known = slices.Grow(p.known[:0], len(f.nodes))[:len(f.nodes)]
	p.knownAt = slices.Grow(p.knownAt[:0], len(f.nodes))[:len(f.nodes)]
	clear(p.knownAt)
}

// load takes the values of a formula's nonlinear parameters from a point, at one level.
func (p *prober) load(f *formula, point []float64, level int) {
	for _, own := range f.nodes[len(f.nodes)-1].searched {
		p.values[own.First] = point[unknownOf(own, level)]
	}
	p.use(f)
}

// unknownOf returns a parameter's unknown at a level, which may be one of a parameter that has more.
func unknownOf(p *model.Parameter, level int) int { return p.First + max(0, min(level, p.Count()-1)) }

// finestOf returns the first of the parameters that have most levels.
func finestOf(parameters []*model.Parameter) *model.Parameter {
	return slices.MaxFunc(parameters, func(a, b *model.Parameter) int { return a.Count() - b.Count() })
}

// withGrouping returns those of the parameters that have a grouping.
func withGrouping(parameters []*model.Parameter, grouping *model.Grouping) []*model.Parameter {
	return slices.DeleteFunc(slices.Clone(parameters), func(p *model.Parameter) bool { return p.Grouping != grouping })
}

// mostLevels returns the number of levels of the parameter that has most.
func mostLevels(parameters []*model.Parameter) (levels int) {
	for _, p := range parameters {
		levels = max(levels, p.Count())
	}
	return levels
}

// set changes the value of a parameter.
func (p *prober) set(parameter *model.Parameter, value float64) {
	p.values[parameter.First] = value
	clear(p.knownAt)
}

// given returns the value of node i if node input had some value, other columns being as at the first probe.
func (p *prober) given(i, input int, value float64) float64 {
	clear(p.knownAt)
	p.known[input] = value
	p.knownAt[input] = 1
	result := p.at(i, 0)
	clear(p.knownAt)
	return result
}

// at returns the value of a node at a probe.
func (p *prober) at(i, probe int) float64 {
	n := &p.nodes[i]
	switch {
	case p.knownAt[i] == probe+1:
		return p.known[i]
	case n.column != nil:
		return n.column[probe]
	case n.parameter != nil && n.parameter.Fixed:
		return n.parameter.Values[0]
	case n.parameter != nil:
		return p.values[n.parameter.First]
	}
	var args symbolic.Args
	for k, a := range n.args {
		args[k] = p.at(a, probe)
	}
	v := args[0] // a series is about the size of its first argument
	if !n.IsSeries() {
		v = n.Apply(args)
	} else if n.Name() == "elapsed" {
		v -= p.at(n.args[0], 0)
	}
	p.known[i] = v
	p.knownAt[i] = probe + 1
	return v
}
