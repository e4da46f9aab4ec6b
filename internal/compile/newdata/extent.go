package newdata

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// Extent is the least and greatest value of a column.
type Extent struct{ Low, High float64 }

// Holds reports whether x lies within the extent, but for rounding.
func (e Extent) Holds(x float64) bool {
	// A bound that was computed or printed may be off by this share of its size.
	const rounding = 1e-12
	slack := rounding * max(math.Abs(e.Low), math.Abs(e.High))
	return !(x < e.Low-slack || x > e.High+slack)
}

// Join returns the extent that holds both.
func (e Extent) Join(other Extent) Extent {
	return Extent{min(e.Low, other.Low), max(e.High, other.High)}
}

func (p *Probe) readFitted(dst Setting, row, line int) {
	for i, v := range p.target.Columns {
		dst[i] = p.Frame.Eval(v).At(row, line)
	}
}

// Fitted yields the row and the setting of each observation that was fitted. A setting
// lasts until the next.
func (p *Probe) Fitted(yield func(row int, s Setting) bool) {
	s := make(Setting, len(p.target.Columns))
	for _, segment := range p.Segments {
		for i := range segment.Rows.Len() {
			p.readFitted(s, segment.Rows.At(i), segment.Line)
			if !yield(segment.Rows.At(i), s) {
				return
			}
		}
	}
}

// Extents returns that of each column among the fitted observations at the levels of a
// setting or, if there are none, among all.
func (p *Probe) Extents(s Setting) []Extent {
	const all = "all" // The length of a level's key is a multiple of 8.
	if p.extents == nil {
		p.extents = make(map[string][]Extent)
		first := make(Setting, len(s))
		for _, segment := range p.ObservedSegments() {
			p.readFitted(first, segment.Rows.At(0), segment.Line)
			p.widen(segment, p.LevelKey(first), all)
		}
	}
	if own := p.extents[p.LevelKey(s)]; own != nil {
		return own
	}
	return p.extents[all]
}

func (p *Probe) widen(segment *model.Segment, keys ...string) {
	empty := Extent{math.Inf(1), math.Inf(-1)}
	for _, key := range keys {
		if p.extents[key] == nil {
			p.extents[key] = slices.Repeat([]Extent{empty}, len(p.target.Columns))
		}
	}
	for _, column := range p.Predictors {
		values := p.Frame.Eval(p.target.Columns[column])
		own := empty
		for i := range segment.Rows.Len() {
			x := values.At(segment.Rows.At(i), segment.Line)
			own = own.Join(Extent{x, x})
		}
		for _, key := range keys {
			p.extents[key][column] = p.extents[key][column].Join(own)
		}
	}
}

// Outside returns a predictor in which a setting lies outside the fitted data, or −1.
func (p *Probe) Outside(s Setting) int {
	extents := p.Extents(s)
	for _, i := range p.Predictors {
		// The measured response of a convolution is no predictor.
		counts := !p.target.IsText(i) && (p.Axis == nil || slices.Contains(symbolic.Vars(p.Axis), p.target.Columns[i]))
		if counts && !extents[i].Holds(s[i]) && !p.joinsLevel(i, s) {
			return i
		}
	}
	return -1
}

// joinsLevel reports whether a column's value only names a level that the response has observations at. Through a
// link, it may do so without being the value that those have.
func (p *Probe) joinsLevel(column int, s Setting) bool {
	variable := p.target.Columns[column]
	isLevel := func(name string) bool {
		n := p.Dataset.Per[name].Node
		return n == variable ||
			p.target.model.Job.LinkOf(name) != nil && slices.Equal(symbolic.Vars(n), []*symbolic.Node{variable})
	}
	return p.extents[p.LevelKey(s)] != nil && slices.ContainsFunc(p.parameters, func(q *model.Parameter) bool {
		return dividesMean(q) && slices.ContainsFunc(q.PerNames, isLevel)
	})
}

// IsNeverNegative reports whether none of the fitted observations is below 0.
func (p *Probe) IsNeverNegative() bool {
	if p.neverNegative == nil {
		p.neverNegative = new(!slices.ContainsFunc(p.Observed.Data, func(y float64) bool { return y < 0 }))
	}
	return *p.neverNegative
}
