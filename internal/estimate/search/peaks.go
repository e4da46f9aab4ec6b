package search

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// A peak can always lower the sum of squares by narrowing onto one observation. Its height, centre and
// width then rest on fewer than three points, and are no estimates, whatever their errors say.

// peak is a part of a formula that depends on the predictors only through a distance x - c, and may
// turn out to be a peak.
type peak struct {
	// These are nodes.
	shape, distance, predictor, centre int
	// places has the predictor at every observation.
	places *frame.Values
	widths []*model.Parameter
}

// Collapse is a peak that has narrowed onto an observation.
type Collapse struct {
	// Peak lists all its unknowns, and Widths those that have collapsed.
	Peak, Widths []int
	Response     *model.Response
	Row, Line    int
}

func (f *formula) findPeaks() {
	for i := range f.nodes {
		n := &f.nodes[i]
		if n.Op() != symbolic.Sub || n.linear {
			continue
		}
		predictor := n.args[0]
		centre := n.args[1]
		if f.nodes[centre].varies {
			predictor, centre = centre, predictor
		}
		if !f.nodes[predictor].isData || !f.nodes[predictor].varies || f.nodes[centre].varies || n.searched == nil {
			continue
		}
		shape := f.largestFunctionOf(i)
		widths := slices.DeleteFunc(slices.Clone(f.nodes[shape].searched), func(p *model.Parameter) bool {
			return slices.Contains(n.searched, p)
		})
		if len(widths) > 0 {
			f.peaks = append(f.peaks,
				peak{shape, i, predictor, centre, f.response.Frame.Eval(f.nodes[predictor].Node), widths})
		}
	}
}

// largestFunctionOf returns the last node that varies only through a given one, short of the sum
// that adds it to the model's other terms.
func (f *formula) largestFunctionOf(input int) (largest int) {
	through := make([]bool, len(f.nodes))
	through[input] = true
	largest = input
	for i := input + 1; i < len(f.nodes); i++ {
		n := &f.nodes[i]
		varyingOtherwise := slices.ContainsFunc(n.args, func(a int) bool { return f.nodes[a].varies && !through[a] })
		through[i] = n.varies && !n.isColumn() && !varyingOtherwise && (!n.isSum() || !n.linear) && isPointwise(n.Node)
		if through[i] {
			largest = i
		}
	}
	return largest
}

// Collapsed returns the peaks that have narrowed onto an observation.
func (b Basin) Collapsed(s *Structure) (found []Collapse) {
	for _, f := range s.formulas {
		if f.peaks == nil {
			continue
		}
		p := newProber(len(b.Values))
		for i := range f.nodes {
			if own := f.nodes[i].parameter; own != nil && own.IsLinear {
				p.values[own.First] = 1
			}
		}
		for _, k := range f.peaks {
			for level := range mostLevels(f.nodes[k.shape].searched) {
				p.load(f, b.Values, level)
				if c, collapsed := b.collapse(&p, k, level); collapsed {
					found = append(found, c)
				}
			}
		}
	}
	return found
}

// collapse reports whether the third nearest observation sees too little of a peak to tell its width.
func (b Basin) collapse(p *prober, k peak, level int) (Collapse, bool) {
	// Under this share of the peak's height an observation lies in its far tail. It must then stand about
	// three standard errors clear of the baseline, which it does not if one error in a width moves it by a third.
	const farTail, uncertain = 0.05, 1.0 / 3
	centre := p.at(k.centre, 0)
	// The probes are some of the observations, so most peaks are cleared without a pass over all.
	near := newNearest(centre)
	for _, c := range p.probes {
		near.offer(k.places.At(c.row, c.line), c)
	}
	if !near.isSurrounded() || !(p.height(k, near.distances[2], near.reach) < farTail) {
		return Collapse{}, false
	}
	for _, s := range p.response.Segments {
		for i := range s.Rows.Len() {
			near.offer(k.places.At(s.Rows.At(i), s.Line), cell{s.Rows.At(i), s.Line})
		}
	}
	height := p.height(k, near.distances[2], near.reach)
	if !(height < farTail) {
		return Collapse{}, false
	}
	c := Collapse{Response: p.response, Row: near.cell.row, Line: near.cell.line}
	for _, own := range p.parametersUnder(k.shape) {
		c.Peak = append(c.Peak, unknownOf(own, level))
	}
	for _, width := range k.widths {
		q := unknownOf(width, level)
		if b.isAtBound(q) {
			continue
		}
		p.set(width, b.Values[q]+math.Copysign(b.Sigma*b.Errors[q], b.Values[q]))
		if !(math.Abs(p.height(k, near.distances[2], near.reach)-height) < uncertain*height) {
			c.Widths = append(c.Widths, q)
		}
		p.set(width, b.Values[q])
	}
	return c, c.Widths != nil
}

// parametersUnder returns the free parameters in a node, the linear ones too.
func (f *formula) parametersUnder(i int) (parameters []*model.Parameter) {
	variables := symbolic.Vars(f.nodes[i].Node)
	for _, n := range f.nodes[:i] {
		if n.parameter != nil && !n.parameter.Fixed && slices.Contains(variables, n.Node) {
			parameters = append(parameters, n.parameter)
		}
	}
	return parameters
}

// height returns that of a peak at some distance from its centre, as a share of that at the centre.
// It is NaN for a pole, and for a shape that does not come down to one baseline on both sides, far beyond reach.
func (p *prober) height(k peak, distance, reach float64) float64 {
	const (
		far   = 10   // times the reach, where only the baseline is left
		level = 1e-3 // the share of the height by which the two baselines may differ
	)
	at := func(u float64) float64 { return p.given(k.shape, k.distance, u) }
	baseline := at(far * reach)
	top := at(0) - baseline
	if math.IsInf(top, 0) || !(math.Abs(at(-far*reach)-baseline) < level*math.Abs(top)) {
		return math.NaN()
	}
	return max(math.Abs(at(distance)-baseline), math.Abs(at(-distance)-baseline)) / math.Abs(top)
}

// nearest keeps the three distinct places that are nearest to a centre.
type nearest struct {
	centre            float64
	places, distances [3]float64
	// cell is at the nearest, and reach is the distance to the farthest.
	cell            cell
	reach           float64
	least, greatest float64
}

func newNearest(centre float64) *nearest {
	inf := math.Inf(1)
	return &nearest{
		centre:    centre,
		places:    [3]float64{inf, inf, inf},
		distances: [3]float64{inf, inf, inf},
		least:     inf,
		greatest:  -inf,
	}
}

func (n *nearest) offer(place float64, c cell) {
	distance := math.Abs(place - n.centre)
	n.reach = max(n.reach, distance)
	n.least = min(n.least, place)
	n.greatest = max(n.greatest, place)
	if !(distance < n.distances[2]) || slices.Contains(n.places[:], place) {
		return
	}
	at := 2
	for ; at > 0 && distance < n.distances[at-1]; at-- {
		n.places[at] = n.places[at-1]
		n.distances[at] = n.distances[at-1]
	}
	n.places[at] = place
	n.distances[at] = distance
	if at == 0 {
		n.cell = c
	}
}

// isSurrounded reports whether the centre lies among the places, or within a step of their ends.
func (n *nearest) isSurrounded() bool {
	step := math.Abs(n.places[1] - n.places[0])
	return !math.IsInf(n.distances[2], 0) && n.centre > n.least-step && n.centre < n.greatest+step
}
