package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

var successiveOrders = []string{"direct", "inverse", "random", "informative"}

// randomLevels returns a table of parabolas, of unequal lengths, and the number of them.
func randomLevels(rng *rand.Rand) (files, int) {
	var b strings.Builder
	b.WriteString("g,x,w,y\n")
	levels := 2 + rng.IntN(6)
	for g := range levels {
		own := rng.NormFloat64()
		for range 5 + rng.IntN(5) {
			x := 4*rng.Float64() - 2
			fmt.Fprintf(&b, "%d,%g,%g,%g\n", g+1, x, 0.5+rng.Float64(), own+x+x*x/2+0.3*rng.NormFloat64())
		}
	}
	return files{"d.csv": b.String()}, levels
}

func TestSuccessiveLinearModelIsLeastSquares(t *testing.T) {
	const free = "{a: {per: g}, b: , c: }"
	for name, rest := range map[string]string{
		"plain":             free,
		"all common":        "[a, b, c]",
		"two own":           "{'a, b': {per: g}, c: }",
		"weight":            free + "\nnoise: {weight: w}",
		"sigma":             free + "\nnoise: {sigma: w}",
		"prior":             "{a: {per: g, prior: {mean: 0, sd: 1}}, b: {prior: {mean: 2, sd: 0.3}}, c: }\nnoise: {sigma: w}",
		"active bound":      "{a: {per: g}, b: {max: 0.7}, c: }",
		"bound near truth":  "{a: {per: g}, b: {max: 1}, c: {min: 0.5}}",
		"equality":          free + "\nconstraints: [b + c == 1]",
		"inequality":        free + "\nconstraints: [b <= 2*c]",
		"penalty":           free + "\npenalties: [3*(b - c)]\nnoise: {sigma: w}",
		"penalty per level": free + "\npenalties: [2*(a - c)]\nnoise: {sigma: w}",
		"unprojected":       "{a: {per: g, linear: false, start: 0}, b: {linear: false, start: 0}, c: }",
	} {
		t.Run(name, func(t *testing.T) {
			seeds := uint64(6)
			if testing.Short() {
				seeds = 1
			}
			for seed := range seeds {
				rng := rand.New(rand.NewPCG(seed, 7))
				data, levels := randomLevels(rng)
				job := "data: d.csv\nmodel: y ~ a + b*x + c*x^2\nparameters: " + rest
				want := noiseEstimates(run(t, job, data).Report)
				for _, order := range successiveOrders {
					fit := fmt.Sprintf(
						"fit: {method: successive, over: g, order: %s, first: %d}",
						order,
						1+rng.IntN(levels+1),
					)
					t.Run(fmt.Sprint(seed, fit), func(t *testing.T) {
						agree(t, noiseEstimates(run(t, job+"\n"+fit, data).Report), want, 1e-6)
					})
				}
			}
		})
	}
}

func TestTrajectoryIsTheFitOfTheLevelsSoFar(t *testing.T) {
	const model = "\nmodel: y ~ a + b*x + c*x^2\nparameters: {a: {per: g}, b: , c: }"
	data := curve(5, func(x, g float64) float64 { return g + x + x*x/2 + math.Sin(37*x*g) })
	s := run(
		t,
		"data: d.csv"+model+"\nfit: {method: successive, over: g, order: inverse, first: 2}",
		data,
	).Report.Successive
	if !slices.Equal(s.Levels.Numbers, []float64{5, 4, 3, 2, 1}) || len(s.Trajectories) != 2 {
		t.Fatalf("got %+v", s)
	}
	for step, level := range s.Levels.Numbers {
		want := estimates(run(t, fmt.Sprintf("data: {file: d.csv, where: g >= %g}", min(level, 4))+model, data).Report)
		for _, path := range s.Trajectories {
			agree(t, want, values{path.Name: path.Values[step], path.Name + ".stderr": path.Stderrs[step]}, 1e-8)
		}
	}
}

func TestInformativeOrderTakesTheLongestCurveFirst(t *testing.T) {
	data := curve(4, func(x, g float64) float64 {
		return []float64{2, -9, 1, 5}[int(g)-1]*math.Exp(-x/2) + 0.01*math.Sin(37*x*g)
	})
	r := run(
		t,
		"data: d.csv\nmodel: y ~ a*exp(-k*x)\nparameters: {a: {per: g}, k: 1}\nfit: {method: successive, over: g, order: informative, first: 1}",
		data,
	).Report
	if got := r.Successive.Levels.Numbers; !slices.Equal(got, []float64{2, 4, 1, 3}) {
		t.Errorf("the order is %v", got)
	}
}

func TestSuccessiveOnEquivalentJobs(t *testing.T) {
	const fit = "fit: {method: successive, over: g, first: 1}\n"
	data, j := decayCounts(), decayJob{
		noise: "{}",
		data:  decayMatrix,
		curve: "exp(-k*t)",
		per:   "g",
		k:     "0.5",
		c:     "20",
		more:  fit,
	}
	job, err := read(t, j.String(), data, 1)
	first := finish(t, job, err)
	want := noiseEstimates(first.Report)
	if !strings.Contains(written(t, first)["report.json"], `"trajectory"`) {
		t.Error("the stored report has no trajectory")
	}
	job, err = read(t, j.String(), data, 5)
	agree(t, noiseEstimates(finish(t, job, err).Report), want, 0)
	delete(want, "r_squared") // each dataset has a mean of its own
	for name, change := range map[string]func(*decayJob){
		"long table":  func(j *decayJob) { j.data = "data: d.csv" },
		"datasets":    func(j *decayJob) { j.data = decayDatasets },
		"unprojected": func(j *decayJob) { j.more = strings.Replace(fit, "}", ", separate: false}", 1) },
		"kinetics":    func(j *decayJob) { j.curve, j.more = "A", fit+"kinetics: {time: t, steps: {A ->: k}, initial: {A: 1}}" },
	} {
		t.Run(
			name,
			func(t *testing.T) { agree(t, noiseEstimates(run(t, j.with(change).String(), data).Report), want, 1e-6) },
		)
	}
}
