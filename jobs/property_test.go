package jobs_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// surface is simulated data, with the part of a job that follows the data.
type surface struct {
	times, wls []float64
	cells      [][]float64 // by time, then wavelength
	where, job string
}

func pick(rng *rand.Rand, choices ...string) string { return choices[rng.IntN(len(choices))] }

// randomSurface combines a model, a selection, holes and weights at random.
func randomSurface(rng *rand.Rand, times, wls int) surface {
	var s surface
	for i := range times {
		s.times = append(s.times, 6*float64(i)/float64(times))
	}
	for _, j := range rng.Perm(wls) {
		s.wls = append(s.wls, 400+200*float64(j)/float64(wls))
	}
	holes := 0.04 * float64(rng.IntN(2))
	for _, t := range s.times {
		row := make([]float64, wls)
		for j, wl := range s.wls {
			if row[j] = 0.3 + 2*math.Exp(-0.7*t-wl/500) + 0.005*rng.NormFloat64(); rng.Float64() < holes {
				row[j] = math.NaN()
			}
		}
		s.cells = append(s.cells, row)
	}
	s.where = pick(rng, "", "", ", where: t > 0.3", ", where: wl != 400", ", where: t < wl/100", ", where: psi < 1.1")
	s.job = "\nlet: {band: floor(wl/70), late: t > 2, cell: floor(t/3 + wl/400)}\nmodel: psi ~ " + pick(
		rng,
		"c + a*exp(-k*t)\nparameters: {c: {per: wl}, a: {per: wl}, k: 1}\nderived: {total: sum(a), top: a + c}",
		"c + a*exp(-k*t)\nparameters: {c: {}, a: {per: wl}, k: {per: wl, start: wl/500}}\nderived: {tau: mean(1/k)}",
		"c + a*exp(-k*t)\nparameters: {c: {per: wl, min: 0.3}, a: {per: wl, max: 0.8}, k: {start: 1, transform: log}}",
		"c + a*exp(-k*t - wl/500)\nparameters: {c: {per: band}, a: {per: wl}, k: {per: band, start: 1}}",
		"c + a*exp(-k*t*(1 + d*(wl - 500)/100))\nparameters: {c: {}, a: {per: wl}, k: 1, d: 0}",
		"0.3 + a*exp(-wl/w)\nparameters: {a: {per: t}, w: 450}",
		"c + a*exp(-wl/500)*(1 + 0*t)\nparameters: {c: {per: late}, a: {per: t}}",
		"c + a*exp(-k*t)\nparameters: {c: {per: t}, a: {per: wl}, k: {start: 0.7, fixed: true}}\nderived: {spread: sum((a - mean(a))^2)}",
		"c + a*exp(-k*t)\nparameters: {c: {}, a: {per: [wl, late]}, k: 1}",
		"c + a*exp(-k*t - wl/w)\nparameters: {c: {per: cell}, a: {}, k: 1, w: 450}",
		"c + a*exp(-k*t - wl/w)\nparameters: {c: {}, a: {}, k: 1, w: 450}",
		"c + a*exp(-k*t - u)\nparameters: {c: {per: wl}, a: {}, k: 1, u: {per: wl, start: wl/500, fixed: true}}",
	) + "\nnoise: " + pick(
		rng,
		"{}",
		"{}",
		"{weight: 1 + t}",
		"{weight: wl/500}",
		"{weight: (wl > 400)/(1 + t)}",
		"{weight: t + wl/100}",
		"{weight: 1/psi}",
		"{sigma: 0.005}",
		"{sigma: 0.004*(1 + t/9)*wl/500}",
		"{sigma: 0.005*sqrt(psi)}",
	)
	return s
}

func (s surface) data() files {
	var matrix, turned strings.Builder
	grid := func(b *strings.Builder, down, across []float64, cell func(i, j int) float64) {
		for _, x := range across {
			fmt.Fprint(b, ",", x)
		}
		for i, x := range down {
			fmt.Fprint(b, "\n", x)
			for j := range across {
				fmt.Fprint(b, ",", cell(i, j))
			}
		}
	}
	grid(&matrix, s.times, s.wls, func(i, j int) float64 { return s.cells[i][j] })
	grid(&turned, s.wls, s.times, func(j, i int) float64 { return s.cells[i][j] })
	var long strings.Builder
	long.WriteString("t,wl,psi\n")
	for _, cell := range rand.New(rand.NewPCG(1, 1)).Perm(len(s.times) * len(s.wls)) {
		i, j := cell/len(s.wls), cell%len(s.wls)
		fmt.Fprintf(&long, "%g,%g,%g\n", s.times[i], s.wls[j], s.cells[i][j])
	}
	return files{"matrix.csv": matrix.String(), "turned.csv": turned.String(), "long.csv": long.String()}
}

const (
	asMatrix = "file: matrix.csv, axes: [t, wl], value: psi"
	asTurned = "file: turned.csv, axes: [wl, t], value: psi"
	asTable  = "file: long.csv"
)

func (s surface) text(source, setting string) string {
	return "data: {" + source + s.where + "}" + s.job + "\nfit: {" + setting + "}\n"
}

// eachSurface runs a test for many seeds.
func eachSurface(t *testing.T, count, times, wls int, test func(t *testing.T, s surface)) {
	for seed := range count {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			s := randomSurface(rand.New(rand.NewPCG(uint64(seed), uint64(times))), times, wls)
			if test(t, s); t.Failed() {
				t.Log(s.text(asMatrix, ""))
			}
		})
	}
}

func TestMatrixEqualsItsLongTable(t *testing.T) {
	eachSurface(t, 120, 14, 6, func(t *testing.T, s surface) {
		data := s.data()
		table := run(t, s.text(asTable, "starts: 1"), data)
		want := estimates(table.Report)
		for _, source := range []string{asMatrix, asTurned} {
			got := estimates(run(t, s.text(source, "starts: 1"), data).Report)
			if agree(t, got, want, 1e-7); len(got) != len(want) {
				t.Errorf("%s gives %d numbers, and the table %d", source, len(got), len(want))
			}
		}
	})
}

func TestSettingsKeepTheAnswer(t *testing.T) {
	eachSurface(t, 60, 16, 5, func(t *testing.T, s surface) {
		data, source := s.data(), asMatrix
		if len(s.job)%2 == 0 {
			source = asTable
		}
		want := estimates(run(t, s.text(source, "starts: 1"), data).Report)
		for name, setting := range settings {
			t.Run(
				name,
				func(t *testing.T) { agree(t, estimates(run(t, s.text(source, setting), data).Report), want, 1e-5) },
			)
		}
	})
}

// The sizes are such that the work is cut into several tasks.
func TestThreadsKeepEveryByte(t *testing.T) {
	for source, wls := range map[string]int{asMatrix: 120, asTable: 30} {
		t.Run(fmt.Sprint(wls, " wavelengths"), func(t *testing.T) {
			eachSurface(t, 6, 300, wls, func(t *testing.T, s surface) {
				data := s.data()
				folder := func(threads int) files {
					job, err := read(t, s.text(source, "starts: 1"), data, threads)
					return written(t, finish(t, job, err))
				}
				if !maps.Equal(folder(1), folder(5)) {
					t.Errorf("%s: the folder depends on the threads", source)
				}
			})
		})
	}
}

// Units change estimates and errors by their factor, and nothing else.
func TestUnitsDoNotMatter(t *testing.T) {
	data := curve(1, func(x, _ float64) float64 { return 0.5 + 2*math.Exp(-0.7*x) + 0.01*math.Sin(40*x) })
	const job = "data: d.csv\nmodel: y*%g ~ c + a*exp(-k*(x*%g))\nparameters: {c: {}, a: {}, k: %g}\nfit: {%s}"
	plain := estimates(run(t, fmt.Sprintf(job, 1.0, 1.0, 1.0, "starts: 1"), data).Report)
	for _, unit := range [][2]float64{{1e-30, 1e-15}, {1e30, 1e15}, {1e-100, 1e40}, {1e100, 1e-40}, {1e-120, 1e-120}, {1e120, 1e120}} {
		for name, setting := range settings {
			t.Run(fmt.Sprint(unit, name), func(t *testing.T) {
				y, x := unit[0], unit[1]
				agree(t, estimates(run(t, fmt.Sprintf(job, y, x, 1/x, setting), data).Report), values{
					"a": plain["a"] * y, "a.stderr": plain["a.stderr"] * y, "k": plain["k"] / x, "k.stderr": plain["k.stderr"] / x,
					"sigma": plain["sigma"] * y, "a~k": plain["a~k"], "r_squared": plain["r_squared"], "dof": plain["dof"],
				}, 1e-6)
			})
		}
	}
}
