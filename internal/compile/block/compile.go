package block

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// Source says what a program computes, and from what.
type Source struct {
	Graph            *symbolic.Graph
	Columns, Scalars []*symbolic.Node
	Values, Slopes   []*symbolic.Node
	// Exact gives up speed for the standard library's powers, for results that
	// are compared or rounded.
	Exact bool
}

// Program computes columns. It is safe for concurrent use through one
// [Machine] for each caller.
type Program struct {
	steps   []step
	scalars *Scalars
	// So many leading steps and scalar outputs suffice for the values.
	valueSteps, valueScalars int
	// The vector slots are the input columns, the outputs, then the registers.
	columns, values, outputs, registers int
}

// operand is a vector slot, or an output of the scalar program.
type operand struct {
	index  int
	scalar bool
}

type step struct {
	run  func(m *Machine, s *step)
	node *symbolic.Node
	dst  []int // a slot for each member of a family, −1 if unwanted; else one
	args []operand
	// guard says when the step can be skipped.
	guard guard
}

type compiler struct {
	Source
	varies  func(*symbolic.Node) bool
	steps   []step
	slots   int // slots before registers are shared
	places  map[*symbolic.Node]operand
	family  map[familyKey]int // the step that computes it
	hoisted []*symbolic.Node
}

type familyKey struct {
	family *symbolic.Family
	kind   int // of a table's columns
	args   [len(symbolic.Args{})]*symbolic.Node
}

// Compile compiles the source's values, then its derivatives.
func Compile(source Source) *Program {
	outputs := slices.Concat(source.Values, source.Slopes)
	c := &compiler{
		Source: source,
		varies: symbolic.Depends(func(v *symbolic.Node) bool { return slices.Contains(source.Columns, v) }),
		places: make(map[*symbolic.Node]operand),
		family: make(map[familyKey]int),
		slots:  len(source.Columns) + len(outputs),
	}
	for i, column := range source.Columns {
		c.places[column] = operand{index: i}
	}
	p := &Program{columns: len(source.Columns), values: len(source.Values), outputs: len(outputs)}
	fixed := p.columns + p.outputs

	// An output is computed in place unless it is an input or another output.
	renamed := make(map[int]int)
	for i, output := range outputs {
		from := c.vector(output)
		if _, taken := renamed[from.index]; taken || from.index < fixed {
			from = c.emit(runCopy, output, from)
		}
		renamed[from.index] = p.columns + i
		if i < p.values {
			p.valueSteps = len(c.steps)
			p.valueScalars = len(c.hoisted)
		}
	}
	c.guardBranches(renamed)
	p.steps = c.steps
	p.registers = shareRegisters(p.steps, renamed, p.columns, fixed)
	p.scalars = CompileScalars(source.Scalars, c.hoisted)
	return p
}

func (c *compiler) emit(run func(*Machine, *step), n *symbolic.Node, args ...operand) operand {
	c.steps = append(c.steps, step{run: run, node: n, dst: []int{c.slots}, args: args})
	c.slots++
	return operand{index: c.slots - 1}
}

// vector returns n as a column, spreading it out if it is a scalar.
func (c *compiler) vector(n *symbolic.Node) operand {
	place := c.operand(n)
	if place.scalar {
		return c.emit(runFill, n, place)
	}
	return place
}

func (c *compiler) vectors(nodes ...*symbolic.Node) []operand {
	places := make([]operand, len(nodes))
	for i, n := range nodes {
		places[i] = c.vector(n)
	}
	return places
}

func (c *compiler) operands(nodes ...*symbolic.Node) []operand {
	places := make([]operand, len(nodes))
	for i, n := range nodes {
		places[i] = c.operand(n)
	}
	return places
}

func (c *compiler) operand(n *symbolic.Node) operand {
	place, ok := c.places[n]
	switch {
	case ok:
	case c.varies(n):
		place = c.lower(n)
	default:
		place = operand{index: len(c.hoisted), scalar: true}
		c.hoisted = append(c.hoisted, n)
	}
	c.places[n] = place
	return place
}

func (c *compiler) lower(n *symbolic.Node) operand {
	a := n.Operands()
	switch n.Op() {
	case symbolic.Neg:
		return c.negate(n)
	case symbolic.Add, symbolic.Sub, symbolic.Mul, symbolic.Div:
		return c.emit(runArithmetic, n, c.operands(a...)...)
	case symbolic.Less, symbolic.LessEqual, symbolic.Equal:
		return c.emit(runComparison, n, c.vectors(a...)...)
	case symbolic.If:
		return c.emit(runSelect, n, c.vectors(a...)...)
	case symbolic.External:
		if column, ok := n.Foreign().(Column); ok {
			return c.tableColumn(n, column)
		}
		return c.operand(unalias(n))
	default:
		return c.call(n)
	}
}

// negate moves the sign into a scalar factor where there is one.
func (c *compiler) negate(n *symbolic.Node) operand {
	inner := n.Operands()[0]
	if _, done := c.places[inner]; !done && (inner.Op() == symbolic.Mul || inner.Op() == symbolic.Div) {
		factors := slices.Clone(inner.Operands())
		if i := slices.IndexFunc(factors, func(f *symbolic.Node) bool { return !c.varies(f) }); i >= 0 {
			factors[i] = c.Graph.Neg(factors[i])
			return c.emit(runArithmetic, inner, c.operands(factors...)...)
		}
	}
	return c.emit(runNegate, n, c.operand(inner))
}

func (c *compiler) call(n *symbolic.Node) operand {
	a := n.Operands()
	fn := n.Function()
	switch name := n.Name(); {
	case n.IsSeries():
		return c.series(n)
	case isWave(n) && !slices.ContainsFunc(a[1:], c.varies):
		return c.wave(n)
	case fn.Family != nil:
		return c.member(n)
	case unaryKernels[name] != nil:
		return c.emit(runKernel(unaryKernels[name]), n, c.vector(a[0]))
	case name == "decay" && !c.varies(a[1]) && !c.varies(a[2]):
		return c.emit(runDecay, n, append(c.operands(a...), c.vector(c.Graph.Bell(a[0], a[2])))...)
	case name == "pow" && !c.Exact:
		return c.power(n)
	}
	if place, ok := c.composite(n); ok {
		return place
	}
	return c.emit(runPointwise, n, c.operands(a...)...)
}

// power multiplies out small whole powers and takes others through logarithms.
func (c *compiler) power(n *symbolic.Node) operand {
	g := c.Graph
	x := n.Operands()[0]
	b := n.Operands()[1]
	whole := b.Value()
	const mostMultiplied = 32 // beyond it the products cost as much as the logarithm
	switch {
	case b.Is(0.5):
		return c.operand(g.Call("sqrt", x))
	case b.Op() != symbolic.Const || whole != math.Trunc(whole) || math.Abs(whole) > mostMultiplied:
		fast := g.Call("exp", g.Mul(b, g.Call("log", x)))
		return c.withFallback(n, fast)
	case whole < 0:
		return c.operand(g.Div(g.Const(1), g.Call("pow", x, g.Const(-whole))))
	}
	half := math.Floor(whole / 2)
	return c.operand(g.Mul(g.Call("pow", x, g.Const(half)), g.Call("pow", x, g.Const(whole-half))))
}

// member adds n to the one step that computes its whole family.
func (c *compiler) member(n *symbolic.Node) operand {
	key := familyKey{family: n.Function().Family}
	copy(key.args[:], n.Operands())
	at, ok := c.family[key]
	if !ok {
		args := c.operands(n.Operands()...)
		at = len(c.steps)
		c.family[key] = at
		c.steps = append(c.steps, step{run: runFamily, node: n, dst: []int{-1, -1, -1, -1}, args: args})
	}
	c.steps[at].dst[n.Function().Member] = c.slots
	c.slots++
	return operand{index: c.slots - 1}
}

// shareRegisters renumbers the slots from fixed on, reusing each after its last
// reader so that a block stays in cache, and returns how many are needed. A
// step never writes to a slot that it reads.
func shareRegisters(steps []step, renamed map[int]int, columns, fixed int) (registers int) {
	lastRead := make(map[int]int)
	for i, s := range steps {
		for _, a := range s.args {
			if !a.scalar {
				lastRead[a.index] = i
			}
		}
	}
	var free []int
	for i, s := range steps {
		for k, slot := range s.dst {
			if _, ok := renamed[slot]; slot >= 0 && !ok {
				if len(free) == 0 {
					free = append(free, fixed+registers)
					registers++
				}
				renamed[slot] = free[len(free)-1]
				free = free[:len(free)-1]
			}
			if slot >= 0 {
				s.dst[k] = renamed[slot]
			}
		}
		for k, a := range s.args {
			if a.scalar || a.index < columns {
				continue
			}
			slot := renamed[a.index]
			s.args[k].index = slot
			if lastRead[a.index] == i && slot >= fixed && !slices.Contains(free, slot) {
				free = append(free, slot)
			}
		}
	}
	return registers
}
