package main

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"
)

const (
	curveRows  = "1,9.1\n2,6.9\n3,5.6\n4,4.3\n5,3.7\n6,3.0\n7,2.8\n8,2.3\n9,2.3\n10,2.0\n"
	pureDecay  = "model: y ~ a*exp(-k*x)\nparameters: {a: {}, k: 0.2}\n"
	withOffset = "model: y ~ a*exp(-k*x) + c\nparameters: {a: {}, k: 0.2, c: {}}\n"
	straight   = "model: y ~ a + b*x\nparameters: [a, b]\n"
	onCurve    = "data: curve.csv\n"
)

type comparison struct {
	Fits       []struct{ AIC, BIC *float64 }
	Refused    string `json:"criteria_refused"`
	Parameters map[string]struct{ Shift []*float64 }
	Tests      []struct {
		Test, Refused string
		DOF           []int
		Statistic, P  float64
	}
}

func curveWorkspace(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	write(t, "curve.csv", "x,y\n"+curveRows)
}

func compared(t *testing.T, a, b string) (c comparison) {
	t.Helper()
	write(t, "a.yaml", a)
	write(t, "b.yaml", b)
	s, stdout, stderr := command(t.Context(), "compare --json a.yaml b.yaml", nil)
	if err := json.Unmarshal([]byte(stdout), &c); err != nil || s != done {
		t.Fatalf("status %d, %v: %s", s, err, stderr)
	}
	return c
}

// The expected values are R's, with x and y from curveRows:
//
//	a <- nls(y ~ a*exp(-k*x), start = list(a = 10, k = .2), control = list(tol = 1e-7))
//	b <- nls(y ~ a*exp(-k*x) + c, start = list(a = 10, k = .3, c = 1), control = list(tol = 1e-7))
//	anova(a, b); AIC(a, b); BIC(a, b); (coef(b)[1:2] - coef(a))/sqrt(diag(vcov(a)))
//	a <- lm(y ~ x, weights = x); b <- lm(y ~ x + I(x^2) + I(x^3), weights = x)
//	anova(a, b); AIC(a, b, lm(y ~ x))
//	anova(lm(y ~ x), lm(y ~ x + I(x^2)), scale = 0.5^2, test = "Chisq")
func TestCompareAgreesWithR(t *testing.T) {
	curveWorkspace(t)
	const weighted, known = onCurve + "noise: {weight: x}\n", onCurve + "noise: {sigma: 0.5}\n"
	decays := compared(t, onCurve+pureDecay, onCurve+withOffset)
	lines := compared(t, weighted+"model: y ~ a + b*x + c*x^2 + d*x^3\nparameters: [a, b, c, d]\n", weighted+straight)
	ratio := compared(t, known+straight, known+"model: y ~ a + b*x + c*x^2\nparameters: [a, b, c]\n")
	weights := compared(t, weighted+straight, onCurve+straight)
	for i, pair := range [][2]float64{
		{decays.Tests[0].Statistic, 100.010050965}, {decays.Tests[0].P, 2.1387116528e-05},
		{*decays.Fits[0].AIC, 13.3680261889}, {*decays.Fits[1].AIC, -11.9020999635},
		{*decays.Fits[0].BIC, 14.2757814679}, {*decays.Fits[1].BIC, -10.6917595915},
		{*decays.Parameters["a"].Shift[1], -0.3323162194}, {*decays.Parameters["k"].Shift[1], 11.0367417899},
		{lines.Tests[0].Statistic, 125.448635184}, {lines.Tests[0].P, 1.27401717253e-05},
		{float64(lines.Tests[0].DOF[0]), 2}, {float64(lines.Tests[0].DOF[1]), 6}, {*lines.Fits[0].AIC, -7.7547162740},
		{ratio.Tests[0].Statistic, 6.37121212121 / 0.25}, {ratio.Tests[0].P, 4.45870721877e-07},
		{*weights.Fits[0].AIC, 25.8144518216}, {*weights.Fits[1].AIC, 30.7100310269},
	} {
		if !(math.Abs(pair[0]/pair[1]-1) < 2e-6) {
			t.Errorf("value %d is %.12g, want %.12g", i, pair[0], pair[1])
		}
	}
	if decays.Tests[0].Test != "F" || ratio.Tests[0].Test != "likelihood_ratio" {
		t.Errorf("the tests are %q and %q", decays.Tests[0].Test, ratio.Tests[0].Test)
	}
}

func TestCompareRefusals(t *testing.T) {
	curveWorkspace(t)
	write(t, "other.csv", "x,y\n"+strings.Replace(curveRows, "5.6", "5.61", 1))
	write(t, "gap.csv", "x,y\n"+strings.Replace(curveRows, "5.6", "NA", 1))
	write(t, "styled.txt", "# Messung\r\nx;y\r\n10;2,00\r\n"+strings.NewReplacer("10,2.0\n", "", ",", ";", ".", ",", "\n", "\r\n").Replace(curveRows))
	write(t, "matrix.csv", ",0,5\n1,9.1,3.0\n2,6.9,2.8\n3,5.6,2.3\n4,4.3,2.3\n5,3.7,2.0\n")
	const (
		inline = "data: {table: {x: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10], y: [9.1, 6.9, 5.6, 4.3, 3.7, 3, 2.8, 2.3, 2.3, 2]}}\n"
		plain  = onCurve + pureDecay
	)
	for name, c := range map[string]struct {
		a, b     string
		criteria bool
		refusal  string
	}{
		"another format":  {plain, "data: styled.txt\n" + withOffset, true, ""},
		"inline":          {plain, inline + withOffset, true, ""},
		"a matrix":        {plain, "data: {file: matrix.csv, axes: [u, v], value: y}\nlet: {x: u + v}\n" + withOffset, true, ""},
		"two datasets":    {plain, "datasets: {p: {file: curve.csv, where: x > 4}, q: {file: curve.csv, where: x <= 4}}\n" + withOffset, true, ""},
		"weights 0 and 1": {"data: {file: curve.csv, where: x > 1}\n" + pureDecay, onCurve + withOffset + "noise: {weight: x > 1}", true, ""},
		"weights respelt": {plain + "noise: {weight: 1/y^2}", onCurve + withOffset + "noise: {weight: exp(-2*log(y))}", true, ""},
		"another file":    {plain, "data: other.csv\n" + withOffset, false, "different data"},
		"a dropped row":   {plain, "data: gap.csv\n" + withOffset, false, "10 observations against 9"},
		"other rows":      {"data: {file: curve.csv, where: x > 1}\n" + pureDecay, "data: {file: curve.csv, where: x < 10}\n" + withOffset, false, "different data"},
		"another table":   {inline + pureDecay, strings.Replace(inline, "9.1", "9.2", 1) + withOffset, false, "different data"},
		"a logarithm":     {plain, onCurve + strings.Replace(withOffset, "y ~", "log(y) ~", 1), false, "left sides"},
		"other weights":   {plain, onCurve + withOffset + "noise: {weight: x}", true, "weight the observations differently"},
		"weights moved":   {plain + "noise: {weight: 11 - x}", onCurve + withOffset + "noise: {weight: x}", true, "weight the observations differently"},
		"one sigma":       {plain, onCurve + withOffset + "noise: {sigma: 1}", true, "sigma is given in one"},
		"equal sizes":     {plain, onCurve + straight, true, "same number of parameters"},
		"not nested":      {plain, onCurve + "model: y ~ a + b*sin(x) + c*cos(x)\nparameters: [a, b, c]", true, "not nested"},
		"prior":           {plain, onCurve + "model: y ~ a*exp(-k*x) + c\nparameters: {a: 9, k: 0.3, c: {prior: {mean: 1, sd: 9}}}", true, "has priors"},
		"penalties":       {plain, onCurve + withOffset + "penalties: [c]", true, "has penalties"},
	} {
		got := compared(t, c.a, c.b)
		if (got.Fits[0].AIC != nil) != c.criteria || (got.Fits[1].BIC != nil) != c.criteria || (got.Refused == "") != c.criteria {
			t.Errorf("%s: criteria refused: %q", name, got.Refused)
		}
		if test := got.Tests[0]; !strings.Contains(test.Refused, c.refusal) || (test.Test != "") != (c.refusal == "") {
			t.Errorf("%s: %+v", name, test)
		}
	}
}

func TestCompareTranscript(t *testing.T) {
	curveWorkspace(t)
	write(t, "a.yaml", onCurve+pureDecay)
	write(t, "b.yaml", onCurve+withOffset)
	write(t, "job.json", `{"data": "curve.csv", "model": "y ~ m", "parameters": ["m"]}`)
	write(t, "short.yaml", onCurve+withOffset+"fit: {starts: 1, max_iterations: 1}")
	command(t.Context(), "run b.yaml", nil)
	write(t, "old.json", strings.Replace(read(t, "b.fit/report.json"), "observations_digest", "other", 1))
	for _, c := range []struct {
		line           string
		status         status
		stdout, stderr string
	}{
		{"a.yaml b.fit", done, `…a.yaml …b.fit
a …
k …(+11.04)
c     …- …

Status …
AIC …13.37, 25.27 more …-11.90, lowest
…
F test of a.yaml against b.fit: F(1, 7) = 100.01, p = 2.14e-5
This assumes that the models are nested: a.yaml must be a special case of b.fit.
`, "…"},
		{"job.json a.yaml b.fit/report.json", done, "…F test of job.json against a.yaml…F test of a.yaml against b.fit/report.json…", "…"},
		{"a.yaml old.json", done, "…No AIC or BIC: old.json does not record…", "…"},
		{"a.yaml short.yaml", notConverged, "…No test of a.yaml against short.yaml: short.yaml did not converge.\n", "…not converged…"},
		{"a.yaml none.fit", badInput, "", "none.fit: cannot read the stored report…"},
		{"a.yaml", badInput, "", "fitscript: name at least two…"},
	} {
		if s, stdout, stderr := command(t.Context(), "compare "+c.line, nil); s != c.status || !like(stdout, c.stdout) || !like(stderr, c.stderr) {
			t.Errorf("%s: status %d\n%s\n%s", c.line, s, stdout, stderr)
		}
	}
	if _, err := os.Stat("a.fit"); err == nil {
		t.Error("compare wrote a folder")
	}
}
