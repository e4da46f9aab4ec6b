package pattern

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// Two traces with an intercept each and one slope, against the dense matrices of Durbin and Watson.
func TestMomentsMatchDenseMatrices(t *testing.T) {
	x := []float64{0, 1, 2, 8, 0, 0.5, 3, 4, 5}
	const split = 4
	n := len(x)
	design, a := mat.NewDense(n, 3, nil), mat.NewDense(n, n, nil)
	for i := range n {
		from, to, trace := 0, split-1, 0
		if i >= split {
			from, to, trace = split, n-1, 1
		}
		design.Set(i, trace, 1)
		design.Set(i, 2, x[i])
		a.Set(i, max(i-1, from), 0.5)
		a.Set(i, min(i+1, to), 0.5)
	}
	var qr mat.QR
	var q, h, m, ma, mama mat.Dense
	qr.Factorize(design)
	qr.QTo(&q)
	h.Mul(q.Slice(0, n, 0, 3), q.Slice(0, n, 0, 3).T())
	m.Mul(q.Slice(0, n, 3, n), q.Slice(0, n, 3, n).T())
	ma.Mul(&m, a)
	mama.Mul(&ma, &ma)

	var traces []Trace
	for _, span := range [][2]int{{0, split}, {split, n}} {
		own := x[span[0]:span[1]]
		hat := hatOf(slices.Repeat([]float64{1}, len(own)), slices.Clone(own))
		var image mat.VecDense
		image.MulVec(h.Slice(span[0], span[1], span[0], span[1]), mat.NewVecDense(len(own), hat.Basis[1]))
		hat.Own = 1
		hat.Images = [][]float64{hat.Basis[0], image.RawVector().Data}
		traces = append(traces, Trace{own, own, hat})
	}
	p := NewPool(traces)
	if math.Abs(p.dof-6) > 1e-12 || math.Abs(p.first-mat.Trace(&ma)) > 1e-12 {
		t.Errorf("the traces are %v and %v, want 6 and %v", p.dof, p.first, mat.Trace(&ma))
	}
	if want := mat.Trace(&mama); p.second < want || p.second > 1.1*want {
		t.Errorf("the bound on tr MAMA is %v, want a little over %v", p.second, want)
	}
}

func TestProbabilitiesHoldForManyShortTraces(t *testing.T) {
	const sets, level = 1000, 0.05
	rng := rand.New(rand.NewPCG(3, 3))
	traces := make([]Trace, 60)
	for i := range traces {
		x := make([]float64, 3+i%5)
		for k := range x {
			x[k] = rng.ExpFloat64()
		}
		traces[i] = Trace{x, make([]float64, len(x)), hatOf(slices.Repeat([]float64{1}, len(x)), slices.Clone(x))}
	}
	var shares [4]float64
	for range sets {
		for _, trace := range traces {
			for k := range trace.Residuals {
				trace.Residuals[k] = rng.NormFloat64()
			}
		}
		s := NewPool(traces).Test(0)
		for i, p := range []float64{s.AutocorrelationP, s.AlternationP, s.RunsP, s.CommonP} {
			if p < level {
				shares[i] += 1.0 / sets
			}
		}
	}
	// The first two tests are about exact, and the others cautious. The margin is three standard errors.
	if slices.Max(shares[:]) > level+0.02 || min(shares[0], shares[1]) < level-0.02 {
		t.Errorf("the tests reject %.3f of the sets", shares)
	}
}
