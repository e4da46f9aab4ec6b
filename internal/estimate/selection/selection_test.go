package selection

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// randomDesign has small integers half the time, which make ties and dependent columns common.
func randomDesign(rng *rand.Rand) (d Design, penalised []bool) {
	rows, draw, spread := 1+rng.IntN(12), rng.NormFloat64, float64(rng.IntN(3))
	if rng.IntN(2) == 0 {
		draw, spread = func() float64 { return float64(rng.IntN(3) - 1) }, 0
	}
	column := func() (c []float64) {
		scale := math.Pow(10, spread*(2*rng.Float64()-1))
		for range rows {
			c = append(c, scale*draw())
		}
		return c
	}
	for j := range 1 + rng.IntN(14) {
		c := column()
		if j > 0 && rng.IntN(6) == 0 {
			floats.AddScaledTo(c, d.Columns[rng.IntN(j)], float64(rng.IntN(2)), d.Columns[rng.IntN(j)])
		}
		d.Columns, penalised = append(d.Columns, c), append(penalised, rng.IntN(8) > 0)
	}
	d.Y = column()
	return d, penalised
}

// The problem is convex, so the Kuhn-Tucker conditions prove a solution.
func TestLassoMeetsKuhnTucker(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 5000 {
		d, penalised := randomDesign(rng)
		path, err := d.Lasso(t.Context(), penalised)
		if err != nil {
			t.Fatalf("trial %d: %v", trial, err)
		}
		longest := path[len(path)-1].Norm
		for _, bound := range []float64{0, rng.Float64() * longest, path[rng.IntN(len(path))].Norm, 2 * longest} {
			values, lambda := path.At(bound)
			residuals, norm, size := slices.Clone(d.Y), 0.0, floats.Norm(d.Y, 2)
			for j, c := range d.Columns {
				floats.AddScaled(residuals, -values[j], c)
				if size += math.Abs(values[j]) * floats.Norm(c, 2); penalised[j] {
					norm += math.Abs(values[j])
				}
			}
			if math.Abs(norm-min(bound, longest)) > 1e-9*longest {
				t.Fatalf("trial %d: the norm is %g at the bound %g", trial, norm, bound)
			}
			for j, c := range d.Columns {
				pull := floats.Dot(c, residuals)
				excess := math.Abs(pull)
				if penalised[j] && values[j] == 0 {
					excess -= lambda
				} else if penalised[j] {
					excess = math.Abs(pull - math.Copysign(lambda, values[j]))
				}
				if !(excess <= 1e-10*size*floats.Norm(c, 2)) {
					t.Fatalf(
						"trial %d: column %d pulls by %g at the value %g and lambda %g",
						trial,
						j,
						pull,
						values[j],
						lambda,
					)
				}
			}
		}
	}
}

func TestSubsetAgreesWithGramSchmidt(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 1000 {
		d, _ := randomDesign(rng)
		var b basis
		var omit []bool
		for j, c := range d.Columns {
			if omit = append(omit, rng.IntN(3) == 0); !omit[j] && !b.spans(c) {
				b.add(c)
			}
		}
		_, rest := b.split(d.Y)
		all := append(slices.Clip(d.Columns), d.Y)
		triangulate(all)
		rss, rank := Design{all[:len(omit)], all[len(omit)]}.Subset(omit)
		if want := floats.Dot(rest, rest); rank != len(b.q) || math.Abs(rss-want) > 1e-9*(1+want) {
			t.Fatalf("trial %d: rss %g and rank %d, want %g and %d", trial, rss, rank, want, len(b.q))
		}
	}
}

func TestStepwiseTakesACandidateBack(t *testing.T) {
	aic := map[[3]bool]float64{{true}: 9, {true, true}: 8, {true, true, true}: 7, {false, true, true}: 6}
	w, err := Stepwise(t.Context(), 2, 3, Score{AIC: 10, Parameters: 3}, func(dropped []bool) Score {
		if score, ok := aic[[3]bool(dropped)]; ok {
			return Score{AIC: score, Parameters: int(score)}
		}
		return Score{AIC: 20}
	})
	if err != nil || len(w.Steps) != 4 || !w.Steps[3].Returns || !slices.Equal(w.Dropped, []bool{false, true, true}) {
		t.Errorf("got %+v, %v", w, err)
	}
}
