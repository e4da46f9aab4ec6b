package jobs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

// design is curves with few degrees of freedom each, and the model that made them.
type design struct {
	name   string
	curves int
	x      []float64
	// ragged cuts the curves to any length from 3 on, and scatters their x.
	ragged, matrix bool
	mean           func(x float64, curve int) float64
	// sigma is 0.02 if it is nil, and is in the column s.
	sigma func(x float64) float64
	// job has the model, in x, the curve g, and its pair and half.
	job string
}

func smallDesigns() []design {
	const (
		line   = "model: y ~ a + b*x\nparameters: [a, b]\n"
		lines  = "model: y ~ a + b*x\nparameters: {a: {per: g}, b: {per: g}}\n"
		decays = "model: y ~ a*exp(-k*x)\nparameters: {a: {per: g}, k: {per: g, start: 0.5}}\nfit: {starts: 1}\n"
		global = "model: y ~ a*exp(-k*x)\nparameters: {a: {per: g}, k: 0.5}\nfit: {starts: 1}\n"
	)
	straight := func(x float64, g int) float64 { return 1 + float64(g%7)/7 + 0.2*x }
	decay := func(x float64, g int) float64 { return (2 + float64(g%7)/7) * math.Exp(-0.5*x) }
	six, ten := []float64{0, 1, 2, 3, 4, 5}, []float64{0, 0.3, 0.6, 1, 1.5, 2, 3, 4, 5, 6}
	return []design{
		{name: "1 dof", curves: 1, x: []float64{1, 2, 4}, mean: straight, job: line},
		{name: "2 dof", curves: 1, x: []float64{1, 2, 4, 8}, mean: straight, job: line},
		{name: "3 dof", curves: 1, x: []float64{1, 2, 4, 8, 16}, mean: straight, job: line},
		{name: "replicates", curves: 1, x: []float64{1, 1, 1, 2, 2, 2, 4, 4, 4, 8, 8, 8}, mean: straight, job: line},
		{name: "5 curves of 4", curves: 5, x: six[:4], mean: decay, job: decays},
		{name: "curves of 3", curves: 300, x: six[:3], mean: decay, job: decays},
		{name: "curves of 4", curves: 300, x: []float64{0, 1, 2, 8}, mean: straight, job: lines},
		{name: "curves of 6", curves: 300, x: six, mean: decay, job: decays},
		{
			name: "noisy curves", curves: 300, x: six[:5], mean: decay, job: decays,
			sigma: func(float64) float64 { return 0.3 },
		},
		{name: "ragged curves", curves: 300, x: ten, ragged: true, mean: decay, job: decays},
		{name: "curves in duplicate", curves: 300, x: []float64{0, 0, 1, 1, 3, 3}, mean: decay, job: decays},
		{name: "shared rate", curves: 300, x: six[:3], mean: decay, job: global},
		{name: "matrix of 3", curves: 300, x: six[:3], matrix: true, mean: decay, job: decays},
		{name: "matrix of 4", curves: 300, x: six[:4], matrix: true, mean: decay, job: global},
		{name: "matrix of 6", curves: 300, x: six, matrix: true, mean: decay, job: decays},
		{
			name: "weighted curves", curves: 300, x: six, mean: decay, job: decays + "noise: {sigma: s}",
			sigma: func(x float64) float64 { return 0.05 * math.Exp(-0.5*x) },
		},
		{
			name: "rates in pairs", curves: 300, x: ten[:6], ragged: true, mean: decay,
			job: "model: y ~ a*exp(-k*x)\nparameters: {a: {per: g}, k: {per: pair, start: 0.5}}\nfit: {starts: 1}",
		},
		{
			name: "crossed levels", curves: 300, x: six[:4],
			mean: func(x float64, g int) float64 { return straight(x, g/2) },
			job:  "model: y ~ a + b*x + c*sin(3*x)\nparameters: {a: {per: pair}, b: {per: pair}, c: {per: half}}",
		},
		{name: "huber", curves: 300, x: six, mean: straight, job: lines + "noise: {loss: huber}"},
	}
}

// fit fits the design to seeded noise, with a bend of so many standard deviations that the model lacks.
func (d design) fit(tb testing.TB, dir string, seed uint64, bend float64) *report.Report {
	rng := rand.New(rand.NewPCG(seed, 15))
	last := d.x[len(d.x)-1]
	observe := func(x float64, g int) (y, sigma float64) {
		sigma = 0.02
		if d.sigma != nil {
			sigma = d.sigma(x)
		}
		return d.mean(x, g) + sigma*(rng.NormFloat64()+bend*math.Cos(2*math.Pi*x/last)), sigma
	}
	var b strings.Builder
	data := "data: d.csv\n"
	if d.matrix {
		data = "data: {file: d.csv, axes: [g, x], value: y}\n"
		b.WriteString("0")
		for _, x := range d.x {
			fmt.Fprint(&b, ",", x)
		}
		for g := range d.curves {
			fmt.Fprint(&b, "\n", g)
			for _, x := range d.x {
				y, _ := observe(x, g)
				fmt.Fprint(&b, ",", y)
			}
		}
	} else {
		b.WriteString("g,pair,half,x,y,s")
		for g := range d.curves {
			count := len(d.x)
			if d.ragged {
				count = 3 + rng.IntN(count-2)
			}
			for _, x := range d.x[:count] {
				if d.ragged {
					x += rng.Float64() / 2
				}
				y, sigma := observe(x, g)
				fmt.Fprintf(&b, "\n%d,%d,%d,%g,%g,%g", g, g/2, g%2, x, y, sigma)
			}
		}
	}
	if err := os.WriteFile(filepath.Join(dir, "d.csv"), []byte(b.String()), 0o600); err != nil {
		tb.Fatal(err)
	}
	return fitText(tb, data+d.job, dir)
}

// alarms returns the share of fits that raise each warning.
func (d design) alarms(tb testing.TB, fits int, bend float64) map[report.Code]float64 {
	shares, dir := make(map[report.Code]float64), tb.TempDir()
	for seed := range uint64(fits) {
		r := d.fit(tb, dir, seed, bend)
		for _, code := range []report.Code{report.ResidualStructure, report.Outlier} {
			if warning(r, code) != "" {
				shares[code] += 1 / float64(fits)
			}
		}
	}
	return shares
}

func TestSmallDesignsShowNoPatternInNoise(t *testing.T) {
	for _, d := range smallDesigns() {
		if share := d.alarms(t, 4, 0)[report.ResidualStructure]; share > 0 {
			t.Errorf("%s: a pattern in %.0f%% of fits", d.name, 100*share)
		}
	}
}

func TestManyShortCurvesShowAWrongModel(t *testing.T) {
	for _, d := range smallDesigns() {
		if d.curves >= 100 && warning(d.fit(t, t.TempDir(), 1, 2), report.ResidualStructure) == "" {
			t.Errorf("%s: a bend of two standard deviations goes unnoticed", d.name)
		}
	}
}

func benchmarkSmallDesigns(b *testing.B) {
	for _, d := range smallDesigns() {
		b.Run(d.name, func(b *testing.B) {
			fits := 4000
			if d.curves >= 100 {
				fits = 400
			}
			for b.Loop() {
				shares := d.alarms(b, fits, 0)
				b.ReportMetric(100*shares[report.ResidualStructure], "%"+string(report.ResidualStructure))
				b.ReportMetric(100*shares[report.Outlier], "%"+string(report.Outlier))
			}
		})
	}
}
