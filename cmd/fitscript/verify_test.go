package main

import (
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestVerify(t *testing.T) {
	const (
		job      = onCurve + withOffset
		stored   = "job.fit/report.json"
		verified = "job.yaml: verified\n"
		groups   = onCurve + "let: {g: x > 5}\nmodel: y ~ a*exp(-k*x)\nparameters: {a: {per: g}, k: 0.2}\n"
		study    = "data: {grid: {x: [0, 1, 2, 3]}}\n" + straight + "simulate: {values: {a: 1, b: 2}, sigma: 0.1, replicates: 20}\n"
	)
	replace := func(file, from, to string) func(*testing.T) {
		return func(t *testing.T) { write(t, file, strings.ReplaceAll(read(t, file), from, to)) }
	}
	// nudge scales the first stored number with a key.
	nudge := func(key string, factor float64) func(*testing.T) {
		return func(t *testing.T) {
			found := regexp.MustCompile(`("` + key + `": [\[\s]*)([-0-9.e+]+)`).FindStringSubmatch(read(t, stored))
			x, _ := strconv.ParseFloat(found[2], 64)
			write(t, stored, strings.Replace(read(t, stored), found[0], found[1]+strconv.FormatFloat(x*factor, 'g', -1, 64), 1))
		}
	}
	for name, c := range map[string]struct {
		job            string
		change         func(*testing.T)
		flags          string
		status         status
		stdout, stderr string
	}{
		"unchanged": {job: job, stdout: verified},
		"a comment": {job: job, change: replace("job.yaml", "model:", "# why\nmodel:"),
			stdout: verified + "  job:    its text changed\n  data:   unchanged\n  result: the same, within the tolerance\n"},
		"line ends": {job: job, change: replace("curve.csv", "\n", "\r\n"), stdout: verified + "  job:    unchanged\n  data:   the text of curve.csv changed…"},
		"strict":    {job: job, change: replace("curve.csv", "\n", "\r\n"), flags: "--strict", status: 1, stdout: "job.yaml: CHANGED\n…"},
		"a slightly different cell": {job: job, change: replace("curve.csv", "5.6", "5.600001"), status: 1,
			stdout: "job.yaml: CHANGED\n…curve.csv changed: the observed values differ\n  result: the same…"},
		"a predictor": {job: job, change: replace("curve.csv", "3,5.6", "3.5,5.6"), status: 1, stdout: "…result: changed\n    a was …standard errors)…rss was…"},
		"weights":     {job: job, flags: "--set noise.weight=x", status: 1, stdout: "…the weights differ…"},
		"a model":     {job: job, change: replace("job.yaml", withOffset, pureDecay), status: 1, stdout: "…the parameter c is gone…dof was 7, and is now 8…"},
		"levels":      {job: groups, change: replace("job.yaml", "x > 5", "2*(x > 5)"), status: 1, stdout: "…a no longer has [g=1]\n    a now also has [g=2]\n…"},
		"one level":   {job: groups, change: nudge("value", 1.1), status: 1, stdout: "…a[g=0] was …"},

		// The error of a is 2% of its value.
		"a small shift":      {job: job, change: nudge("value", 1+1e-4), stdout: verified},
		"a larger shift":     {job: job, change: nudge("value", 1+1e-3), status: 1, stdout: "…a shift of 0.0…"},
		"a wider tolerance":  {job: job, change: nudge("value", 1+1e-3), flags: "--tolerance 0.1", stdout: verified},
		"an error":           {job: job, change: nudge("stderr", 1.02), status: 1, stdout: "…the standard error of a was…"},
		"an interval":        {job: job, change: nudge("interval", 1.02), status: 1, stdout: "…the lower end of the interval of a was…"},
		"the sum of squares": {job: job, change: nudge("rss", 1.01), status: 1, stdout: "…rss was…"},
		"a criterion":        {job: job, change: nudge("aic", 1.01), status: 1, stdout: "…aic was…"},
		"a fixed value": {job: onCurve + "model: y ~ a + b*x\nparameters: {b: {start: -1, fixed: true}, a: {}}", change: nudge("value", 1+1e-9),
			status: 1, stdout: "…b was -1.000000001, and is now -1\n…"},
		"a bound": {job: job, flags: "--set parameters.c.max=1", status: 1, stdout: "…the warning at_bound (c) is new…"},
		"an undetermined value": {job: onCurve + "model: y ~ p*q*exp(-k*x)\nparameters: {p: {}, q: 2, k: 0.2}\nderived: {d: p + q}\n",
			flags: "--set parameters.q=5", stdout: verified + "…"},
		"an exact fit": {job: "data: {table: {x: [1, 2, 3, 4, 5], y: [0.5, 0.25, 0.125, 0.0625, 0.03125]}}\n" + withOffset,
			flags: "--set parameters.k=2 --set fit.separate=false", stdout: verified + "…"},
		"no degrees of freedom": {job: "data: {table: {x: [1, 2], y: [3, 5]}}\n" + straight, change: nudge("value", 1.001), status: 1, stdout: "…a was…"},

		"not converged": {job: job + "fit: {starts: 1, max_iterations: 1}", status: 1, stdout: "job.yaml: FAILED\n…", stderr: "job.yaml: not converged…"},
		"the status":    {job: job, change: replace(stored, `"converged"`, `"not_converged"`), status: 1, stdout: `…status was "not_converged"…`},
		"expectations":  {job: job + "expect: [k > 0, c < 0]", status: 1, stdout: "job.yaml: FAILED\n…", stderr: "job.yaml: expectation failed: c < 0…"},
		"a study":       {job: study, stdout: verified},
		"its spread":    {job: study, change: nudge("sd", 1.1), status: 1, stdout: "…the spread of a in the study was…"},
		"its seed":      {job: study, flags: "--set simulate.seed=5", status: 1, stdout: "…the seed was…"},

		"elsewhere":       {job: job, change: func(t *testing.T) { write(t, "kept/report.json", read(t, stored)) }, flags: "--out kept", stdout: verified},
		"no report":       {job: job, flags: "--out none", status: 2, stderr: "none: cannot read the stored report…fitscript run\n"},
		"a damaged one":   {job: job, change: replace(stored, "]", ""), status: 2, stderr: stored + ":…damaged…"},
		"a bad tolerance": {job: job, flags: "--tolerance NaN", status: 2, stderr: "fitscript: --tolerance…"},
	} {
		t.Run(name, func(t *testing.T) {
			curveWorkspace(t)
			write(t, "job.yaml", c.job)
			s, stdout, stderr := command(t.Context(), "run --json job.yaml", nil)
			if write(t, stored, stdout); s == badInput {
				t.Fatal(stderr)
			}
			if c.change != nil {
				c.change(t)
			}
			before := read(t, stored)
			s, stdout, stderr = command(t.Context(), "verify job.yaml "+c.flags, nil)
			if s != c.status || !like(stdout, c.stdout) || !like(stderr, c.stderr) {
				t.Errorf("status %d\n%s\n%s", s, stdout, stderr)
			}
			if read(t, stored) != before {
				t.Error("the stored report changed")
			}
		})
	}
}

func TestVerifyChecksAStudyBesideAFit(t *testing.T) {
	workspace(t)
	write(t, "both.yaml", mean+"simulate: {values: {m: 3}, sigma: 1, replicates: 10}\n")
	command(t.Context(), "run both.yaml", nil)
	command(t.Context(), "simulate both.yaml", nil)
	if s, stdout, _ := command(t.Context(), "verify both.yaml --set simulate.sigma=50", nil); s != 1 || !like(stdout, "both.yaml: verified\n…both.yaml, study: CHANGED…") {
		t.Errorf("status %d\n%s", s, stdout)
	}
}
