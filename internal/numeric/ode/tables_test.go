package ode

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// tree is a rooted tree, by its order, its density and its elementary weight at each explicit stage.
type tree struct {
	order   int
	density float64
	weights [len(explicitNodes)]float64
}

// trees returns those up to an order, some more than once, by grafting one on the root of another.
func trees(order int) []tree {
	all := []tree{{order: 1, density: 1}}
	floats.AddConst(1, all[0].weights[:])
	for n := 2; n <= order; n++ {
		smaller := all
		for _, stock := range smaller {
			for _, graft := range smaller {
				if stock.order+graft.order != n {
					continue
				}
				joined := tree{order: n, density: stock.density / float64(stock.order) * graft.density * float64(n)}
				for k, row := range explicitWeights {
					joined.weights[k] = stock.weights[k] * floats.Dot(row, graft.weights[:len(row)])
				}
				all = append(all, joined)
			}
		}
	}
	return all
}

func TestExplicitOrderConditions(t *testing.T) {
	const theta = 0.37
	for _, tr := range trees(8) {
		w := tr.weights[:]
		end := floats.Dot(explicitWeights[endStage], w[:endStage])
		if math.Abs(end-1/tr.density) > 1e-13 {
			t.Errorf("a tree of order %d has weight %g, want %g", tr.order, end, 1/tr.density)
		}
		for k, order := range []int{5, 3} {
			if e := floats.Dot(explicitErrors[k][:], w[:endStage]); tr.order <= order && math.Abs(e) > 1e-13 {
				t.Errorf("the estimate of order %d is %g on a tree of order %d", order, e, tr.order)
			}
		}
		piece, b := list(0, end, w[0]-end, 2*end-w[0]-w[endStage]), basis(theta)
		for _, row := range explicitDense {
			piece = append(piece, floats.Dot(row[:], w))
		}
		if e := floats.Dot(piece, b[:]) - math.Pow(theta, float64(tr.order))/tr.density; tr.order <= 7 && math.Abs(e) > 1e-12 {
			t.Errorf("dense output is out by %g on a tree of order %d", e, tr.order)
		}
	}
}

func TestRadauIsCollocationAtRadauPoints(t *testing.T) {
	for degree := 1.0; degree <= radauStages; degree++ {
		var z [radauStages]float64
		for j, c := range radauNodes {
			z[j] = math.Pow(c, degree)
		}
		for j, c := range radauNodes {
			if got := floats.Dot(radauInverse[j][:], z[:]); math.Abs(got-degree*math.Pow(c, degree-1)) > 1e-12 {
				t.Errorf("the slope of t^%g at stage %d is %g", degree, j, got)
			}
		}
	}
	// The points are the zeros of the difference of two Legendre polynomials.
	for _, c := range radauNodes {
		x := 2*c - 1
		before, last := 1.0, x
		for k := 2.0; k <= radauStages; k++ {
			before, last = last, ((2*k-1)*x*last-(k-1)*before)/k
		}
		if math.Abs(last-before) > 1e-13 {
			t.Errorf("%g is not a Radau point", c)
		}
	}
}
