package ode

import (
	"encoding/json"
	"math"
	"os"
	"testing"
)

func TestClassicsAgainstSciPy(t *testing.T) {
	text, err := os.ReadFile("testdata/classics.json")
	if err != nil {
		t.Fatal(err)
	}
	var references map[string][][]float64
	if err := json.Unmarshal(text, &references); err != nil {
		t.Fatal(err)
	}
	for _, p := range classics {
		rows, n := references[p.name], len(p.starts)
		sizes := make([]float64, len(rows[0])-1)
		for _, row := range rows {
			for e, v := range row[1:] {
				sizes[e] = max(sizes[e], math.Abs(v))
			}
		}
		stiff, slopeLimit := p.to > 100, 1e-6
		if p.name == "van_der_pol" {
			slopeLimit = 1e-3 // within each jump the slopes are over a million times those compared
		}
		for _, s := range []*Solution{p.solve(t, false), p.solve(t, true)} {
			var stateError, slopeError float64
			for _, row := range rows {
				x, slopes := at(t, s, row[0])
				for i, v := range x {
					floor := sizes[i]
					if stiff {
						floor *= Floor
					}
					stateError = max(stateError, relative(v, row[1+i], floor))
				}
				for e, v := range slopes {
					slopeError = max(slopeError, relative(v, row[1+n+e], sizes[n+e]))
				}
			}
			t.Logf("%s, %d columns: %d steps, errors %.1e and %.1e", p.name, s.columns, s.Steps, stateError, slopeError)
			if !(stateError < 1e-7 && slopeError < slopeLimit) || s.Stiff != stiff {
				t.Errorf("%s: errors %.1e and %.1e, stiff %t", p.name, stateError, slopeError, s.Stiff)
			}
		}
	}
}

func BenchmarkSolve(b *testing.B) {
	short := classics[2]
	short.name, short.to = "lorenz_short", 0.1
	for _, p := range append([]problem{short, chain(50, 1), chain(50, 1e5)}, classics...) {
		in := Compile(p.equations(b)).NewIntegrator()
		for _, kind := range []string{"states", "slopes"} {
			q := p.request(kind == "slopes")
			b.Run(p.name+"/"+kind, func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					in.Solve(q)
				}
				b.ReportMetric(float64(in.Solve(q).Steps), "steps")
			})
		}
	}
}
