package jobs_test

import (
	"cmp"
	"math"
	"slices"

	"github.com/fitscript/fitscript/jobs/report"
)

// pairFeature is an edit of the shared problem.
type pairFeature struct {
	name string
	keys jobKeys
	// shows reports whether one fit bears the feature's mark.
	shows func(f pairFit) bool
	// moves is a key without which the estimates or their errors must differ.
	moves string
}

// pairFit is the report of one fit, the whole result's report and the folder.
type pairFit struct {
	*report.Report
	problem pairProblem
	values  values
	whole   *report.Report
	folder  files
}

func (f pairFit) parameter(name string) report.Quantity {
	return f.Parameters[slices.IndexFunc(f.Parameters, func(q report.Quantity) bool { return q.Name == name })]
}

func noiseIs(model report.NoiseModel) func(pairFit) bool {
	return func(f pairFit) bool { return f.Noise != nil && f.Noise.Model == model }
}

func intervalsAre(method string) func(pairFit) bool {
	return func(f pairFit) bool {
		e := f.parameter("k").Estimates[0]
		width := (e.Interval[1] - e.Interval[0]) / e.Stderr
		skew := (e.Interval[1] + e.Interval[0] - 2*e.Value) / e.Stderr
		how := cmp.Or(f.Intervals, f.whole.Intervals)
		return how != nil && how.Method == method && how.Failed == 0 && width > 2 && width < 8 &&
			(method == "sandwich") == (math.Abs(skew) < 1e-9)
	}
}

func solvedBy(method report.Integrator) func(pairFit) bool {
	return func(f pairFit) bool { return f.Integration != nil && f.Integration.Method == method }
}

func countsAll(f pairFit) bool { return f.Statistics.Observations == f.problem.observations() }

func scheme(step string) jobKeys {
	return jobKeys{"kinetics.time": "t", "kinetics.steps": "{" + step + "}", "kinetics.initial.S": "1"}
}

func pairFeatures() []pairFeature {
	return slices.Concat(noiseFeatures(), modelFeatures(), methodFeatures())
}

func noiseFeatures() []pairFeature {
	return []pairFeature{
		{name: "weight", keys: jobKeys{"noise.weight": "(t < 6)/(1 + t/20)"}, shows: countsAll},
		{name: "sigma", keys: jobKeys{"noise.sigma": "0.012"}, shows: func(f pairFit) bool {
			return f.Statistics.Chi2 != nil ||
				f.problem.has("absolute", "huber", "cauchy", "bisquare", "random", "diffusion")
		}, moves: "noise.sigma"},
		{
			name: "fitted-sigma",
			keys: jobKeys{"noise.sigma": "s", "parameters.s.start": "0.02"},
			shows: func(f pairFit) bool {
				return f.values["s"] > pairSigma/2 && f.values["s"] < 2*pairSigma && f.values["s.stderr"] > 0
			},
		},
		{
			name:  "errors-in-variables",
			keys:  jobKeys{"noise.sigma": "{t: 0.02, y: 0.01}"},
			shows: noiseIs(report.ErrorsInVariables),
		},
		{name: "covariance", keys: jobKeys{"noise.covariance": "v.txt"}, shows: noiseIs(report.GivenCovariance)},
		{
			name:  "ar1",
			keys:  jobKeys{"noise.ar1": "t"},
			shows: func(f pairFit) bool { return noiseIs(report.AR1)(f) && f.values["phi"] > 0 },
		},
		{name: "separate", keys: jobKeys{"noise.responses": "separate"}, shows: noiseIs(report.Separate)},
		{name: "correlated", keys: jobKeys{"noise.responses": "correlated"}, shows: noiseIs(report.Correlated)},
		{name: "poisson", keys: jobKeys{"noise.family": "poisson"}, shows: noiseIs(report.Poisson)},
		{name: "gamma", keys: jobKeys{"noise.family": "gamma"}, shows: noiseIs(report.Gamma)},
		{
			name:  "binomial",
			keys:  jobKeys{"noise.family": "binomial", "noise.trials": "2000"},
			shows: noiseIs(report.Binomial),
		},
		{name: "multinomial", keys: jobKeys{"noise.family": "multinomial"}, shows: noiseIs(report.Multinomial)},
		{name: "variance", keys: jobKeys{"noise.variance": "fitted"}, shows: noiseIs(report.QuasiLikelihood)},
		{name: "loglik", keys: jobKeys{"noise.loglik": "-((y - m)/0.01)^2/2"}, shows: noiseIs(report.OwnLikelihood)},
		{name: "absolute", keys: jobKeys{"noise.loss": "absolute"}, shows: noiseIs(report.AbsoluteLoss)},
		{name: "huber", keys: jobKeys{"noise.loss": "huber"}, shows: noiseIs(report.HuberLoss)},
		{name: "cauchy", keys: jobKeys{"noise.loss": "cauchy"}, shows: noiseIs(report.CauchyLoss)},
		{name: "bisquare", keys: jobKeys{"noise.loss": "bisquare"}, shows: noiseIs(report.BisquareLoss)},
	}
}

func modelFeatures() []pairFeature {
	return []pairFeature{
		{name: "prior", keys: jobKeys{"parameters.k.prior": "{mean: 0.6, sd: 0.002}"}, shows: func(f pairFit) bool {
			return f.parameter("k").Prior != nil && f.values["k.stderr"] < 0.0025
		}},
		{
			name:  "per",
			keys:  jobKeys{"parameters.a.per": "g"},
			shows: func(f pairFit) bool { return len(f.parameter("a").Estimates) == pairGroups },
		},
		{name: "datasets", shows: countsAll},
		{name: "matrix", shows: countsAll},
		{name: "random", keys: jobKeys{"parameters.u": "{per: g, random: true}"}, shows: func(f pairFit) bool {
			sd := f.parameter("u").SD
			return sd != nil && math.Abs(sd.Value-0.033) < 0.015 && sd.Stderr > 0
		}},
		{name: "first-order", keys: scheme("S ->: k"), shows: func(f pairFit) bool { return len(f.Kinetics) > 0 }},
		{name: "mass-action", keys: scheme("2 S ->: k/2"), shows: solvedBy(report.Explicit)},
		{name: "linear-odes", keys: decayEquations("-k*S"), shows: solvedBy(report.ClosedForm)},
		{name: "nonlinear-odes", keys: decayEquations("-k*S^2"), shows: solvedBy(report.Explicit)},
		{
			name: "diffusion",
			keys: jobKeys{
				"odes.time":          "t",
				"odes.rates.D":       "-D",
				"odes.initial.D":     "0",
				"odes.diffusion.D":   "q",
				"parameters.q.start": "0.01",
			},
			shows: func(f pairFit) bool {
				return noiseIs(report.Diffusion)(f) && math.Abs(f.values["q"]-0.02) < 4*f.values["q.stderr"]
			},
		},
		{name: "oscillation", keys: jobKeys{"let.theta": "acos(z)*sign(w)"}, shows: func(f pairFit) bool {
			if f.parameter("d").Role == report.Dropped {
				return f.Oscillations == nil
			}
			amplitude := math.Hypot(f.values["c"], f.values["d"])
			return len(f.Oscillations) == 1 && f.Oscillations[0].Amplitude.Estimates[0].Value == amplitude
		}},
		{name: "bounds", keys: jobKeys{"parameters.c.max": "0.044"}, shows: func(f pairFit) bool {
			return f.values["c"] == 0.044 && warning(f.Report, report.AtBound) != ""
		}},
		{name: "constraints", keys: jobKeys{"constraints": "[k == 3*b]"}, shows: func(f pairFit) bool {
			return len(f.Constraints) == 1 && math.Abs(f.values["k"]-3*f.values["b"]) < 1e-7
		}},
		{name: "penalties", keys: jobKeys{"penalties": "[1000*(a/2.5 - b)]"}, shows: func(f pairFit) bool {
			return len(f.Penalties) == 1 && (f.problem["per"] || math.Abs(f.values["a"]/2.5-f.values["b"]) < 1e-3)
		}, moves: "penalties"},
		{name: "link", keys: jobKeys{"link.g": "0.1", "parameters.a.per": "g"}, shows: func(f pairFit) bool {
			return len(f.Links) == 1 && len(f.parameter("a").Estimates) == pairGroups
		}},
		{name: "own-scheme", shows: countsAll},
	}
}

func methodFeatures() []pairFeature {
	return []pairFeature{
		{
			name: "stepwise",
			keys: jobKeys{"select.method": "stepwise", "select.among": "[c, d]"},
			shows: func(f pairFit) bool {
				return f.Selection != nil && f.parameter("c").Role != report.Dropped &&
					(f.parameter("d").Role == report.Dropped) == (len(f.Selection.Steps) == 2)
			},
		},
		{
			name: "lasso",
			keys: jobKeys{
				"select.method":      "lasso",
				"select.among":       "[c, d]",
				"select.bound":       "0.04",
				"parameters.k.start": "0.6",
				"parameters.k.fixed": "true",
			},
			shows: func(f pairFit) bool {
				return f.Selection != nil && math.Abs(math.Abs(f.values["c"])+math.Abs(f.values["d"])-0.04) < 1e-9
			},
		},
		{
			name:  "shooting",
			keys:  jobKeys{"fit.shooting": "multiple"},
			shows: func(f pairFit) bool { return f.Integration != nil && f.Integration.Nodes > 0 },
		},
		{
			name: "successive",
			keys: jobKeys{"fit.method": "successive", "fit.over": "g", "fit.first": "2"},
			shows: func(f pairFit) bool {
				return f.Successive != nil && len(f.Successive.Levels.Numbers) == pairGroups
			},
		},
		{name: "unprojected", keys: jobKeys{"fit.separate": "false"}, moves: "fit.separate"},
		{
			name:  "numeric",
			keys:  jobKeys{"fit.jacobian": "numeric"},
			shows: func(f pairFit) bool { return f.Solver.Jacobian == "numeric" },
		},
		{
			name:  "profile",
			keys:  jobKeys{"intervals.method": "profile", "intervals.of": "[k, b]"},
			shows: intervalsAre("profile"),
		},
		{
			name:  "bootstrap",
			keys:  jobKeys{"intervals.method": "bootstrap", "intervals.samples": "40"},
			shows: intervalsAre("bootstrap"),
		},
		{
			name:  "sandwich",
			keys:  jobKeys{"intervals.method": "sandwich"},
			shows: intervalsAre("sandwich"),
			moves: "intervals.method",
		},
		{name: "predict", shows: predictsTruth},
		{name: "calibrate", keys: jobKeys{"calibrate.unknown": "[t]"}, shows: func(f pairFit) bool {
			if len(f.Calibration) == 0 {
				return false
			}
			u := f.Calibration[0].Unknowns[0]
			return math.Abs(u.Number-pairTime(probeStep)) < 3*u.Stderr && u.Stderr < 0.3 &&
				f.folder["calibration.csv"] != ""
		}},
		{
			name:  "each",
			keys:  jobKeys{"each": "h"},
			shows: func(f pairFit) bool { return len(f.whole.Fits) > 1 && countsAll(f) },
		},
		{
			name:  "simulate",
			keys:  jobKeys{"simulate.seed": "4"},
			shows: func(f pairFit) bool { return f.whole.Simulation != nil },
		},
	}
}

func predictsTruth(f pairFit) bool {
	if len(f.Predictions) == 0 || f.folder["predictions.csv"] == "" {
		return false
	}
	got, want := f.Predictions[0], f.problem.mean(probeStep, probeGroup, 0)
	if f.problem["poisson"] {
		want *= pairCounts
	}
	if f.problem["lasso"] {
		return math.Abs(got.Value-want) < 0.02 && math.IsNaN(got.Stderr)
	}
	return math.Abs(got.Value-want) < 5*got.Stderr && got.Stderr < want/20
}
