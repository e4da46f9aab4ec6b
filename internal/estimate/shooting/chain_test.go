package shooting

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// randomChain returns a finished chain, and its rows as dense matrices over the nodes and the border.
func randomChain(rng *rand.Rand, n, nodes, border int) (c *chain, byNodes, byBorder *mat.Dense) {
	each := n + 1 + rng.IntN(3)
	c, byNodes, byBorder = newChain(
		n,
		border,
	), mat.NewDense(
		each*nodes,
		n*nodes,
		nil,
	), mat.NewDense(
		each*nodes,
		border,
		nil,
	)
	for k := range nodes {
		for row := k * each; row < (k+1)*each; row++ {
			for j := range n {
				c.here[j] = rng.NormFloat64()
				if byNodes.Set(row, k*n+j, c.here[j]); k+1 < nodes && rng.IntN(3) > 0 {
					c.next[j] = rng.NormFloat64()
					byNodes.Set(row, (k+1)*n+j, c.next[j])
				}
			}
			for j := range border {
				c.side[j] = rng.NormFloat64()
			}
			byBorder.SetRow(row, c.side)
			c.add()
		}
		c.advance()
	}
	return c, byNodes, byBorder
}

func TestChainAgreesWithDenseQR(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		n, nodes, border := 1+rng.IntN(4), 1+rng.IntN(8), 1+rng.IntN(4)
		c, byNodes, byBorder := randomChain(rng, n, nodes, border)
		var qr mat.QR
		var best, left, want, got mat.Dense
		qr.Factorize(byNodes)
		if err := qr.SolveTo(&best, false, byBorder); err != nil {
			t.Fatal(err)
		}
		reduced, solved := mat.NewDense(border, border, nil), make([]float64, n*nodes)
		for j := range border {
			reduced.SetRow(j, c.reduced(j))
			c.solve(solved, c.unit(j))
			for i, v := range solved {
				if !(math.Abs(v+best.At(i, j)) < 1e-9*(1+math.Abs(v))) {
					t.Fatalf("trial %d: unknown %d is %g for column %d, want %g", trial, i, v, j, -best.At(i, j))
				}
			}
		}
		left.Mul(byNodes, &best)
		left.Sub(byBorder, &left)
		want.Mul(left.T(), &left)
		if got.Mul(reduced.T(), reduced); !mat.EqualApprox(&got, &want, 1e-9) {
			t.Fatalf(
				"trial %d: the border is left with\n%v, want\n%v",
				trial,
				mat.Formatted(&got),
				mat.Formatted(&want),
			)
		}
	}
}
