package recast

import (
	"cmp"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// Map is a linear function from a weighted column of a source to the rows of a blend.
// Several goroutines may call it at once.
type Map func(dst, column []float64)

// Input is a panel of a source, and what becomes of its rows. It may have a Map or
// a factor for each row.
type Input struct {
	Panel   int
	Map     Map
	Factors []float64
}

// Member is a trace of one of a blend's inputs.
type Member struct{ Input, Trace int }

// Blend is a panel whose traces are sums of a source's weighted traces. Correlated
// errors become independent in the right blend.
type Blend struct {
	Inputs  []Input
	Members []Member
	// Shares has, for each trace, the factor on each member. Without it the members,
	// which must be of one input, stay apart as the traces.
	Shares [][]float64
	// Y has the observations of each trace, which the caller blends.
	Y [][]float64
}

// AddBlend adds a blend.
func (b *Builder) AddBlend(s Indexed, blend Blend) {
	r := &blended{Blend: blend, source: s}
	form := &solver.Form{}
	for _, in := range blend.Inputs {
		form.ValueColumns += s.Panels[in.Panel].Form.ValueColumns
	}
	values := 0
	form.Columns = form.ValueColumns
	for _, in := range blend.Inputs {
		own := s.Panels[in.Panel].Form
		r.places = append(r.places, place{values, form.Columns - own.ValueColumns, own.ValueColumns})
		values += own.ValueColumns
		form.Columns += own.Columns - own.ValueColumns
		form.Overhead += own.Overhead
		form.Whole = form.Whole || own.Whole || in.Map != nil
	}
	panel := solver.Panel{Form: form}
	if blend.Shares == nil {
		own := &s.Panels[blend.Inputs[0].Panel]
		form.Values = own.Form.Values
		form.Slopes = own.Form.Slopes
		panel.Uniform = own.Uniform
		for i, m := range blend.Members {
			trace := *s.At(r.ref(m))
			trace.Y = blend.Y[i]
			panel.Traces = append(panel.Traces, trace)
		}
	} else {
		parameters := r.joinTerms(form)
		for _, y := range blend.Y {
			panel.Traces = append(panel.Traces, solver.Trace{
				Y:          y,
				Parameters: parameters,
				Group:      s.At(r.ref(blend.Members[0])).Group,
			})
		}
	}
	r.form = form
	b.add(panel, r)
}

type blended struct {
	Blend
	source Indexed
	form   *solver.Form
	places []place // of each input
}

// place says where an input's columns go: its count value columns come before all derivatives.
type place struct{ values, derivatives, count int }

func (p place) of(column int) int {
	if column < p.count {
		return p.values + column
	}
	return p.derivatives + column
}

func (r *blended) ref(m Member) Ref { return Ref{r.Inputs[m.Input].Panel, m.Trace} }

// joinTerms gives the form the terms of all members, and returns their parameters.
func (r *blended) joinTerms(form *solver.Form) (parameters []int32) {
	slots := make(map[int32]int)
	for _, m := range r.Members {
		own := r.source.Panels[r.ref(m).Panel].Form
		trace := r.source.At(r.ref(m))
		slot := func(old int) int {
			if old == solver.None {
				return old
			}
			q := trace.Parameters[old]
			if _, known := slots[q]; !known {
				slots[q] = len(parameters)
				parameters = append(parameters, q)
			}
			return slots[q]
		}
		join := func(all, terms []solver.Term) []solver.Term {
			for _, t := range terms {
				all = append(all, solver.Term{
					Column: r.places[m.Input].of(t.Column),
					Linear: slot(t.Linear),
					By:     slot(t.By),
				})
			}
			return all
		}
		form.Values = join(form.Values, own.Values)
		form.Slopes = join(form.Slopes, own.Slopes)
	}
	return parameters
}

func (r *blended) columns(e *evaluator, dst []float64, stride, from, to int, values []float64, derivatives bool) {
	for i, in := range r.Inputs {
		panel := &r.source.Panels[in.Panel]
		first := from
		last := to
		count := panel.Form.ValueColumns
		if in.Map != nil {
			first = 0
			last = len(panel.Traces[0].Y)
		}
		if derivatives {
			count = panel.Form.Columns
		}
		rows := last - first
		own := grow(&e.scratch, rows*count)
		e.of(r.source.Problem).Columns(own, rows, in.Panel, first, last, values, derivatives)
		for a := range count {
			column := own[a*rows:][:rows]
			out := dst[r.places[i].of(a)*stride:][:to-from]
			if panel.Weights != nil {
				kernel.Mul(column, column, panel.Weights[first:last])
			}
			switch {
			case in.Map != nil:
				in.Map(out, column)
			case in.Factors != nil:
				kernel.Mul(out, column, in.Factors[from:])
			default:
				copy(out, column)
			}
		}
	}
}

func (r *blended) coefficients(e *evaluator, dst []float64, trace int, values []float64) {
	inner := e.of(r.source.Problem)
	if r.Shares == nil {
		inner.Coefficients(dst, r.Inputs[0].Panel, r.Members[trace].Trace, values)
		return
	}
	terms := dst[:len(r.form.Values)]
	derivatives := dst[len(r.form.Values):]
	for i, m := range r.Members {
		ref := r.ref(m)
		form := r.source.Panels[ref.Panel].Form
		share := r.Shares[trace][i] * cmp.Or(r.source.At(ref).Weight, 1)
		n := len(form.Values)
		more := min(len(form.Slopes), len(derivatives))
		own := grow(&e.scratch, n+more)
		clear(own)
		if share != 0 {
			inner.Coefficients(own, ref.Panel, ref.Trace, values)
		}
		kernel.MulScalar(terms[:n], own[:n], share)
		kernel.MulScalar(derivatives[:more], own[n:], share)
		terms = terms[n:]
		derivatives = derivatives[more:]
	}
}
