package search

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
)

// space is the nonlinear parameters of a model, and how to draw values for them.
type space struct {
	start      []float64
	parameters []*model.Parameter
	// all has the formula of each response, and formulas those that a parameter is drawn by.
	all      []*formula
	formulas map[*model.Parameter][]*formula
	// terms lists the sets of parameters worth redrawing together: those of one
	// term of a sum, and each alone.
	terms [][]*model.Parameter
	// points is the most observations along a trace with an unknown frequency, or 0.
	points int
}

func newSpace(structure *Structure) *space {
	m := structure.model
	s := &space{start: m.Start, formulas: make(map[*model.Parameter][]*formula)}
	for _, p := range m.Parameters {
		if !p.Fixed && !p.IsLinear && !p.InNoise {
			s.parameters = append(s.parameters, p)
			s.terms = append(s.terms, []*model.Parameter{p})
		}
	}
	singles := len(s.terms)
	for _, f := range structure.formulas {
		f = f.withObservations()
		s.all = append(s.all, f)
		for p := range f.leaves {
			s.formulas[p] = append(s.formulas[p], f)
		}
		for _, term := range f.terms() {
			if !slices.ContainsFunc(s.terms, func(old []*model.Parameter) bool { return slices.Equal(old, term) }) {
				s.terms = append(s.terms, term)
			}
		}
		if f.waves != nil {
			s.points = max(s.points, f.effectivePoints())
		}
	}
	// Whole terms are the likelier to help, so they are listed thrice.
	s.terms = slices.Concat(s.terms, s.terms[singles:], s.terms[singles:])
	// Redrawing what will be projected changes nothing.
	isDrawn := func(p *model.Parameter) bool { return !p.IsNonlinearByConditions() || p.Grouping == nil }
	isProjected := func(term []*model.Parameter) bool { return !slices.ContainsFunc(term, isDrawn) }
	if useful := slices.DeleteFunc(slices.Clone(s.terms), isProjected); len(useful) > 0 {
		s.terms = useful
	}
	return s
}

// using returns the space in which the parameters of a formula are drawn by it alone.
func (s *space) using(f *formula) *space {
	own := *s
	own.formulas = maps.Clone(s.formulas)
	for p := range f.leaves {
		own.formulas[p] = []*formula{f}
	}
	return &own
}

// drawer draws points for one goroutine.
type drawer struct {
	*space
	climb
	waiting []*model.Parameter
	// drawn counts the values drawn that are not yet paid for.
	drawn int
}

func (s *space) newDrawer() *drawer {
	return &drawer{space: s, climb: climb{prober: newProber(len(s.start))}}
}

func (d *drawer) seed(seed uint64, start int) { d.rng = rand.New(rand.NewPCG(seed, uint64(start))) }

// allLevels stands for the level where a value is drawn for every one.
const allLevels = -1

// redraw gives new values in point to some parameters, at a level or at all,
// on scales that suit the values of the others.
func (d *drawer) redraw(point []float64, parameters []*model.Parameter, level int) {
	for _, p := range d.parameters {
		d.values[p.First] = point[unknownOf(p, level)]
	}
	d.level = level
	d.drawn += len(parameters)
	d.waiting = append(d.waiting[:0], parameters...)
	d.rng.Shuffle(len(d.waiting), func(i, j int) { d.waiting[i], d.waiting[j] = d.waiting[j], d.waiting[i] })
	for _, p := range d.waiting {
		d.values[p.First] = math.NaN()
	}
	// A parameter whose scale needs another's value waits for it, within reason.
	const (
		patientRounds = 3 // after these, unknown factors are taken as 1
		mostRounds    = 8 // after these, only the bounds are used
	)
	failures := 0
	for waiting := d.waiting; len(waiting) > 0; {
		p := waiting[0]
		rounds := failures / len(waiting)
		d.assumeUnit = rounds >= patientRounds
		v := d.draw(p)
		if math.IsNaN(v) && rounds < mostRounds {
			copy(waiting, waiting[1:])
			waiting[len(waiting)-1] = p
			failures++
			continue
		}
		if math.IsNaN(v) {
			v = d.withinBounds(p)
		}
		d.values[p.First] = v
		waiting = waiting[1:]
		failures = 0
		for l := range p.Count() {
			if level == allLevels || p.First+l == unknownOf(p, level) {
				point[p.First+l] = v
			}
		}
	}
}

func allowed(p *model.Parameter, v float64) bool {
	lower, upper := p.Bounds()
	return v >= lower && v <= upper && !math.IsInf(v, 0) && (v > 0 || !p.Log)
}

// draw returns a value within bounds, or NaN.
func (d *drawer) draw(p *model.Parameter) float64 {
	lower, upper := p.Bounds()
	formulas := d.formulas[p]
	if formulas == nil || !math.IsInf(upper-lower, 0) && d.bernoulli(probOfBoundsAlone) {
		return d.withinBounds(p)
	}
	d.begin(formulas[d.rng.IntN(len(formulas))])
	t := d.aimFor(d.leaves[p])
	if !t.signed {
		// People write a model so that its parameters are positive, or as they start.
		t.value = math.Abs(t.value)
		if (d.start[p.First] < 0) != d.bernoulli(probOfOtherSign) {
			t.value = -t.value
		}
		if !allowed(p, t.value) {
			t.value = -t.value
		}
	}
	if !allowed(p, t.value) || t.value == 0 && !t.signed {
		return math.NaN()
	}
	return t.value
}

// withinBounds draws with no more to go on than the bounds and the start.
func (d *drawer) withinBounds(p *model.Parameter) float64 {
	lower, upper := p.Bounds()
	if p.Log {
		lower = max(lower, 0)
	}
	size := math.Abs(d.start[p.First])
	if !(size > 0) {
		size = 1
	}
	const (
		belowUpper = 6 // decades, where the lower bound is 0 or nearly
		aroundSize = 2 // decades either way, where a bound is missing
	)
	var v float64
	switch bounded := !math.IsInf(upper-lower, 0); {
	case bounded && lower >= 0 && d.bernoulli(evenOdds):
		v = upper * d.decades(max(-belowUpper, math.Log10(lower/upper)), 0)
	case bounded:
		v = upper - (upper-lower)*d.rng.Float64()
	case !math.IsInf(lower, 0):
		v = lower + max(size, math.Abs(lower))*d.decades(-aroundSize, aroundSize)
	case !math.IsInf(upper, 0):
		v = upper - max(size, math.Abs(upper))*d.decades(-aroundSize, aroundSize)
	default:
		v = size * d.decades(-aroundSize, aroundSize)
	}
	return max(lower, min(v, upper))
}

// fromStart sets point to the job's start with each value times up to 10^±decades,
// and draws the values that the job lacks.
func (d *drawer) fromStart(point []float64, decades float64) {
	copy(point, d.start)
	var lacking []*model.Parameter
	for _, p := range d.parameters {
		own := point[p.First:][:p.Count()]
		factor := d.decades(-decades, decades)
		if slices.ContainsFunc(own, math.IsNaN) {
			lacking = append(lacking, p)
		}
		for l, v := range own {
			if allowed(p, v*factor) {
				own[l] = v * factor
			}
		}
	}
	d.redraw(point, lacking, allLevels)
	for _, p := range lacking {
		for q := p.First; q < p.First+p.Count(); q++ {
			if !math.IsNaN(d.start[q]) {
				point[q] = d.start[q]
			}
		}
	}
}
