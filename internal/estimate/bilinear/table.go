package bilinear

import (
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// table is all that the alternation needs of a response: for each pair of levels, the weighted sums of
// products of the observations and the terms' multipliers. Replicates, further columns, weights and missing
// cells thus cost it nothing more.
type table struct {
	observations
	levels [2]int
	// columns are the distinct multipliers, and vectors their values. The observations are a last vector.
	columns []*symbolic.Node
	vectors [][]float64
	machine *block.Machine
	moments []*moment
	squares float64 // of the weighted observations

	terms     []tableTerm
	residuals []float64
}

// observations are those of one response, with what its multipliers read.
type observations struct {
	y, weights []float64 // the weights are of the squares
	levelOf    [2][]int32
	scalars    []*model.Parameter
	inputs     []input
}

// input is a variable that may differ among the observations. It has unknowns if it is a free parameter.
type input struct {
	node     *symbolic.Node
	values   []float64
	unknowns []int32
}

// moment is the sum of weight times two of a table's vectors, in each cell.
type moment struct {
	vectors [2]int
	// moves says that it depends on the other parameters.
	moves bool
	// lines has, for each side, the cells of each of its levels. It has one line if all cells are equal.
	lines [2][][]float64
	cells [2][]float64
	uses  []use
	// These are scratch space.
	products, sums []float64
}

// use says that a moment times scale multiplies two terms' factors in the sum of squares. Against the
// observations, the second term has none.
type use struct {
	first, second [2]int
	scale         float64
}

func newTable(s *Shape, problem *panels.Problem, response int) *table {
	m := s.model
	t := &table{levels: [2]int{s.sides[0].Len(), s.sides[1].Len()}}
	terms := s.terms[response]
	columnOf := make([]int, len(terms))
	scales := make([]float64, len(terms))
	for i, term := range terms {
		column := m.Stable(term.g)
		scales[i] = 1
		if column.Op() == symbolic.Const {
			scales[i] = column.Value()
			column = m.Graph.Const(1)
		}
		if !slices.Contains(t.columns, column) {
			t.columns = append(t.columns, column)
		}
		columnOf[i] = slices.Index(t.columns, column)
		t.terms = append(t.terms, tableTerm{term.factor, columnOf[i], scales[i]})
	}
	for i, first := range terms {
		t.addUse(m, columnOf[i], len(t.columns), use{first: first.factor, scale: -2 * scales[i]})
		t.addUse(m, columnOf[i], columnOf[i], use{first.factor, first.factor, scales[i] * scales[i]})
		for j, second := range terms[:i] {
			t.addUse(m, columnOf[i], columnOf[j], use{first.factor, second.factor, 2 * scales[i] * scales[j]})
		}
	}
	t.compile(m)
	t.gather(s, problem, m.Responses[response])
	for range t.columns {
		t.vectors = append(t.vectors, make([]float64, len(t.y)))
	}
	t.vectors = append(t.vectors, t.y)
	for i, y := range t.y {
		t.squares += t.weights[i] * y * y
	}
	return t
}

func (t *table) addUse(m *model.Model, a, b int, u use) {
	vectors := [2]int{min(a, b), max(a, b)}
	at := slices.IndexFunc(t.moments, func(old *moment) bool { return old.vectors == vectors })
	if at < 0 {
		at = len(t.moments)
		moves := !m.IsData(t.columns[a]) || b < len(t.columns) && !m.IsData(t.columns[b])
		t.moments = append(t.moments, &moment{vectors: vectors, moves: moves})
	}
	t.moments[at].uses = append(t.moments[at].uses, u)
}

func (t *table) compile(m *model.Model) {
	source := block.Source{Graph: m.Graph, Values: t.columns}
	for _, v := range symbolic.Vars(t.columns...) {
		if p := m.ByNode[v]; p != nil && !p.Fixed && p.Grouping == nil {
			t.scalars = append(t.scalars, p)
			source.Scalars = append(source.Scalars, v)
		} else {
			t.inputs = append(t.inputs, input{node: v})
			source.Columns = append(source.Columns, v)
		}
	}
	t.machine = block.Compile(source).NewMachine()
}

// gather lists the observations of a response, as the solver's problem has them.
func (o *observations) gather(s *Shape, problem *panels.Problem, r *model.Response) {
	count := 0
	for _, segment := range r.Segments {
		count += segment.Rows.Len()
	}
	o.y = make([]float64, 0, count)
	o.weights = make([]float64, 0, count)
	o.levelOf = [2][]int32{make([]int32, 0, count), make([]int32, 0, count)}
	for i := range problem.Panels {
		panel := &problem.Panels[i]
		for t := range panel.Traces {
			own, segment := problem.Segment(i, t)
			if own != r {
				break
			}
			o.addTrace(s, panel, &panel.Traces[t])
			for k := range o.inputs {
				o.inputs[k].addSegment(s.model, r, segment)
			}
		}
	}
}

func (o *observations) addTrace(s *Shape, panel *solver.Panel, trace *solver.Trace) {
	first := s.sides[0].levelIn(trace)
	second := s.sides[1].levelIn(trace)
	for row, y := range trace.Y {
		weight := trace.Weight
		if panel.Weights != nil {
			weight *= panel.Weights[row]
		}
		o.y = append(o.y, y)
		o.weights = append(o.weights, weight*weight)
		o.levelOf[0] = append(o.levelOf[0], first)
		o.levelOf[1] = append(o.levelOf[1], second)
	}
}

// levelIn returns the side's level in a trace. If that has none of its factors, any level will do.
func (s side) levelIn(trace *solver.Trace) int32 {
	for _, q := range trace.Parameters {
		if factor, level := s.find(int(q)); factor > 0 {
			return int32(level)
		}
	}
	return 0
}

// find returns the factor and level of an unknown, or 0 for the factor.
func (s side) find(unknown int) (factor, level int) {
	for i, p := range s.factors {
		if level := unknown - p.First; level >= 0 && level < s.Len() {
			return 1 + i, level
		}
	}
	return 0, 0
}

func (in *input) addSegment(m *model.Model, r *model.Response, s *model.Segment) {
	for i := range s.Rows.Len() {
		unknown, value := m.VariableAt(in.node, r, s, s.Rows.At(i))
		in.values = append(in.values, value)
		if unknown >= 0 {
			in.unknowns = append(in.unknowns, int32(unknown))
		}
	}
}

// update sums the moments at some values of the other parameters, and reports whether they are finite.
func (t *table) update(values []float64) bool {
	t.evaluate(values)
	for _, m := range t.moments {
		if m.moves || m.cells[0] == nil {
			t.sum(m)
		}
		if !kernel.AllFinite(m.cells[0]) {
			return false
		}
	}
	return true
}

func (t *table) evaluate(values []float64) {
	const blockRows = 504
	scalars := make([]float64, len(t.scalars))
	for i, p := range t.scalars {
		scalars[i] = values[p.First]
	}
	for _, in := range t.inputs {
		for i, q := range in.unknowns {
			in.values[i] = values[q]
		}
	}
	inputs := make([][]float64, len(t.inputs))
	outputs := make([]float64, len(t.columns)*blockRows)
	for from := 0; from < len(t.y); from += blockRows {
		rows := min(blockRows, len(t.y)-from)
		for i, in := range t.inputs {
			inputs[i] = in.values[from:][:rows]
		}
		t.machine.Run(outputs, blockRows, rows, inputs, scalars, false)
		for a := range t.columns {
			copy(t.vectors[a][from:], outputs[a*blockRows:][:rows])
		}
	}
}

func (t *table) sum(m *moment) {
	first := t.vectors[m.vectors[0]]
	second := t.vectors[m.vectors[1]]
	for side := range m.cells {
		if m.cells[side] == nil {
			m.cells[side] = make([]float64, t.levels[0]*t.levels[1])
		}
		cells := m.cells[side]
		length := t.levels[1-side]
		clear(cells)
		across := t.levelOf[1-side]
		for i, level := range t.levelOf[side] {
			cells[int(level)*length+int(across[i])] += t.weights[i] * first[i] * second[i]
		}
		m.lines[side] = slices.AppendSeq(m.lines[side][:0], slices.Chunk(cells, length))
		if !slices.ContainsFunc(cells, func(v float64) bool { return v != cells[0] }) {
			m.lines[side] = m.lines[side][:1]
		}
	}
}

// addTo adds the moment's part to the quadratic form of each level of a side, given the other side.
func (m *moment) addTo(side int, own, other *factors) {
	count := len(m.uses)
	lines := m.lines[side]
	m.products = slices.Grow(m.products[:0], count*other.levels)[:count*other.levels]
	m.sums = slices.Grow(m.sums[:0], count*len(lines))[:count*len(lines)]
	for k, u := range m.uses {
		product := m.products[k*other.levels:][:other.levels]
		kernel.Mul(product, other.factor(u.first[1-side]), other.factor(u.second[1-side]))
	}
	kernel.Project(m.sums, m.products, other.levels, count, lines)
	step := count
	if len(lines) == 1 {
		step = 0
	}
	width := own.width
	for k, u := range m.uses {
		above := u.first[side]*width + u.second[side]
		below := u.second[side]*width + u.first[side]
		for level := range own.levels {
			half := u.scale / 2 * m.sums[level*step+k]
			own.forms[level*width*width+above] += half
			own.forms[level*width*width+below] += half
		}
	}
}
