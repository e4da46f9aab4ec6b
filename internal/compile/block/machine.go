package block

import (
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/symbolic"
)

// Machine runs a program. It allocates only when a block is longer than any
// before it.
type Machine struct {
	program   *Program
	slots     [][]float64
	registers []float64
	frame     *Frame
	siblings  [][]float64
	scalars   []float64
	limits    bool // read 0·∞ and 0/0 as 0
}

// NewMachine returns a machine for p.
func (p *Program) NewMachine() *Machine {
	return &Machine{
		program: p,
		slots:   make([][]float64, p.columns+p.outputs+p.registers),
		frame:   p.scalars.NewFrame(),
		scalars: make([]float64, len(p.scalars.outputs)),
	}
}

// Run computes rows rows from the input columns and scalars, putting output j
// at dst[j*stride:]. It computes the derivatives only if asked to; then a derivative is
// finite wherever the values are, one that has no finite limit being 0.
func (m *Machine) Run(dst []float64, stride, rows int, columns [][]float64, scalars []float64, derivatives bool) {
	if rows == 0 {
		return
	}
	p := m.program
	outputs := p.values
	steps := p.steps[:p.valueSteps]
	for _, t := range m.frame.tables {
		if eager, ok := t.Operator.(Eager); ok {
			eager.Expect(derivatives)
		}
	}
	if derivatives {
		outputs = p.outputs
		steps = p.steps
	}
	// A family computed for a value also writes its derivatives, wanted or not.
	spare := p.registers + p.outputs - outputs
	if len(m.registers) < spare*rows {
		m.registers = make([]float64, spare*rows)
	}
	for i := range m.slots {
		switch j := i - p.columns; {
		case j < 0:
			m.slots[i] = columns[i][:rows]
		case j < outputs:
			m.slots[i] = dst[j*stride:][:rows]
		default:
			m.slots[i] = m.registers[(j-outputs)*rows:][:rows]
		}
	}
	m.execute(steps, scalars, false)
	values := m.slots[p.columns:][:p.values]
	results := m.slots[p.columns:][p.values:outputs]
	if allFinite(results) || !allFinite(values) {
		return
	}
	m.execute(steps, scalars, true)
	for _, column := range results {
		for i, v := range column {
			if !kernel.Finite(v) {
				column[i] = 0
			}
		}
	}
}

// execute takes limits, if at all, only in what the values do not need, so that
// asking for derivatives never changes them.
func (m *Machine) execute(steps []step, scalars []float64, limits bool) {
	firstDerivative := len(m.scalars)
	if limits {
		firstDerivative = m.program.valueScalars
	}
	m.program.scalars.Run(m.scalars, scalars, m.frame, firstDerivative)
	for i := range steps {
		if steps[i].guard.skips(m.scalars) {
			continue
		}
		m.limits = limits && i >= m.program.valueSteps
		steps[i].run(m, &steps[i])
	}
}

func allFinite(columns [][]float64) bool {
	for _, column := range columns {
		if !kernel.AllFinite(column) {
			return false
		}
	}
	return true
}

func (m *Machine) out(s *step) []float64 { return m.slots[s.dst[0]] }

func (m *Machine) in(s *step, i int) []float64 { return m.slots[s.args[i].index] }

// row gathers the step's first count operands at one row.
func (m *Machine) row(s *step, count, row int) (a symbolic.Args) {
	for i, arg := range s.args[:count] {
		if arg.scalar {
			a[i] = m.scalars[arg.index]
		} else {
			a[i] = m.slots[arg.index][row]
		}
	}
	return a
}
