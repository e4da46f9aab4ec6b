package jobs_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

const (
	randomWalk = "data: d.csv\nodes: {time: t, rates: {x: 0}, diffusion: {x: q}}\n"
	splineOdes = "data: d.csv\nodes: {time: t, rates: {x: v, v: 0}, diffusion: {v: q}}\n"
	reverting  = "data: d.csv\nodes: {time: t, rates: {x: k*(mu - x)}, initial: {x: 5}, diffusion: {x: q}}\n"
)

// wandering returns 40 rows at uneven times, in the order of row, once for each group. In Python:
//
//	i = arange(40); t = 1 + i/2 + 0.2*sin(3*i); w = 1 + i%3
//	y = round(5 + sin(t/2) + sin(1.3*t)/2 + 0.3*sin(7.0*i*i), 3)
//
// The columns odd and even each have half of y, and zigzag changes sign from row to row.
func wandering(groups int, row func(int) int) files {
	var b strings.Builder
	b.WriteString("g,t,w,y,odd,even,zigzag\n")
	for k := range 40 * groups {
		n := row(k % 40)
		i := float64(n)
		t := 1 + i/2 + 0.2*math.Sin(3*i)
		y := fmt.Sprintf("%.3f", 5+math.Sin(t/2)+math.Sin(1.3*t)/2+0.3*math.Sin(7*i*i))
		fmt.Fprintf(&b, "%d,%v,%d,%s,%s,%d\n", k/40, t, 1+n%3, y, []string{"," + y, y + ","}[n%2], 1-2*(n%2))
	}
	return files{"d.csv": b.String()}
}

func asSampled(row int) int { return row }

func withPredictions(r *report.Report) values {
	v := estimates(r)
	for i, p := range r.Predictions {
		v[fmt.Sprint("prediction ", i)], v[fmt.Sprint("error ", i)] = p.Value, p.Stderr
		v[fmt.Sprint("new ", i)] = (p.PredictionInterval[1] - p.Value) / 1.959963984540054
	}
	return v
}

// A random walk in noise is ARIMA(0, 1, 1). In R, a <- arima(Nile, c(0, 1, 1), method = "ML") gives
// sigma = sqrt(-ma1*sigma2), q = (1 + ma1)*sqrt(sigma2) and predict(a, 1). Its log-likelihood
// leaves out the constant of the first year. The flows are from Cobb (1978), by way of R.
func TestLocalLevelAgainstR(t *testing.T) {
	const flows = `1120 1160 963 1210 1160 1160 813 1230 1370 1140 995 935 1110 994 1020 960 1180 799 958 1140 1100 1210 1150 1250 1260
		1220 1030 1100 774 840 874 694 940 833 701 916 692 1020 1050 969 831 726 456 824 702 1120 1100 832 764 821 768 845 864 862 698 845
		744 796 1040 759 781 865 845 944 984 897 822 1010 771 676 649 846 812 742 801 1040 860 874 848 890 744 749 838 1050 918 986 797
		923 975 815 1020 906 901 1170 912 746 919 718 714 740`
	var table strings.Builder
	table.WriteString("t,y\n")
	for i, flow := range strings.Fields(flows) {
		fmt.Fprintf(&table, "%d,%s\n", 1871+i, flow)
	}
	const logLikelihood = -632.54562438 - 0.91893853
	for _, q := range []string{"", "-20", "1e-9", "1e9", "{start: 0, min: 0}", "{start: 3, transform: log}"} {
		r := run(
			t,
			randomWalk+"model: y ~ x\npredict: {table: {t: [1971]}}\nparameters:\n  q: "+q,
			files{"d.csv": table.String()},
		).Report
		agree(t, withPredictions(r), values{
			"q": 38.32997339, "sigma": 122.87594983, "prediction 0": 798.3669921, "parameters": 1, "dof": 98,
			"log_likelihood": logLikelihood, "aic": 4 - 2*logLikelihood, "bic": 2*math.Log(99) - 2*logLikelihood,
		}, 1e-5)
	}
}

// SciPy: s = make_smoothing_spline(t, y, w, lam=(0.3/0.5)**2); s([1.1, 7, 15.5]); s.derivative()(t[10]).
func TestSmoothingSplineAgainstSciPy(t *testing.T) {
	result := run(
		t,
		splineOdes+"model: y ~ x\nnoise: {sigma: 0.3/sqrt(w)}\nparameters: {q: {start: 0.5, fixed: true}}\npredict: {table: {t: [1.1, 7, 15.5]}}",
		wandering(1, asSampled),
	)
	agree(
		t,
		withPredictions(result.Report),
		values{"prediction 0": 6.26378192, "prediction 1": 4.79319332, "prediction 2": 6.30632987, "dof": 38},
		1e-8,
	)
	folder := written(t, result)
	cell := func(file, column string) float64 {
		rows := records(t, folder[file])
		at := slices.IndexFunc(rows, func(row []string) bool {
			return math.Abs(number(row[slices.Index(rows[0], "t")])-5.802393675181428) < 1e-9
		})
		if at < 0 || !slices.Contains(rows[0], column) {
			t.Fatalf("%s lacks the time or %s: %v", file, column, rows[0])
		}
		return number(rows[at][slices.Index(rows[0], column)])
	}
	agree(
		t,
		values{"slope": cell("states.csv", "v"), "fitted": cell("fitted.csv", "fit")},
		values{"slope": -0.47175180010036993, "fitted": cell("states.csv", "x")},
		1e-9,
	)
}

// SciPy's Nelder-Mead on the normal density of all y, with the mean mu + (5 − mu)·exp(−kt) and the covariance
// q²/2k·(exp(−k|s − t|) − exp(−k(s + t))) + sigma²·I. Predictions are the conditional means and deviations.
func TestOrnsteinUhlenbeckAgainstDenseLikelihood(t *testing.T) {
	const predict = "\npredict: {table: {t: [7, 25]}}"
	want := values{
		"k":              0.37808892,
		"mu":             5.16892685,
		"q":              0.66052794,
		"sigma":          0.15207897,
		"log_likelihood": -23.644401136368465,
		"prediction 0":   4.90320641,
		"prediction 1":   5.09306519,
	}
	for _, c := range []struct {
		job string
		row func(int) int
	}{
		{"model: y ~ x", asSampled},
		{"model: y ~ x\nfit: {separate: false, jacobian: numeric}", func(row int) int { return 7 * row % 40 }},
		{"model: [odd ~ x, even ~ x]", asSampled},
	} {
		r := run(t, reverting+c.job+"\nparameters: {k: , mu: , q: }"+predict, wandering(1, c.row)).Report
		r.Predictions = slices.CompactFunc(r.Predictions, func(a, b report.Prediction) bool { return a.Row == b.Row })
		agree(t, withPredictions(r), want, 1e-5)
	}

	held := func(mu string, more string) values {
		return withPredictions(run(t, reverting+"model: y ~ x\nnoise: {sigma: 0.15207897}\nparameters:\n"+
			"  k: {start: 0.37808892, fixed: true}\n  q: {start: 0.66052794, fixed: true}\n  mu: {start: "+mu+more+"}"+predict, wandering(1, asSampled)).Report)
	}
	exact, shifted, free := held("5.16892685", ", fixed: true"), held("6.16892685", ", fixed: true"), held("5", "")
	agree(
		t,
		exact,
		values{"error 0": 0.27868075, "error 1": 0.74849285, "new 1": math.Hypot(0.74849285, 0.15207897)},
		1e-6,
	)
	// The prediction is linear in mu, whose uncertainty adds to the smoother's.
	agree(
		t,
		free,
		values{"error 1": math.Hypot(0.74849285, (shifted["prediction 1"]-exact["prediction 1"])*free["mu.stderr"])},
		1e-6,
	)
}

func TestSeriesStrayOnTheirOwn(t *testing.T) {
	const model = "model: y ~ x\npredict: {table: {t: [7], g: [0]}}\n"
	one := withPredictions(run(t, randomWalk+model+"parameters: {q: }", wandering(1, asSampled)).Report)
	want := values{
		"sigma":          one["sigma"],
		"log_likelihood": 3 * one["log_likelihood"],
		"prediction 0":   one["prediction 0"],
	}
	for key, job := range map[string]string{"q": "parameters: {q: }\nnoise: {within: g}", "q[2]": "parameters: {q: {per: g}}"} {
		result := run(t, randomWalk+model+job, wandering(3, asSampled))
		got := withPredictions(result.Report)
		agree(t, got, want, 1e-5)
		agree(t, got, values{key: one["q"]}, 1e-5)
		if header := records(t, written(t, result)["states.csv"])[0]; header[0] != "g" ||
			result.Report.Integration.Trajectories != 3 {
			t.Errorf(
				"%s: %d trajectories, with the states under %v",
				job,
				result.Report.Integration.Trajectories,
				header,
			)
		}
	}
}

func TestVariancesReachTheirBounds(t *testing.T) {
	// What is left without diffusion is a mean, whose restricted variance is Σ(y − ȳ)²/(n − 1).
	r := run(t, randomWalk+"model: zigzag ~ x\nparameters: {q: }", wandering(1, asSampled)).Report
	agree(t, estimates(r), values{"q": 0, "q.stderr": math.NaN(), "sigma": math.Sqrt(40.0 / 39), "dof": 39}, 1e-6)
	if warning(r, report.AtBound) == "" {
		t.Error("no warning that q is at its bound")
	}
	// A smooth curve is all diffusion, here with steps of 0.5 in a time of 0.25.
	line := curve(1, func(x, _ float64) float64 { return 2 * x })
	for name := range line {
		for key, job := range map[string]string{"sigma": "parameters: {q: }", "s": "parameters: {q: , s: }\nnoise: {sigma: s}"} {
			result := run(
				t,
				"data: "+name+"\nodes: {time: x, rates: {u: 0}, diffusion: {u: q}}\nmodel: y ~ u\n"+job,
				line,
			)
			agree(t, estimates(result.Report), values{"q": 1, key: 0}, 1e-6)
			if warning(result.Report, report.AtBound) == "" ||
				!strings.Contains(written(t, result)["report.html"], "bound") {
				t.Errorf("no warning that %s is at its bound", key)
			}
		}
	}
}

// A deletion residual is what is left of an observation when it is predicted from all the others.
func TestDeletionResidualsOfASmoother(t *testing.T) {
	const job = "model: y ~ x\nnoise: {sigma: 0.3}\nparameters: {q: {start: 0.5, fixed: true}}\n"
	rows := records(t, written(t, run(t, splineOdes+job, wandering(1, asSampled)))["fitted.csv"])
	cell := func(column string) string { return rows[11][slices.Index(rows[0], column)] }
	without := strings.Replace(splineOdes, "d.csv", "{file: d.csv, where: abs(t - "+cell("t")+") > 0.01}", 1)
	predicted := run(t, without+job+"predict: {table: {t: ["+cell("t")+"]}}", wandering(1, asSampled)).Report.Predictions[0].Value
	agree(t, values{"deletion": number(cell("deletion"))}, values{"deletion": number(cell("data")) - predicted}, 1e-9)
}

// At the end of a profile interval, −2 log L has risen by the 95% point of χ².
func TestProfileOfADiffusion(t *testing.T) {
	const job = splineOdes + "model: y ~ x\n"
	best := estimates(run(t, job+"parameters: {q: }\nintervals: {method: profile}", wandering(1, asSampled)).Report)
	for _, end := range []string{"q.lower", "q.upper"} {
		held := run(
			t,
			job+fmt.Sprintf("parameters: {q: {start: %v, fixed: true}}", best[end]),
			wandering(1, asSampled),
		).Report
		agree(t, values{end: 2 * (best["log_likelihood"] - held.Statistics.LogLikelihood)}, values{end: 3.841459}, 2e-3)
	}
}

// Where a is all that shows a diffuse state, the likelihood has the term −log a, which favours a = 0.
func TestWarningOfADiffuseStartThatPulls(t *testing.T) {
	const job = "data: d.csv\nodes: {time: t, rates: {x: 0}, diffusion: {x: 1}}\nparameters: {a: 1}\nmodel: "
	for response, pulls := range map[string]bool{"y": false, "zigzag": true} {
		text, err := read(t, job+response+" ~ a*x", wandering(1, asSampled), 0)
		r := finish(t, text, err).Report
		if got := strings.Contains(warning(r, report.Undefined), "diffuse start"); got != pulls {
			t.Errorf("%s: warned = %t, with %v", response, got, r.Warnings)
		}
	}
}

func TestDiffusionRefusals(t *testing.T) {
	const (
		walk   = "model: y ~ x\nparameters: {q: 1}\n"
		marked = "data: d.csv\nodes: {time: t, rates: {x: 0}, diffusion: {‸x: q}}\n"
	)
	odes := func(keys string) string { return "data: d.csv\nodes: {time: " + keys + "}\n" + walk }
	for _, c := range [][2]string{
		{odes("t, rates: {x: ‸-x^2}, diffusion: {x: q}"), "-x^2, is not linear"},
		{odes("t, rates: {x: ‸-t*x}, diffusion: {x: q}"), "changes with time"},
		{odes("t, rates: {x: 0}, diffusion: {x: ‸q*t}"), "cannot depend on the time"},
		{odes("t, rates: {x: 0}, diffusion: {x: q*‸x}"), "only rates can use the state"},
		{odes("t, rates: {x: 0}, diffusion: {‸z: q}"), "z has no rate"},
		{odes("‸t - q, rates: {x: 0}, diffusion: {x: 1}"), "cannot depend on parameters"},
		{strings.Replace(odes("t, rates: {x: 0}, diffusion: {x: q*y}"), "odes", "‸odes", 1), "are needed to find where"},
		{randomWalk + "model: y ~ ‸exp(x)\nparameters: {q: 1}", "exp(x) is not linear"},
		{randomWalk + walk + "noise: {sigma: ‸0.1*fitted}", "cannot depend on fitted"},
		{randomWalk + walk + "noise: {within: g}\n‸predict: {table: {t: [1], g: [7]}}", "no series was observed at g = 7"},
		{marked + walk + "noise: {loss: huber}", "loss: huber"},
		{marked + walk + "intervals: {method: bootstrap}", "bootstrap"},
		{marked + walk + "intervals: {method: sandwich}", "sandwich"},
		{marked + walk + "fit: {shooting: multiple}", "multiple shooting"},
		{marked + walk + "simulate: {sigma: 1}", "simulate"},
		{marked + "model: y ~ x + u\nparameters: {q: 1, u: {per: g, random: true}}", "random effects"},
	} {
		t.Run(c[1], func(t *testing.T) {
			text, places := unmark(c[0])
			got := runFaults(t, text, wandering(1, asSampled))
			if len(got) != 1 || got[0].Pos.String() != places[0] || got[0].Hint == "" ||
				!strings.Contains(got[0].Message, c[1]) {
				t.Errorf("want the fault at %s, got\n%v", places[0], got)
			}
		})
	}
}

// A spline's strength has the units of y over those of t to the power 3/2.
func TestDiffusionNeedsNoScaling(t *testing.T) {
	strength := func(time, size float64) float64 {
		job := fmt.Sprintf(
			"data: d.csv\nodes: {time: t*%g, rates: {x: v, v: 0}, diffusion: {v: q}}\nmodel: y*%g ~ x\nparameters: [q]",
			time,
			size,
		)
		return run(t, job, wandering(1, asSampled)).Report.Parameters[0].Estimates[0].Value * math.Pow(time, 1.5) / size
	}
	want := values{"q": strength(1, 1)}
	for _, units := range [][2]float64{{1e-15, 1e6}, {1, 1e24}, {1e9, 1e-12}} {
		agree(t, values{"q": strength(units[0], units[1])}, want, 1e-5)
	}
}
