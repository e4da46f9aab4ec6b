package kalman_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/numeric/kalman"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.14g, want %.14g", what, got, want)
	}
}

// cost is −2 log L without its constant.
func cost(in *kalman.Innovations) (sum float64) {
	for i, sd := range in.SD {
		z := in.Errors[0][i] / sd
		sum += z*z + 2*math.Log(sd)
	}
	return sum
}

// vanLoan returns the transition and the variance added over a gap, from gonum's exponential of one block matrix.
func vanLoan(s *kalman.System, gap float64) (transition, variance *mat.Dense) {
	n := len(s.SD)
	block := mat.NewDense(2*n, 2*n, nil)
	for i := range n {
		block.Set(i, n+i, s.SD[i]*s.SD[i]*gap)
		for j := range n {
			block.Set(i, j, -s.Drift[i*n+j]*gap)
			block.Set(n+j, n+i, s.Drift[i*n+j]*gap)
		}
	}
	var e mat.Dense
	e.Exp(block)
	transition, variance = mat.DenseCopyOf(e.Slice(n, 2*n, n, 2*n).T()), new(mat.Dense)
	variance.Mul(transition, e.Slice(0, n, n, 2*n))
	return transition, variance
}

// kriging treats all observations as one normal vector, with the diffuse states as fixed effects. It
// returns their cost, and the conditional mean and standard deviation of h·x at a time.
func kriging(t *testing.T, s *kalman.System, d *kalman.Design, y []float64, time float64, h []float64) (cost, mean, sd float64) {
	t.Helper()
	n, count := len(s.SD), len(y)
	times, loadings := append(slices.Clone(d.Times), time), mat.NewDense(count+1, n, slices.Concat(d.Loadings, h))
	var diffuse []int
	for j, is := range s.Diffuse {
		if is {
			diffuse = append(diffuse, j)
		}
	}
	// The inverse of [V X; Xᵀ 0] gives all three.
	size := count + len(diffuse)
	all, target, own := mat.NewDense(size, size, nil), mat.NewVecDense(size, nil), 0.0
	set := func(i, j int, v float64) {
		if i == count {
			target.SetVec(j, v)
		} else {
			all.Set(i, j, v)
			all.Set(j, i, v)
		}
	}
	for i := range times {
		fromStart, _ := vanLoan(s, times[i])
		for k, j := range diffuse {
			set(i, count+k, mat.Dot(loadings.RowView(i), fromStart.ColView(j)))
		}
		for j := range i + 1 {
			early, late := j, i
			if times[i] < times[j] {
				early, late = i, j
			}
			_, variance := vanLoan(s, times[early])
			between, _ := vanLoan(s, times[late]-times[early])
			between.Mul(between, variance)
			switch v := mat.Inner(loadings.RowView(late), between, loadings.RowView(early)); {
			case j == count:
				own = v
			case i == j:
				set(i, j, v+d.SD[i]*d.SD[i])
			default:
				set(i, j, v)
			}
		}
	}
	var inverse mat.Dense
	if err := inverse.Inverse(all); err != nil {
		t.Fatal(err)
	}
	data := mat.NewVecDense(size, append(slices.Clone(y), make([]float64, len(diffuse))...))
	logDet, _ := mat.LogDet(all)
	return logDet + mat.Inner(data, &inverse, data), mat.Inner(target, &inverse, data), math.Sqrt(own - mat.Inner(target, &inverse, target))
}

func normals(rng *rand.Rand, n int, sd float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = sd * rng.NormFloat64()
	}
	return v
}

func randomCase(seed uint64) (*rand.Rand, *kalman.System, *kalman.Design, []float64) {
	const count = 12
	rng := rand.New(rand.NewPCG(seed, 1))
	n := 1 + rng.IntN(3)
	s := &kalman.System{Drift: normals(rng, n*n, 0.5), SD: normals(rng, n, 1)}
	for j := range n {
		if s.Diffuse = append(s.Diffuse, rng.IntN(3) > 0); j > 0 && rng.IntN(2) == 0 {
			s.SD[j] = 0
		}
	}
	d, now := &kalman.Design{Loadings: normals(rng, count*n, 1)}, 0.3
	for range count {
		if rng.IntN(4) > 0 {
			now += rng.Float64() / 2
		}
		d.Times, d.SD = append(d.Times, now), append(d.SD, 0.1+rng.Float64())
	}
	d.SD[count-1] = 0
	return rng, s, d, normals(rng, count, 2)
}

func TestAgainstKriging(t *testing.T) {
	for seed := range uint64(60) {
		rng, s, d, y := randomCase(seed)
		z, h := s.Smooth(d, y), normals(rng, len(s.SD), 1)
		for _, time := range []float64{0.1, d.Times[3], d.Times[11] * rng.Float64(), d.Times[11] + 0.7} {
			want, mean, sd := kriging(t, s, d, y, time, h)
			// A wholly diffuse system starts at its first observation, which changes the measure by det exp(At).
			for j := 0; j < len(h) && !slices.Contains(s.Diffuse, false); j++ {
				want -= 2 * s.Drift[j*len(h)+j] * d.Times[0]
			}
			where := fmt.Sprintf("seed %d, time %g: ", seed, time)
			near(t, where+"cost", cost(s.Filter(d, y)), want, 1e-7)
			near(t, where+"mean", z.At(time).Mean(h), mean, 1e-7)
			near(t, where+"sd", z.At(time).SD(h), sd, 1e-6)
		}
	}
}

func TestUnitsOfStatesDoNotMatter(t *testing.T) {
	for seed := range uint64(60) {
		rng, s, d, y := randomCase(seed)
		n, time := len(s.SD), d.Times[11]*rng.Float64()
		want := s.Smooth(d, y).At(time)
		mean, sd := want.Mean(d.Loadings[:n]), want.SD(d.Loadings[:n])
		for j := range n {
			unit := math.Pow(10, float64(rng.IntN(25)-12))
			s.SD[j] *= unit
			for k := range n {
				s.Drift[j*n+k] *= unit
				s.Drift[k*n+j] /= unit
			}
			for i := range y {
				d.Loadings[i*n+j] /= unit
			}
		}
		got := s.Smooth(d, y).At(time)
		near(t, fmt.Sprint("mean of seed ", seed), got.Mean(d.Loadings[:n]), mean, 1e-8)
		near(t, fmt.Sprint("sd of seed ", seed), got.SD(d.Loadings[:n]), sd, 1e-8)
	}
}

// A fast state feeds a slow one. Their variances are integrals of exponentials.
func TestStiffSystem(t *testing.T) {
	const fast, slow, gap = 1e12, 0.3, 2.0
	s := &kalman.System{Drift: []float64{-fast, 0, fast, -slow}, SD: []float64{1, 0}, Diffuse: []bool{false, false}}
	state := s.Smooth(new(kalman.Design), nil).At(gap)
	near(t, "fast", state.SD([]float64{1, 0})*math.Sqrt(2*fast), 1, 1e-12)
	near(t, "slow", state.SD([]float64{0, 1}), math.Sqrt(-math.Expm1(-2*slow*gap)/(2*slow)), 1e-11)
}

// Of two random walks, only the sum is seen.
func TestUndeterminedStates(t *testing.T) {
	d := &kalman.Design{Times: []float64{0, 0, 1, 3}, Loadings: slices.Repeat([]float64{0.3, 0.7}, 4), SD: []float64{1, 1, 1, 1}}
	y, two := []float64{1, 2, 4, 3}, &kalman.System{Drift: make([]float64, 4), SD: []float64{1, 1}, Diffuse: []bool{true, true}}
	if absorbed := two.Filter(d, y).Absorbed; !slices.Equal(absorbed, []int{0}) {
		t.Errorf("absorbed %v", absorbed)
	}
	one := &kalman.System{Drift: []float64{0}, SD: []float64{math.Hypot(0.3, 0.7)}, Diffuse: []bool{true}}
	_, mean, sd := kriging(t, one, &kalman.Design{Times: d.Times, Loadings: d.SD, SD: d.SD}, y, 0.5, []float64{1})
	state := two.Smooth(d, y).At(0.5)
	near(t, "mean", state.Mean(d.Loadings[:2]), mean, 1e-12)
	near(t, "sd", state.SD(d.Loadings[:2]), sd, 1e-12)
	if sd := state.SD([]float64{1, 0}); !math.IsInf(sd, 1) {
		t.Errorf("one walk alone has the sd %g", sd)
	}
}

// BenchmarkSpline filters and smooths at uneven times. The time for each observation stays the same.
func BenchmarkSpline(b *testing.B) {
	s := &kalman.System{Drift: []float64{0, 1, 0, 0}, SD: []float64{0, 1}, Diffuse: []bool{true, true}}
	for _, count := range []int{1e3, 1e4, 1e5, 1e6} {
		rng := rand.New(rand.NewPCG(1, 1))
		d, y := &kalman.Design{Loadings: slices.Repeat([]float64{1, 0}, count), SD: slices.Repeat([]float64{1}, count)}, normals(rng, count, 1)
		for i := range count {
			d.Times = append(d.Times, float64(i)+rng.Float64())
		}
		for _, task := range []struct {
			name string
			run  func()
		}{{"filter", func() { s.Filter(d, y) }}, {"smooth", func() { s.Smooth(d, y) }}} {
			b.Run(fmt.Sprint(task.name, "/", count), func(b *testing.B) {
				for b.Loop() {
					task.run()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/observation")
			})
		}
	}
}
