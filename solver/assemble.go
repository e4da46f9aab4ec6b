package solver

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// columnError returns the relative error allowed for in a parameter's column.
func (s *Solver) columnError(p *Parameter) float64 {
	// NIST's Filip is of full rank by a hundred times this; a redundant column
	// misses by as much.
	const exact = 1e-12
	if p.Linear {
		return exact
	}
	return max(exact, s.problem.SlopeError)
}

// entry says that a column, times weight, adds to one place in a row.
type entry struct {
	column, place int32
	weight        float64
}

// sums are the totals of one chunk of groups, added up in chunk order.
type sums struct {
	rss, data, rssError, size float64
	// terms is size without the effect of rounding the parameters.
	terms float64
	// constraintRSS is the constraints' share of rss, and constraintError their rows' rounding error.
	constraintRSS, constraintError float64
	border                         []float64 // the sizes of the border's columns
	_                              [64]byte  // keeps two chunks off one cache line
}

// goal says which rows an assembly builds.
type goal uint8

const (
	linearRows   goal = iota // the linear parameters against the data
	residualOnly             // no rows, only the sum of squares
	jacobianRows             // all parameters against the residual
)

// assembly turns reduced pieces into the rows of a bordered system.
type assembly struct {
	*Solver
	goal   goal
	layout *layout
	system *bordered.System
	values []float64
	fill   func(group int, rows *bordered.Rows)
}

// assemble runs an assembly in the solver's own space, so that it allocates nothing.
func (s *Solver) assemble(
	ctx context.Context, goal goal, l *layout, system *bordered.System, values []float64,
) (sums, error) {
	if s.assembly == nil {
		s.assembly = &assembly{Solver: s}
		s.assembly.fill = s.assembly.addGroup
	}
	a := s.assembly
	a.goal = goal
	a.layout = l
	a.system = system
	a.values = values
	return a.run(ctx)
}

func (a *assembly) addGroup(group int, rows *bordered.Rows) {
	w := a.worker(rows.Worker)
	width := a.layout.width(group)
	w.row = grown(w.row, width)
	w.sizes = grown(w.sizes, width)
	for _, pt := range a.groups[group] {
		a.addPart(w, pt, rows, &a.sums[rows.Chunk])
	}
	if a.conditions != nil && a.goal != residualOnly {
		a.addConditions(w.row, group, rows)
	}
}

// run builds the system, and sets its Noise from the size of each column: the
// norm that the column would have if its terms did not cancel.
func (a *assembly) run(ctx context.Context) (total sums, err error) {
	a.assemblies++
	if a.conditions != nil && !a.conditions.evaluate(a.values, a.goal == linearRows) {
		return sums{rss: math.NaN()}, nil
	}
	border := a.layout.border.Size
	chunks := a.sums[:a.system.Chunks()]
	for i := range chunks {
		chunks[i] = sums{border: grown(chunks[i].border, border)}
		clear(chunks[i].border)
	}
	noise := a.system.Noise
	clear(noise)
	err = a.build(ctx)
	for _, c := range chunks {
		total.rss += c.rss
		total.rssError += c.rssError
		total.size = kernel.Hypot(total.size, c.size)
		total.data += c.data
		for j, size := range c.border {
			noise[len(noise)-border+j] = kernel.Hypot(noise[len(noise)-border+j], size)
		}
	}
	if a.conditions != nil {
		a.setLinks()
		a.sumPenalties(&total)
	}
	total.terms = total.size
	for j, q := range a.layout.parameter {
		parameter := &a.problem.Parameters[q]
		size := noise[j]
		noise[j] *= a.columnError(parameter)
		if parameter.Linear {
			continue
		}
		// A parameter's own rounding error moves the model too.
		resolution := a.values[q]
		if parameter.Log {
			resolution = 1
		}
		total.size = kernel.Hypot(total.size, resolution*size)
	}
	if a.conditions != nil {
		a.sumConstraints(&total)
	}
	return total, err
}

func (a *assembly) addPart(w *worker, pt part, rows *bordered.Rows, sum *sums) {
	pc := pt.piece
	trace := a.traceOf(pt)
	weight := trace.weight()
	last := len(w.row) - 1
	rest := pc.traces[pt.trace]
	var rss float64
	if pc.deferred && a.goal == jacobianRows {
		a.foldDeferred(w, pt)
		rss = w.narrowing.addTriangle(w.row, rows)
	} else {
		rss = a.addReduced(w, pt, rows, weight*weight*rest.outside)
	}
	sum.rss += rss
	sum.data += weight * weight * rest.total
	sum.rssError += weight * weight * rest.rssError

	sum.size = kernel.Hypot(sum.size, w.sizes[last]+weight*math.Sqrt(rest.total))
	for _, q := range trace.Parameters {
		unknown := a.layout.unknown[q]
		if unknown == None {
			continue
		}
		size := &a.system.Noise[unknown]
		if place := a.layout.place[q]; place < 0 {
			size = &sum.border[len(sum.border)+place]
		}
		*size = kernel.Hypot(*size, w.sizes[a.layout.column(q, last+1)])
	}
}

// addReduced adds the rows that a pass has reduced a part to, and their sum of squares to another.
func (a *assembly) addReduced(w *worker, pt part, rows *bordered.Rows, rss float64) float64 {
	pc := pt.piece
	trace := a.traceOf(pt)
	weight := trace.weight()
	row := w.row
	last := len(row) - 1
	entries := a.entriesOf(w, pt, pc.norms)
	count := pc.rows
	if a.goal == linearRows && pc.triangular {
		count = a.problem.Panels[pc.panel].Form.ValueColumns
	}
	if a.goal == jacobianRows && pc.byColumn != nil {
		w.narrowing.begin(w.slots, len(row))
		w.narrowing.foldReduced(pt, entries, count, weight)
		return rss + w.narrowing.addTriangle(row, rows)
	}
	for i, z := range pt.reduced()[:count] {
		for pc.triangular && len(entries) > 0 && int(entries[0].column) < i {
			entries = entries[1:]
		}
		clear(row)
		row[last] = weight * z
		scatter(row, pc.r[i*pc.columns:][:pc.columns], entries)
		rss += row[last] * row[last]
		if a.goal != residualOnly {
			rows.Add(row)
		}
	}
	return rss
}

// scatter stands alone so that its loop keeps everything in registers.
//
//go:noinline
func scatter(row, columns []float64, entries []entry) {
	for i := range entries {
		e := &entries[i]
		row[e.place] += e.weight * columns[e.column]
	}
}

// slot is what a trace's parameter does in its rows.
type slot struct {
	place int32
	// value multiplies the terms of a linear parameter, and chain the derivatives by a
	// nonlinear one.
	value, chain float64
}

// slotsOf returns a trace's slots, after one that stands for [None].
func (a *assembly) slotsOf(w *worker, trace *Trace) []slot {
	w.slots = append(w.slots[:0], slot{place: int32(len(w.row) - 1), value: 1, chain: -1})
	for _, q := range trace.Parameters {
		own := slot{place: int32(a.layout.column(q, len(w.row))), value: a.values[q], chain: 1}
		if a.problem.Parameters[q].Log {
			own.chain = own.value
		}
		w.slots = append(w.slots, own)
	}
	return w.slots
}

// entriesOf lists, in order of column, how a part's columns make up its rows. It
// sets w.sizes to the size of each place, were the terms not to cancel.
func (a *assembly) entriesOf(w *worker, pt part, norms []float64) []entry {
	panel := &a.problem.Panels[pt.piece.panel]
	trace := &panel.Traces[pt.trace]
	coefficients := a.coefficientsOf(pt.piece.panel, pt.trace)
	slots := a.slotsOf(w, trace)
	scale := trace.weight()
	// Terms with the same column and place share an entry, which latest finds.
	w.latest = grown(w.latest, len(w.row))
	entries := w.entries[:0]
	latest := w.latest
	sizes := w.sizes
	clear(latest)
	clear(sizes)
	add := func(column, place int32, weight float64) {
		sizes[place] += math.Abs(weight) * norms[column]
		if at := latest[place]; at > 0 && entries[at-1].column == column {
			entries[at-1].weight += weight
		} else {
			entries = append(entries, entry{column, place, weight})
			latest[place] = int32(len(entries))
		}
	}
	// Constraints are weighted by the sizes of the columns, even without rows.
	withBasis := a.goal != residualOnly || a.conditions != nil
	withDerivatives := a.goal == jacobianRows
	order := a.termOrder[pt.piece.panel]
	for i := range order {
		t := &order[i]
		if t.By != None && !withDerivatives {
			if t.Column >= panel.Form.ValueColumns {
				break
			}
			continue
		}
		// A derivative's coefficient may be infinite where its column is 0.
		weight := scale * coefficients[t.index]
		if weight == 0 || norms[t.Column] == 0 {
			continue
		}
		linear := &slots[1+t.Linear]
		by := &slots[1+t.By]
		if t.By == None && t.Linear != None {
			if withBasis {
				add(int32(t.Column), linear.place, weight)
			}
			if a.goal == linearRows {
				continue
			}
		}
		add(int32(t.Column), by.place, weight*linear.value*by.chain)
	}
	w.entries = entries
	return entries
}

// project evaluates the model at values and replaces the linear parameters by
// their best values. It reports whether all was finite.
func (s *Solver) project(ctx context.Context, values []float64, derivatives bool) (bool, error) {
	if ok, err := s.evaluate(ctx, values, derivatives); !ok {
		return false, err
	}
	return s.solveLinear(ctx, values)
}

// evaluate is the part of project that reads the data.
func (s *Solver) evaluate(ctx context.Context, values []float64, derivatives bool) (bool, error) {
	if ok, err := s.reduce(ctx, values, derivatives); !ok || err != nil {
		return false, err
	}
	for _, c := range s.classes {
		s.condense(c)
	}
	return true, nil
}

// solveLinear is the rest of project.
func (s *Solver) solveLinear(ctx context.Context, values []float64) (bool, error) {
	linear := &s.linear
	if len(linear.x) == 0 || s.unprojected {
		return true, nil
	}
	total, err := s.assemble(ctx, linearRows, linear.layout, linear.system, values)
	if err != nil || s.conditions != nil && math.IsNaN(total.rss) {
		return false, err
	}
	if err := linear.system.SolveFrom(ctx, linear.x, linear.lower, linear.upper, nil, linear.guess); err != nil {
		return false, err
	}
	for j, q := range linear.layout.parameter {
		values[q] = linear.x[j]
	}
	return kernel.AllFinite(linear.x), nil
}
