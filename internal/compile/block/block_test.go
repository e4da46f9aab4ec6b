package block

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/symbolic"
)

// maker makes random formulas of the columns x and y and the scalars a and b, which
// share many of their parts.
type maker struct {
	*symbolic.Graph
	random           *rand.Rand
	columns, scalars []*symbolic.Node
	made             []*symbolic.Node
}

var functions = []string{
	"exp", "expm1", "log", "log1p", "log10", "log2", "sqrt", "abs", "width", "sign", "floor", "ceil", "pow", "min", "max",
	"sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh",
	"erf", "erfc", "erfcx", "gamma", "lgamma", "logistic", "log1p_ratio", "decay", "decay_cos", "decay_sin", "voigt",
}

func newMaker(seed int) *maker {
	m := &maker{Graph: new(symbolic.Graph), random: rand.New(rand.NewPCG(uint64(seed), 1))}
	m.columns, m.scalars = []*symbolic.Node{m.Var("x"), m.Var("y")}, []*symbolic.Node{m.Var("a"), m.Var("b")}
	m.made = slices.Concat(m.columns, m.scalars, []*symbolic.Node{m.Const(1.5), m.Const(-0.7)})
	for range 12 {
		m.made = append(m.made, m.operation())
	}
	return m
}

func (m *maker) pick() *symbolic.Node { return m.made[m.random.IntN(len(m.made))] }

func (m *maker) operation() *symbolic.Node {
	binary := []func(a, b *symbolic.Node) *symbolic.Node{m.Add, m.Sub, m.Mul, m.Mul, m.Div}
	comparisons := []func(a, b *symbolic.Node) *symbolic.Node{m.Less, m.LessEqual, m.Equal}
	switch kind := m.random.IntN(12); kind {
	case 0:
		return m.Neg(m.pick())
	case 1:
		return m.If(comparisons[m.random.IntN(3)](m.pick(), m.pick()), m.pick(), m.pick())
	case 2:
		return m.Call("pow", m.pick(), m.Const([]float64{2, 3, 7, -1, -2, 0.5, 1.5, 33}[m.random.IntN(8)]))
	case 3:
		return m.Call("decay", m.pick(), m.scalars[0], m.scalars[1])
	case 4, 5, 6:
		name := functions[m.random.IntN(len(functions))]
		return m.Call(name, []*symbolic.Node{m.pick(), m.pick(), m.pick(), m.pick()}[:symbolic.Lookup(name).Arity]...)
	default:
		return binary[kind-7](m.pick(), m.pick())
	}
}

// data returns columns and scalars, and the same as one point for each row.
func (m *maker) data(rows int) (columns [][]float64, scalars []float64, points []map[string]float64) {
	columns, scalars = make([][]float64, 2), []float64{3*m.random.Float64() - 1, 0.3 + m.random.Float64()}
	for range rows {
		x, y := 4*m.random.Float64()-2, 0.1+m.random.Float64()
		columns[0], columns[1] = append(columns[0], x), append(columns[1], y)
		points = append(points, map[string]float64{"x": x, "y": y, "a": scalars[0], "b": scalars[1]})
	}
	return columns, scalars, points
}

// tame returns n's value, and whether every part is moderate enough for ways of
// computing it that differ in rounding to agree.
func tame(n *symbolic.Node, point map[string]float64) (float64, bool) {
	values := make(map[*symbolic.Node]float64)
	for _, part := range symbolic.Walk(n) {
		var a symbolic.Args
		for i, operand := range part.Operands() {
			a[i] = values[operand]
		}
		if values[part] = part.Apply(a); part.Op() == symbolic.Var {
			values[part] = point[part.Name()]
		}
		if !(math.Abs(values[part]) < 1e4) || part.Name() == "atan2" && a[0] == 0 {
			return 0, false
		}
	}
	return values[n], true
}

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-9*(1+math.Abs(want)) }

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) })
}

func TestProgramsAgreeWithScalarEvaluation(t *testing.T) {
	const stride, untouched = 12, 12345.0
	checked := 0
	for seed := range 400 {
		m := newMaker(seed)
		// Outputs may be inputs, scalars, parts of each other or the same twice.
		source := Source{Graph: m.Graph, Columns: m.columns, Scalars: m.scalars, Exact: seed%4 == 0}
		for range 4 {
			n := m.pick()
			source.Values = append(source.Values, n)
			source.Slopes = append(source.Slopes, m.Derivative(n, m.scalars[0]), m.Derivative(n, m.columns[0]), m.pick())
		}
		outputs, machine := slices.Concat(source.Values, source.Slopes), Compile(source).NewMachine()
		for _, rows := range []int{1, 9, 0, 2} {
			columns, scalars, points := m.data(rows)
			before := slices.Concat(columns...)
			alone := slices.Repeat([]float64{untouched}, stride*len(source.Values))
			all := slices.Repeat([]float64{untouched}, stride*len(outputs))
			machine.Run(alone, stride, rows, columns, scalars, false)
			machine.Run(all, stride, rows, columns, scalars, true)
			if !sameBits(alone, all[:len(alone)]) || !sameBits(before, slices.Concat(columns...)) {
				t.Fatalf("seed %d: the slopes changed the values, or a run its inputs", seed)
			}
			for i, got := range all {
				n, row := outputs[i/stride], i%stride
				want, ok := untouched, true
				if row < rows {
					if want, ok = tame(n, points[row]); ok {
						checked++
					}
				}
				if ok && !near(got, want) {
					t.Fatalf("seed %d, row %d of %d: %v is %v, want %v", seed, row, rows, n, got, want)
				}
			}
		}
	}
	if checked < 50_000 {
		t.Errorf("only %d results were checked", checked)
	}
}

func TestRunsDoNotAllocate(t *testing.T) {
	const rows = 16
	for seed := range 50 {
		m := newMaker(seed)
		x, y, a := m.columns[0], m.columns[1], m.scalars[0]
		convolved := m.Call("convolve", m.Call("elapsed", x), m.Call("delay", m.Call("normalised", y, x), x, a))
		// The last slope is never finite, which calls for limits.
		source := Source{Graph: m.Graph, Columns: m.columns, Scalars: m.scalars, Values: []*symbolic.Node{convolved}}
		source.Slopes = slices.Concat(m.made, []*symbolic.Node{m.Derivative(convolved, a), m.Div(x, m.Const(0))})
		machine, dst := Compile(source).NewMachine(), make([]float64, rows*(1+len(source.Slopes)))
		columns, scalars, _ := m.data(rows)
		if n := testing.AllocsPerRun(2, func() {
			machine.Run(dst, rows, rows, columns, scalars, false)
			machine.Run(dst, rows, rows, columns, scalars, true)
		}); n != 0 {
			t.Fatalf("seed %d: %v allocations", seed, n)
		}
	}
}

func TestLimitsLeaveValuesAlone(t *testing.T) {
	m := newMaker(0)
	x, a := m.columns[0], m.scalars[0]
	small := func(v *symbolic.Node) *symbolic.Node { return m.Less(m.Div(m.Call("sin", v), v), m.Const(0.5)) }
	root := m.Call("sqrt", m.Mul(m.scalars[1], x))
	got := make([]float64, 4)
	Compile(Source{
		Graph: m.Graph, Columns: m.columns[:1], Scalars: m.scalars,
		Values: []*symbolic.Node{small(x), small(a)},
		Slopes: []*symbolic.Node{m.Add(m.Const(1), m.Derivative(root, m.scalars[1])), m.Derivative(root, x)},
	}).NewMachine().Run(got, 1, 1, [][]float64{{0}}, []float64{0, 2}, true)
	if want := []float64{0, 0, 1, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPowersAtTheEdgesOfTheirDomain(t *testing.T) {
	m := newMaker(0)
	edges := []float64{0, 1, -1, -2, 3, 0.5, -0.5, math.Inf(1), math.NaN()}
	for _, b := range edges {
		powers := []*symbolic.Node{m.Call("pow", m.columns[0], m.scalars[0]), m.Call("pow", m.columns[0], m.Const(b))}
		got := make([]float64, 2*len(edges))
		Compile(Source{Graph: m.Graph, Columns: m.columns[:1], Scalars: m.scalars[:1], Values: powers}).
			NewMachine().Run(got, len(edges), len(edges), [][]float64{edges}, []float64{b}, false)
		for i, v := range got {
			x := edges[i%len(edges)]
			if want := math.Pow(x, b); v != want && (!kernel.Finite(want) || !near(v, want)) && (!math.IsNaN(v) || !math.IsNaN(want)) {
				t.Errorf("%v at x = %v, a = %v is %v, want %v", powers[i/len(edges)], x, b, v, want)
			}
		}
	}
}

func TestSharedWorkIsDoneOnce(t *testing.T) {
	m := newMaker(0)
	x, a, b := m.columns[0], m.scalars[0], m.scalars[1]
	profile := m.Call("voigt", x, a, b)
	p := Compile(Source{
		Graph: m.Graph, Columns: m.columns, Scalars: m.scalars,
		Values: []*symbolic.Node{profile}, Slopes: []*symbolic.Node{m.Derivative(profile, x), m.Derivative(profile, a), m.Derivative(profile, b)},
	})
	if len(p.steps) != 1 {
		t.Errorf("a family takes %d steps", len(p.steps))
	}
	long := x
	for range 100 {
		long = m.Call("sin", m.Mul(long, m.Call("exp", a)))
	}
	if p = Compile(Source{Graph: m.Graph, Columns: m.columns, Scalars: m.scalars, Values: []*symbolic.Node{long}}); len(p.steps) != 200 || p.registers != 2 {
		t.Errorf("a chain takes %d steps and %d registers", len(p.steps), p.registers)
	}
}

func TestFactorAndExpandKeepValues(t *testing.T) {
	checked := 0
	for seed := range 300 {
		m := newMaker(seed)
		f := NewFactorer(m.Graph, m.columns)
		_, _, points := m.data(1)
		for _, formula := range m.made[6:] {
			n := m.Derivative(m.Mul(formula, m.scalars[0]), m.scalars[0])
			want, ok := tame(n, points[0])
			if !ok {
				continue
			}
			checked++
			for _, sum := range [][]Product{{f.Factor(n)}, f.Expand(n)} {
				got, seen := 0.0, make(map[*symbolic.Node]bool)
				for _, p := range sum {
					if f.varies(p.Scalar) || seen[p.Column] {
						t.Fatalf("%v has the term %v", n, p)
					}
					got, seen[p.Column] = got+p.Scalar.Eval(points[0])*p.Column.Eval(points[0]), true
				}
				if !near(got, want) {
					t.Errorf("%v is %v, but %v is %v", n, want, sum, got)
				}
			}
		}
	}
	if checked < 2000 {
		t.Errorf("only %d formulas were checked", checked)
	}
}

func TestFactorAndExpandFindTheColumns(t *testing.T) {
	m := newMaker(0)
	x, y, a, b := m.columns[0], m.columns[1], m.scalars[0], m.scalars[1]
	f := NewFactorer(m.Graph, m.columns)
	if got, want := f.Factor(m.Div(m.Mul(a, x), m.Neg(m.Mul(y, b)))), (Product{m.Neg(m.Div(a, b)), m.Div(x, y)}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	if got, want := f.Factor(m.Call("convolve", m.Mul(a, x), y)), (Product{a, m.Call("convolve", x, y)}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	offset := m.Sub(x, a)
	got := f.Expand(m.Sub(m.Mul(a, m.Add(y, offset)), m.Mul(b, y)))
	if want := []Product{{m.Sub(a, b), y}, {a, offset}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
