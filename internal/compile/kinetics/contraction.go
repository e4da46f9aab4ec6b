package kinetics

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/symbolic"
)

// contraction lays out the coefficients of the modes in weighted sums of a part's states, and in their
// derivatives. Each variable costs one perturbation of the scheme, however many rates it moves.
type contraction struct {
	*part
	// inputs begin with the rates and the initial amounts.
	inputs     []*symbolic.Node
	sums       []weightedSum
	directions []direction
	entries    int
}

// component is an element of a sparse vector, and the input that has its value.
type component struct{ index, input int }

// direction is the derivatives of the rates and of the initial amounts by one variable.
type direction struct{ rates, initial []component }

type weightedSum struct {
	// index is its place among the caller's sums.
	index   int
	weights []component
	// Its entries begin at first: the coefficients for each power of A, then wᵀx and wᵀAx for the initial amounts x.
	first    int
	tangents []tangent
}

// tangent is the derivative of a sum by one variable. It has count coefficients, and none if it is 0.
type tangent struct {
	weights      []component
	first, count int
}

func newContraction(
	p *part, initial []*symbolic.Node, members []int, weights [][]*symbolic.Node, by []*symbolic.Node,
) *contraction {
	c := &contraction{part: p, inputs: slices.Concat(p.rates, initial)}
	for _, v := range by {
		c.directions = append(c.directions, direction{c.derivatives(p.rates, v), c.derivatives(initial, v)})
	}
	for index, all := range weights {
		own := pick(all, members)
		sum := weightedSum{index: index, weights: c.sparse(own), first: c.entries}
		if !slices.ContainsFunc(p.Sources, func(from int) bool { return c.leadsTo(from, sum.weights) }) {
			continue
		}
		c.entries += powers*p.States + 2
		for k, v := range by {
			t := tangent{weights: c.derivatives(own, v), first: c.entries}
			t.count = c.countModes(sum, t, c.directions[k])
			c.entries += t.count
			sum.tangents = append(sum.tangents, t)
		}
		c.sums = append(c.sums, sum)
	}
	return c
}

// sparse makes inputs of the expressions that are not 0.
func (c *contraction) sparse(vector []*symbolic.Node) (components []component) {
	for i, n := range vector {
		if !n.Is(0) {
			components = append(components, component{i, len(c.inputs)})
			c.inputs = append(c.inputs, n)
		}
	}
	return components
}

func (c *contraction) derivatives(vector []*symbolic.Node, v *symbolic.Node) []component {
	return c.sparse(symbolic.Items(c.g.Derivative(c.g.List(vector...), v)))
}

func (c *contraction) leadsTo(from int, states []component) bool {
	return slices.ContainsFunc(states, func(state component) bool { return c.reaches[from][state.index] })
}

// countModes returns how many a tangent needs: those of the values, or their derivatives by the rates as well.
func (c *contraction) countModes(sum weightedSum, t tangent, d direction) int {
	isFelt := func(rate component) bool {
		from := c.Steps[rate.index].From
		isFed := slices.ContainsFunc(c.Sources, func(s int) bool { return c.reaches[s][from] })
		return isFed && c.leadsTo(from, sum.weights)
	}
	isSeen := func(amount component) bool { return c.leadsTo(amount.index, sum.weights) }
	switch {
	case slices.ContainsFunc(d.rates, isFelt):
		return 2 * c.States
	case t.weights != nil, slices.ContainsFunc(d.initial, isSeen):
		return c.States
	}
	return 0
}

func (c *contraction) movesRates() bool {
	return slices.ContainsFunc(c.sums, func(sum weightedSum) bool {
		return slices.ContainsFunc(sum.tangents, func(t tangent) bool { return t.count > c.States })
	})
}

// node returns the table whose entries are the coefficients.
func (c *contraction) node() *symbolic.Node {
	newOperator := func() block.Operator { return &contractor{contraction: c, result: make([]float64, c.entries)} }
	// No two contractions of a graph have its same length.
	label := fmt.Sprint("contraction ", c.g.Len())
	return c.g.External(&block.Solved{Label: label, New: newOperator}, c.g.List(c.inputs...))
}

// contractor is a contraction's [block.Operator].
type contractor struct {
	*contraction
	result []float64
	// values has the coefficients of each state for each power of A, and derivatives those for each direction.
	values      []float64
	derivatives [][]float64
	// at has the inputs, other than the weights, from which those two were found.
	at             []float64
	hasDerivatives bool
}

func (*contractor) Columns(int, [][]float64, []float64, []float64, float64) {}

func (c *contractor) Update(inputs []float64) []float64 { return c.update(inputs, true) }

func (c *contractor) UpdateValues(inputs []float64) []float64 { return c.update(inputs, false) }

func (c *contractor) update(inputs []float64, withDerivatives bool) []float64 {
	n := c.States
	rates := inputs[:len(c.Steps)]
	initial := inputs[len(rates):][:n]
	if own := inputs[:c.firstWeight()]; !sameBits(own, c.at) || withDerivatives && !c.hasDerivatives {
		c.at = append(c.at[:0], own...)
		c.hasDerivatives = withDerivatives
		c.solve(inputs, rates, initial)
	}
	clear(c.result)
	for _, sum := range c.sums {
		for power := range powers {
			contract(c.result[sum.first+power*n:][:n], sum.weights, inputs, c.values[power*n*n:], n)
		}
		amounts := c.result[sum.first+powers*n:]
		for _, w := range sum.weights {
			amounts[0] += inputs[w.input] * initial[w.index]
			amounts[1] += inputs[w.input] * c.outflow(w.index, rates, initial)
		}
		for k, t := range sum.tangents {
			own := c.result[t.first:][:t.count]
			if t.count > 0 && c.derivatives[k] != nil {
				contract(own, sum.weights, inputs, c.derivatives[k], 2*n)
			}
			contract(own[:min(n, t.count)], t.weights, inputs, c.values, n)
		}
	}
	return c.result
}

// firstWeight returns the first of the inputs that are weights or their derivatives.
func (c *contraction) firstWeight() int {
	count := len(c.Steps) + c.States
	for _, d := range c.directions {
		count += len(d.rates) + len(d.initial)
	}
	return count
}

// contract adds to dst the weighted sum of some states' coefficients, which lie stride apart.
func contract(dst []float64, weights []component, inputs, coefficients []float64, stride int) {
	for _, w := range weights {
		kernel.ShortAxpy(dst, inputs[w.input], coefficients[w.index*stride:])
	}
}

// outflow returns a state's entry of A times the initial amounts.
func (c *contraction) outflow(state int, rates, initial []float64) (sum float64) {
	for i, step := range c.Steps {
		switch state {
		case step.From:
			sum += rates[i] * initial[state]
		case step.To:
			sum -= rates[i] * initial[step.From]
		}
	}
	return sum
}

// solve finds the coefficients of every state.
func (c *contractor) solve(inputs, rates, initial []float64) {
	n := c.States
	bl := c.blocksAt(rates)
	c.values = make([]float64, powers*n*n)
	c.derivatives = make([][]float64, len(c.directions))
	if bl == nil {
		kernel.Fill(c.values, math.NaN())
		return
	}
	y := bl.y.applyReal(initial)
	chains := bl.chains(y)
	for power := range powers {
		bl.storeValues(c.values[power*n*n:], n, chains, power)
	}
	for k, d := range c.directions {
		if !c.hasDerivatives || d.rates == nil && d.initial == nil {
			continue
		}
		own := make([]float64, 2*n*n)
		if d.rates != nil {
			change := newSquare(n)
			for _, rate := range d.rates {
				bl.addChange(change, c.Steps[rate.index], inputs[rate.input])
			}
			e, w := bl.resolveChange(change)
			bl.storeAllDerivatives(own, chains, y, e, w)
		}
		if d.initial != nil {
			amounts := make([]float64, n)
			for _, amount := range d.initial {
				amounts[amount.index] = inputs[amount.input]
			}
			bl.storeValues(own, 2*n, bl.chains(bl.y.applyReal(amounts)), 0)
		}
		c.derivatives[k] = own
	}
}
