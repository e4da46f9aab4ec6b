package bordered_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestSolveAgreesWithPseudoInverse(t *testing.T) {
	for seed := range 300 {
		rng := seeded(seed)
		d := randomDense(rng, 1+rng.IntN(6))
		if seed%3 == 0 {
			d.link(rng)
		}
		a, b := d.matrix(nil), d.column(d.len())
		if seed%2 == 1 {
			d.damp(rng)
			var stacked mat.Dense
			stacked.Stack(a, mat.NewDiagDense(d.len(), d.damping))
			a, b = &stacked, append(b, make([]float64, d.len())...)
		}
		inverse, _ := pseudoInverse(t, a)
		factors := d.rescale(rng)
		got := d.solve(t, d.system(t, 1))
		floats.Mul(got, factors)
		if want := times(inverse, b); !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestSolveIsOptimal(t *testing.T) {
	type change func(*dense, *rand.Rand)
	rescale := func(d *dense, rng *rand.Rand) { d.rescale(rng) }
	nonNegative := func(d *dense, _ *rand.Rand) { clear(d.lower) }
	freeGroups := func(d *dense, _ *rand.Rand) {
		for j := range d.shared() {
			d.lower[j], d.upper[j] = -inf, inf
		}
	}
	// Alike columns, as decays are, make the active sets change often.
	correlate := func(d *dense, rng *rand.Rand) {
		spread := math.Pow(10, -4*rng.Float64())
		for _, row := range d.rows {
			common := rng.NormFloat64()
			for j, v := range row[:d.len()] {
				if v != 0 {
					row[j] = common + spread*v
				}
			}
		}
	}
	link := (*dense).link
	for name, changes := range map[string][]change{
		"dependent":                {(*dense).degrade, rescale},
		"dependent, damped":        {(*dense).degrade, (*dense).damp, rescale},
		"non-negative":             {nonNegative},
		"non-negative, correlated": {correlate, nonNegative},
		"non-negative, dependent":  {(*dense).degrade, nonNegative},
		"bounded border":           {(*dense).bound, freeGroups},
		"bounded":                  {(*dense).bound, rescale},
		"bounded, damped":          {(*dense).bound, (*dense).damp, rescale},
		"bounded, correlated":      {correlate, (*dense).bound},
		"bounded, dependent":       {(*dense).degrade, (*dense).bound, rescale},
		"linked, dependent":        {(*dense).degrade, link, rescale},
		"dependent with links":     {link, (*dense).degrade, rescale},
		"linked, non-negative":     {link, correlate, nonNegative},
		"linked, bounded border":   {link, (*dense).bound, freeGroups},
		"linked, bounded":          {(*dense).degrade, link, (*dense).bound, rescale},
		"linked, everything":       {correlate, (*dense).degrade, link, (*dense).bound, (*dense).damp, rescale},
		"everything":               {correlate, (*dense).degrade, (*dense).bound, (*dense).damp, rescale},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range 600 {
				rng := seeded(seed)
				d := randomDense(rng, 1+rng.IntN(12))
				for _, apply := range changes {
					apply(d, rng)
				}
				if miss := d.violation(d.solve(t, d.system(t, 1))); !(miss < 1e-8) {
					t.Errorf("seed %d: the optimality conditions are missed by %g", seed, miss)
				}
			}
		})
	}
}

// A large part of b that is fitted exactly must not hide progress on the rest.
func TestSolveBesideLargeOffset(t *testing.T) {
	for seed := range 300 {
		rng := seeded(seed)
		d := randomDense(rng, 2+rng.IntN(8))
		d.bound(rng)
		d.lower[0], d.upper[0] = -inf, inf
		for _, row := range d.rows {
			row[d.len()] += 1e9 * row[0]
		}
		if miss := d.violation(d.solve(t, d.system(t, 1))); !(miss < 1e-5) {
			t.Errorf("seed %d: the optimality conditions are missed by %g", seed, miss)
		}
	}
}

// With exact data, rounding error decides whether an unknown rests on its bound.
func TestSolveWithDegenerateBounds(t *testing.T) {
	for seed := range 300 {
		rng := seeded(seed)
		d := randomDense(rng, 1+rng.IntN(12))
		clear(d.lower)
		want := normals(rng, d.len())
		for j := range want {
			want[j] = max(want[j], 0)
		}
		for _, row := range d.rows {
			row[d.len()] = floats.Dot(row[:d.len()], want)
		}
		if got := d.solve(t, d.system(t, 1)); !floats.EqualApprox(got, want, 1e-10) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

// The rows are x + y ≈ 1 and εy ≈ 1, with x ≥ 0. While x is free, y aims at 1/ε,
// but x stops it at once: the minimum is x = 0, y = (1 + ε)/(1 + ε²).
func TestSolveAfterLongOvershoot(t *testing.T) {
	for _, epsilon := range []float64{1e-2, 1e-5, 1e-8, 1e-11} {
		d := newDense(1, 1)
		d.add(0, 1, 1, 1)
		d.add(0, 0, epsilon, 1)
		d.lower[0] = 0
		got, want := d.solve(t, d.system(t, 1)), []float64{0, (1 + epsilon) / (1 + epsilon*epsilon)}
		if !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("ε = %g: got %v, want %v", epsilon, got, want)
		}
	}
}

func TestSolveLeavesIdleUnknownsNearZero(t *testing.T) {
	d := newDense(2, 3)
	d.add(0, 1, 2, 0, 3, 0, 10)
	d.add(0, 2, 4, 0, 6, 0, 20)
	for _, test := range []struct{ lower, upper, want []float64 }{
		{d.lower, d.upper, []float64{10, 0, 0, 0, 0}},
		{[]float64{-inf, 1, 2, -inf, -5}, []float64{inf, 9, inf, -1, -4}, []float64{11, 1, 2, -1, -4}},
		{d.lower, []float64{4, inf, inf, inf, inf}, []float64{4, 3, 0, 0, 0}},
	} {
		d.lower, d.upper = test.lower, test.upper
		if got := d.solve(t, d.system(t, 1)); !floats.EqualApprox(got, test.want, 1e-13) {
			t.Errorf("within %v and %v: got %v, want %v", test.lower, test.upper, got, test.want)
		}
	}
}

// Decays of nearly equal rates, in groups of very unequal weight, make narrow valleys.
func TestSolveAlikeDecays(t *testing.T) {
	for seed := range 1000 {
		rng := seeded(seed)
		own, shared := 2+rng.IntN(2), 2+rng.IntN(3)
		d := newDense(shared, slices.Repeat([]int{own}, 4+rng.IntN(8))...)
		logRates := normals(rng, own+shared)
		floats.Scale(0.01+0.05*rng.Float64(), logRates)
		for g := range d.groups {
			weight, amplitudes := math.Pow(10, -2*rng.Float64()), normals(rng, own+shared)
			for i := range 12 {
				var row []float64
				y := 0.01 * weight * rng.NormFloat64()
				for j, logRate := range logRates {
					row = append(row, weight*math.Exp(-math.Exp(logRate)*float64(i)/3))
					y += math.Abs(amplitudes[j]) * row[j]
				}
				d.add(g, append(row, y)...)
			}
		}
		for j := range d.shared() {
			d.lower[j], d.upper[j] = 0, 2
		}
		x := d.solve(t, d.system(t, 1))
		if miss := d.violation(x); !(miss < 1e-11*floats.Norm(x, inf)) {
			t.Errorf("seed %d: the optimality conditions are missed by %g", seed, miss)
		}
	}
}
