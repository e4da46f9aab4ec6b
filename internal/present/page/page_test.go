package page_test

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestBandOfALine(t *testing.T) {
	// By hand: y = 1.1 + 1.1x, s² = 2.7/2, Sxx = 5. Student's t for 2 degrees of
	// freedom is 0.95·√(2/(1 − 0.95²)).
	page := pageOf(
		t,
		"data: {table: {x: [3, 1, 2, 0], y: [5, 3, 2, 1]}}\nmodel: y ~ a + b*x\nparameters: [a, b]",
		"",
		0,
	)
	fit, critical := firstResponse(t, page).Curves.Series[0].Fit, 0.95*math.Sqrt(2/(1-0.95*0.95))
	if len(fit.X) < 100 || !slices.IsSorted(fit.X) {
		t.Fatalf("the curve is at %v", fit.X)
	}
	for i, x := range fit.X {
		y, margin := 1.1+1.1*x, critical*math.Sqrt(1.35*(0.25+(x-1.5)*(x-1.5)/5))
		if !(math.Abs(fit.Y[i]-y)+math.Abs(fit.Low[i]-y+margin)+math.Abs(fit.High[i]-y-margin) < 1e-9) {
			t.Fatalf("at %g: %g in [%g, %g], want %g ± %g", x, fit.Y[i], fit.Low[i], fit.High[i], y, margin)
		}
	}
}

func TestBandAtObservations(t *testing.T) {
	// A slope through 0 with known sigma has the error 1/√Σ(x/σ)², here 1/√400.
	dir := table(t, "x,y", 400, func(i float64) string { return cells(i+1, i+wobble(i)) })
	fit := firstResponse(t, pageOf(t, "data: d.csv\nmodel: y ~ b*x\nnoise: {sigma: x}\nparameters: [b]", dir, 0)).Curves.Series[0].Fit
	if len(fit.X) != 400 {
		t.Fatalf("%d points", len(fit.X))
	}
	for i, x := range fit.X {
		if want := 1.959963985 * x / 20; !(math.Abs(fit.High[i]-fit.Y[i]-want) < 1e-6) {
			t.Fatalf("at %g the margin is %g, want %g", x, fit.High[i]-fit.Y[i], want)
		}
	}
}

func TestChoiceOfFigure(t *testing.T) {
	dir := table(t, "g,dose,x,u,y", 24, func(i float64) string {
		return []string{"p,", "q,"}[int(i)%2] + cells(2-math.Floor(i/12), math.Mod(i, 12), wobble(i+0.5), i+wobble(i))
	})
	for job, want := range map[string]string{
		"y ~ a*x\nparameters: [a]":                "curves of x: ",
		"y ~ a*x\nparameters: {a: {per: g}}":      "curves of x: p; q",
		"y ~ a*x\nparameters: {a: {per: dose}}":   "curves of x: dose = 1; dose = 2",
		"y ~ a*dose*x\nparameters: [a]":           "curves of x: dose = 1; dose = 2",
		"y ~ a*x + (g == \"p\")\nparameters: [a]": "curves of x: p; q",
		"y ~ a*x + b*u\nparameters: [a, b]":       "scatter: u; x; row",
		"y ~ a\nparameters: {a: {per: g}}":        "scatter: row",
	} {
		r := firstResponse(t, pageOf(t, "data: d.csv\nmodel: "+job, dir, 0))
		got, names := "scatter: ", []string{}
		if r.Curves != nil {
			got = "curves of " + r.Curves.X.Label + ": "
			for _, s := range r.Curves.Series {
				names = append(names, s.Name)
			}
		} else {
			for _, p := range r.Scatter.Predictors {
				names = append(names, p.X.Label)
			}
		}
		if got += strings.Join(names, "; "); got != want {
			t.Errorf("%s: %s, want %s", job, got, want)
		}
	}
}

func TestMeasuredResponseIsNoPredictor(t *testing.T) {
	dir := table(
		t,
		"prompt,t,y",
		60,
		func(i float64) string { return cells(math.Floor(9*math.Exp(-(i-5)*(i-5))), i/3, math.Exp(-i/20)) },
	)
	c := firstResponse(
		t,
		pageOf(t, "data: d.csv\nmodel: y ~ convolve(a*exp(-t), prompt, t)\nparameters: [a]", dir, 0),
	).Curves
	if c == nil || c.X.Label != "t" || len(c.Series) != 1 || len(c.Series[0].Fit.X) != 60 {
		t.Errorf("curves: %+v", c)
	}
}

func TestMatrixIsSortedWithTimeFirst(t *testing.T) {
	dir := folderWith(t, "m.csv", ",5,4,6\n2,1,2,3\n1,4,NA,6\n")
	for job, want := range map[string]struct {
		first string
		cells []float64
	}{
		"y ~ a\nparameters: {a: {per: u}}":                     {"u", []float64{-1, 2, 4, 1, 6, 3}},
		"y ~ a\nparameters: {a: {per: v}}":                     {"u", []float64{-1, 2, 4, 1, 6, 3}},
		"y ~ a*decay(v, 0.1, 0, 1)\nparameters: {a: {per: u}}": {"v", []float64{-1, 4, 6, 2, 1, 3}},
	} {
		page := pageOf(t, "data: {file: m.csv, axes: [u, v], value: y}\nmodel: "+job, dir, 0)
		m, got := firstResponse(t, page).Matrix, layer(t, page, "layer-0-0")
		if math.IsNaN(got[0]) {
			got[0] = -1
		}
		if m.First.Label != want.first || !slices.IsSorted(m.First.Values) || !slices.IsSorted(m.Second.Values) ||
			!slices.Equal(got, want.cells) {
			t.Errorf("%s: %+v with cells %v", job, m, got)
		}
	}
}

func TestLargePageIsSmallAndRepeatable(t *testing.T) {
	dir := table(t, "x,y", 100_000, func(i float64) string { return cells(i, math.Exp(-i/30_000)+wobble(i)) })
	job := "data: '" + dir + "/d.csv'\nmodel: y ~ a*exp(-k*x)\nparameters: {a: {}, k: 0.0001}"
	page := pageOf(t, job, "", 1)
	if page != pageOf(t, job, "", 5) {
		t.Error("the page depends on the number of threads")
	}
	if len(page) > 250_000 || strings.Contains(page, dir) {
		t.Errorf("the page has %d bytes, or names the folder of the data", len(page))
	}
}
