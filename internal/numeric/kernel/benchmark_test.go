package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// measure times run on each path, and reports the time for each of count units.
func measure(b *testing.B, name string, count int, unit string, run func()) {
	b.Helper()
	eachPath(func(path string) {
		b.Run(name+"/"+path, func(b *testing.B) {
			for b.Loop() {
				run()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(count), "ns/"+unit)
		})
	})
}

func ramp(n int, from, to float64) []float64 {
	a := make([]float64, n)
	for i := range a {
		a[i] = from + (to-from)*float64(i)/float64(n)
	}
	return a
}

func noise(n int) []float64 {
	rng, a := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range a {
		a[i] = rng.NormFloat64()
	}
	return a
}

func BenchmarkElementwise(b *testing.B) {
	for _, n := range []int{5, 512} {
		dst, x, u, tail, bell := make([]float64, n), ramp(n, 0.1, 20), ramp(n, -2, 30), ramp(n, -8000, 0), make([]float64, n)
		for i := range bell {
			bell[i] = bellAt(u[i], 0.1)
		}
		for _, kernel := range []struct {
			name string
			run  func()
		}{
			{"Add", func() { Add(dst, x, u) }},
			{"Div", func() { Div(dst, u, x) }},
			{"Dot", func() { dst[0] = Dot(x, u) }},
			{"Exp", func() { Exp(dst, u) }},
			{"ExpUnderflowing", func() { Exp(dst, tail) }},
			{"Log", func() { Log(dst, x) }},
			{"Erfcx", func() { Erfcx(dst, x) }},
			{"Decay", func() { Decay(dst, u, bell, 0.5, 0.1) }},
		} {
			measure(b, fmt.Sprint(kernel.name, "/", n), n, "element", kernel.run)
		}
	}
}

// BenchmarkFold includes refilling the block, as a caller must.
func BenchmarkFold(b *testing.B) {
	for _, shape := range [][3]int{
		{9, 128, 128}, {9, 256, 256}, {9, 512, 512}, {9, 512, 520},
		{13, 400, 400}, {13, 256, 264}, {50, 256, 264}, {300, 256, 264},
	} {
		n, rows, stride := shape[0], shape[1], shape[2]
		r, source, block := make([]float64, n*n), noise(n*stride), make([]float64, n*stride)
		measure(b, fmt.Sprintf("n=%d,rows=%d,stride=%d", n, rows, stride), rows, "row", func() {
			copy(block, source)
			Fold(r, n, block, stride, rows)
		})
	}
}

func BenchmarkProject(b *testing.B) {
	const rows, p, count, batch = 1000, 12, 1024, 64
	q, data, z, ys := noise(p*rows), noise(count*rows), make([]float64, batch*p), make([][]float64, count)
	for j := range ys {
		ys[j] = data[j*rows:][:rows]
	}
	measure(b, "1000×12", count, "y", func() {
		for j := 0; j < count; j += batch {
			Project(z, q, rows, p, ys[j:j+batch])
		}
	})
}

func BenchmarkCombine(b *testing.B) {
	for _, n := range []int{12, 1000} {
		y, q, c := noise(n), noise(12*n), noise(12)
		measure(b, fmt.Sprint(n, "×12"), n, "element", func() { Combine(y, q, n, c) })
	}
}
