package panels

import (
	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/numeric/difference"
)

// evaluator runs a problem's compiled forms for one goroutine.
type evaluator struct {
	problem  *Problem
	machines map[*form]*machine
	differ   difference.Differ
	vectors  [][]float64
	// whole holds a convolved series, moved a perturbed model, and at and derivative
	// what is being differenced.
	whole, moved, at, derivative []float64
}

type machine struct {
	*block.Machine
	inputs []float64
	frame  *block.Frame
}

func grow(space *[]float64, n int) []float64 {
	if len(*space) < n {
		*space = make([]float64, n)
	}
	return (*space)[:n]
}

// load returns the machine for a panel, with the scalars of one trace in place.
func (e *evaluator) load(panel, trace int, values []float64) (*panel, *machine) {
	p := &e.problem.panels[panel]
	m := e.machines[p.form]
	if m == nil {
		m = &machine{
			p.form.columns.NewMachine(),
			make([]float64, len(p.form.inColumns)),
			p.form.coefficients.NewFrame(),
		}
		e.machines[p.form] = m
	}
	unknowns := e.problem.Panels[panel].Traces[trace].Parameters
	for i, q := range unknowns {
		m.inputs[i] = values[q]
	}
	copy(m.inputs[len(unknowns):], p.constants[trace*len(p.form.constants):])
	return p, m
}

func (e *evaluator) Columns(dst []float64, stride, panel, from, to int, values []float64, derivatives bool) {
	p, m := e.load(panel, 0, values)
	rows := to - from
	f := p.form
	e.run(p, m, dst, stride, from, to, derivatives && f.differences == nil)
	if !derivatives {
		return
	}
	next := f.ValueColumns
	for _, d := range f.differences {
		if d.columns == nil {
			continue
		}
		pick := func(out, in []float64, stride int) {
			for i, a := range d.columns {
				copy(out[i*rows:][:rows], in[a*stride:])
			}
		}
		at := grow(&e.at, rows*len(d.columns))
		derivative := grow(&e.derivative, rows*len(d.columns))
		pick(at, dst, stride)
		x := m.inputs[d.input]
		e.differ.Slope(derivative, at, x, func(out []float64, x float64) {
			m.inputs[d.input] = x
			e.run(p, m, grow(&e.moved, rows*f.ValueColumns), rows, from, to, false)
			pick(out, e.moved, rows)
		})
		m.inputs[d.input] = x
		for i := range d.columns {
			copy(dst[next*stride:][:rows], derivative[i*rows:])
			next++
		}
	}
}

func (e *evaluator) run(p *panel, m *machine, dst []float64, stride, from, to int, derivatives bool) {
	if !p.form.Whole {
		e.vectors = e.vectors[:0]
		for _, v := range p.vectors {
			e.vectors = append(e.vectors, v[from:to])
		}
		m.Run(dst, stride, to-from, e.vectors, m.inputs, derivatives)
		return
	}
	// A convolution runs over the whole series, before any row is left out.
	s := p.segments[0]
	columns := p.form.ValueColumns
	if derivatives {
		columns = p.form.Columns
	}
	length := s.Series.To - s.Series.From
	m.Run(grow(&e.whole, length*columns), length, length, p.vectors, m.inputs, derivatives)
	for a := range columns {
		for i := from; i < to; i++ {
			dst[a*stride+i-from] = e.whole[a*length+s.Rows.At(i)-s.Series.From]
		}
	}
}

func (e *evaluator) Coefficients(dst []float64, panel, trace int, values []float64) {
	p, m := e.load(panel, trace, values)
	f := p.form
	if f.differences == nil || len(dst) == len(f.Values) {
		f.coefficients.Run(dst, m.inputs, m.frame, len(f.Values))
		return
	}
	own, derivatives := dst[:len(f.Values)], dst[len(f.Values):]
	f.coefficients.Run(own, m.inputs, m.frame, len(own))
	for _, d := range f.differences {
		x := m.inputs[d.input]
		for _, t := range d.terms {
			e.differ.Slope(derivatives[:1], own[t:t+1], x, func(out []float64, x float64) {
				m.inputs[d.input] = x
				f.coefficients.Run(grow(&e.moved, len(own)), m.inputs, m.frame, len(own))
				out[0] = e.moved[t]
			})
			derivatives = derivatives[1:]
		}
		m.inputs[d.input] = x
		for _, a := range d.columns {
			for i, t := range f.Values {
				if t.Column == a {
					derivatives[0] = own[i]
					derivatives = derivatives[1:]
				}
			}
		}
	}
}
