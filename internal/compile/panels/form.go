package panels

import (
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
	"github.com/fitscript/fitscript/symbolic"
)

// form is one formula, differentiated and compiled.
type form struct {
	solver.Form
	// The programs' scalar inputs are the parameters, then the constants: fixed
	// parameters and columns that do not vary within a segment.
	parameters         []*model.Parameter
	constants, vectors []*symbolic.Node
	columns            *block.Program
	coefficients       *block.Scalars
	// inColumns and inCoefficients say which scalar inputs each program reads.
	inColumns, inCoefficients []bool
	// differences, with a numeric Jacobian, says how the derivatives are found.
	differences []differenced
}

// differenced lists what one parameter moves.
type differenced struct {
	input          int
	columns, terms []int // value columns and value terms
}

// formBuilder collects the terms of a form, with one column for equal ones.
type formBuilder struct {
	solver.Form
	columns, coefficients []*symbolic.Node
	index                 map[*symbolic.Node]int // of each column
}

func (b *formBuilder) term(p block.Product, linear, by int) solver.Term {
	column, known := b.index[p.Column]
	if !known {
		column = len(b.columns)
		b.index[p.Column] = column
		b.columns = append(b.columns, p.Column)
	}
	b.coefficients = append(b.coefficients, p.Scalar)
	return solver.Term{Column: column, Linear: linear, By: by}
}

// basis is what multiplies a linear parameter, or the remainder for solver.None.
type basis struct {
	node   *symbolic.Node
	linear int
}

// compile takes a formula, plus the terms of a scheme unless that is nil.
func (f *form) compile(
	g *symbolic.Graph, formula *symbolic.Node, scheme *schemeTerms, projected func(*model.Parameter) bool, numeric bool,
) {
	var bases []basis
	var inputs []*symbolic.Node
	zeros := make(map[*symbolic.Node]*symbolic.Node)
	for slot, p := range f.parameters {
		inputs = append(inputs, p.Node)
		if projected(p) {
			bases = append(bases, basis{g.Derivative(formula, p.Node), slot})
			zeros[p.Node] = g.Const(0)
		}
	}
	inputs = append(inputs, f.constants...)
	if rest := g.Substitute(formula, zeros); !rest.Is(0) || bases == nil {
		bases = append(bases, basis{rest, solver.None})
	}

	factorer := block.NewFactorer(g, f.vectors)
	whole := func(n *symbolic.Node) []block.Product { return []block.Product{factorer.Factor(n)} }
	var b *formBuilder
	if numeric {
		b = valueTerms(bases, whole)
		f.planDifferences(b)
	} else {
		if scheme != nil {
			bases = slices.DeleteFunc(bases, func(base basis) bool { return base.node.Is(0) })
		}
		derivatives := f.derivatives(g, bases)
		// Derivatives, and then values too, are expanded into sums if that needs fewer columns.
		for _, split := range [][2]splitter{{whole, whole}, {whole, factorer.Expand}, {factorer.Expand, factorer.Expand}} {
			own := valueTerms(bases, split[0])
			scheme.addValues(own)
			own.addDerivatives(derivatives, split[1])
			scheme.addDerivatives(own)
			if b == nil || own.Columns < b.Columns {
				b = own
			}
			if len(bases) == 0 {
				break
			}
		}
	}

	b.Whole = f.Whole
	f.Form = b.Form
	f.columns = block.Compile(block.Source{
		Graph:   g,
		Columns: f.vectors,
		Scalars: inputs,
		Values:  b.columns[:b.ValueColumns],
		Slopes:  b.columns[b.ValueColumns:],
	})
	f.coefficients = block.CompileScalars(inputs, b.coefficients)
	f.inColumns = reads(b.columns, inputs)
	f.inCoefficients = reads(b.coefficients, inputs)
}

// splitter writes an expression as a sum of products.
type splitter func(*symbolic.Node) []block.Product

func valueTerms(bases []basis, split splitter) *formBuilder {
	b := &formBuilder{index: make(map[*symbolic.Node]int)}
	for _, base := range bases {
		for _, p := range split(base.node) {
			b.Values = append(b.Values, b.term(p, base.linear, solver.None))
		}
	}
	b.ValueColumns = len(b.columns)
	return b
}

// derivative is the derivative of a basis by the parameter in a slot.
type derivative struct {
	basis
	by int
}

func (f *form) derivatives(g *symbolic.Graph, bases []basis) (derivatives []derivative) {
	for _, base := range bases {
		for _, v := range symbolic.Vars(base.node) {
			slot := slices.IndexFunc(f.parameters, func(p *model.Parameter) bool { return p.Node == v })
			if slot < 0 {
				continue
			}
			if d := g.Derivative(base.node, v); !d.Is(0) {
				derivatives = append(derivatives, derivative{basis{d, base.linear}, slot})
			}
		}
	}
	return derivatives
}

func (b *formBuilder) addDerivatives(derivatives []derivative, split splitter) {
	for _, s := range derivatives {
		for _, p := range split(s.node) {
			b.Slopes = append(b.Slopes, b.term(p, s.linear, s.by))
		}
	}
	b.Columns = len(b.columns)
}

func reads(outputs, inputs []*symbolic.Node) []bool {
	used := symbolic.Vars(outputs...)
	read := make([]bool, len(inputs))
	for i, input := range inputs {
		read[i] = slices.Contains(used, input)
	}
	return read
}

// planDifferences lays out the derivatives by the product rule: for each parameter,
// the differences of the coefficients that it moves, then those of the columns.
func (f *form) planDifferences(b *formBuilder) {
	b.Columns = b.ValueColumns
	for slot, p := range f.parameters {
		d := differenced{input: slot}
		moves := symbolic.Depends(func(v *symbolic.Node) bool { return v == p.Node })
		for i, t := range b.Values {
			if moves(b.coefficients[i]) {
				d.terms = append(d.terms, i)
				b.Slopes = append(b.Slopes, solver.Term{Column: t.Column, Linear: t.Linear, By: slot})
			}
		}
		for a, column := range b.columns {
			if !moves(column) {
				continue
			}
			for _, t := range b.Values {
				if t.Column == a {
					b.Slopes = append(b.Slopes, solver.Term{Column: b.Columns, Linear: t.Linear, By: slot})
				}
			}
			d.columns = append(d.columns, a)
			b.Columns++
		}
		if d.terms != nil || d.columns != nil {
			f.differences = append(f.differences, d)
		}
	}
}
