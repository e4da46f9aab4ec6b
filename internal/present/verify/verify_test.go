package verify

import (
	"math"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

func everySection() *report.Report {
	return &report.Report{
		Statistics: report.Statistics{
			Observations: 30, DOF: 25, RSS: 100, Objective: 101, Sigma: 2, LogLikelihood: -50,
			Deviance: new(90.0), Dispersion: new(4.0), Determinant: new(1e-30),
		},
		Noise: &report.Noise{
			Model:     report.Gamma,
			Scale:     new(0.1),
			Length:    new(3.0),
			Responses: []string{"u"},
			Sigmas:    []float64{2},
		},
		ResponseCovariance: report.Covariance{Names: []string{"u", "v"}, Matrix: [][]float64{{4, 0}, {0, 9}}},
		Successive: &report.Successive{
			Over: "wl", Levels: report.Labels{Numbers: []float64{1, 2}},
			Trajectories: []report.Trajectory{{Name: "k", Values: []float64{5, 6}, Stderrs: []float64{math.NaN(), 1}}},
		},
		Constraints: []report.Constraint{{Text: "a >= 0", Instances: 3, Active: 1, Met: true}},
		Penalties:   []report.Penalty{{Text: "a - b", Squares: 1, Share: 0.01}},
	}
}

func TestSections(t *testing.T) {
	for want, change := range map[string]func(r *report.Report){
		"": func(r *report.Report) {
			r.ResponseCovariance.Matrix[1][0], r.Constraints[0].Text, r.Successive.Trajectories[0].Values = 1e-5, "a>=0", []float64{99, 6.0001}
		},
		"the noise model":           func(r *report.Report) { r.Noise = nil },
		"deviance":                  func(r *report.Report) { r.Statistics.Deviance = new(90.1) },
		"dispersion":                func(r *report.Report) { r.Statistics.Dispersion = new(4.1) },
		"determinant":               func(r *report.Report) { r.Statistics.Determinant = new(1.1e-30) },
		"scale of the loss":         func(r *report.Report) { r.Noise.Scale = nil },
		"correlation length":        func(r *report.Report) { r.Noise.Length = new(3.1) },
		"sigma of u":                func(r *report.Report) { r.Noise.Sigmas[0] = 2.1 },
		"covariance of u and v":     func(r *report.Report) { r.ResponseCovariance.Matrix[1][0] = 0.1 },
		"k at step 2":               func(r *report.Report) { r.Successive.Trajectories[0].Values[1] = 6.1 },
		"error of k at step 1":      func(r *report.Report) { r.Successive.Trajectories[0].Stderrs[0] = 1 },
		"same order":                func(r *report.Report) { r.Successive.Levels.Numbers = []float64{2, 1} },
		`a >= 0 was "active in 2`:   func(r *report.Report) { r.Constraints[0].Active = 2 },
		"constraint a >= 0 is new":  func(r *report.Report) { r.Constraints = nil },
		"penalty a - b adds was 1.": func(r *report.Report) { r.Penalties[0].Squares = 1.1 },
	} {
		stored := everySection()
		change(stored)
		got := Results(stored, everySection(), 1e-3, 1e-13)
		if len(got) != min(len(want), 1) || !strings.Contains(strings.Join(got, ""), want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWithoutSquares(t *testing.T) {
	nan := math.NaN()
	own := func(value, logLikelihood float64) *report.Report {
		return &report.Report{
			Noise: &report.Noise{Model: report.OwnLikelihood},
			Statistics: report.Statistics{
				Observations:  9,
				DOF:           8,
				RSS:           nan,
				Sigma:         nan,
				Objective:     20,
				LogLikelihood: logLikelihood,
			},
			Parameters: []report.Quantity{
				{Name: "m", Estimates: []report.Estimate{{Value: value, Stderr: 1, Interval: [2]float64{nan, nan}}}},
			},
		}
	}
	for stored, want := range map[*report.Report]int{own(3, -10): 0, own(3.0001, -10.0001): 0, own(3.01, -10): 1, own(3, -10.01): 1} {
		if got := Results(stored, own(3, -10), 1e-3, nan); len(got) != want {
			t.Errorf("got %q, want %d differences", got, want)
		}
	}
}
