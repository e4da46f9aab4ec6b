package dsl

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/symbolic"
)

// table reads a file written by testdata/reference.py.
func table(t *testing.T, name string) (rows [][]string) {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		rows = append(rows, strings.Fields(line))
	}
	return rows
}

func numbers(t *testing.T, fields []string) []float64 {
	t.Helper()
	values := make([]float64, len(fields))
	for i, field := range fields {
		var err error
		if values[i], err = strconv.ParseFloat(field, 64); err != nil {
			t.Fatal(err)
		}
	}
	return values
}

// arguments are the names at which evaluate sets a formula's variables.
var arguments = []string{"x", "a", "b", "c", "k"}

// evaluate returns a formula's value and its slope by each argument as a fit would
// find them, the first so many arguments being columns and the rest scalars.
func evaluate(t *testing.T, source string, at []float64, columns int) []float64 {
	t.Helper()
	g := new(symbolic.Graph)
	n := mustLower(t, g, source)
	var variables, slopes []*symbolic.Node
	var data [][]float64
	for i, name := range arguments[:len(at)] {
		variables, slopes = append(variables, g.Var(name)), append(slopes, g.Derivative(n, g.Var(name)))
		data = append(data, at[i:i+1])
	}
	results := make([]float64, 1+len(at))
	if columns == 0 {
		program := block.CompileScalars(variables, append([]*symbolic.Node{n}, slopes...))
		program.Run(results, at, program.NewFrame(), 1)
		return results
	}
	block.Compile(block.Source{
		Graph: g, Columns: variables[:columns], Scalars: variables[columns:], Values: []*symbolic.Node{n}, Slopes: slopes,
	}).NewMachine().Run(results, 1, 1, data, at[columns:], true)
	return results
}

func TestFunctionsAgainstMpmath(t *testing.T) {
	tested := map[string]bool{"convolve": true, "sum": true, "mean": true}
	for _, row := range table(t, "functions.txt") {
		name, values := row[0], numbers(t, row[1:])
		at, want := values[:len(values)/2], values[len(values)/2:]
		source := name + "(" + strings.Join(arguments[:len(at)], ", ") + ")"
		tested[name] = true
		for _, columns := range slices.Compact([]int{0, 1, len(at)}) {
			for i, got := range evaluate(t, source, at, columns) {
				tolerance := 5e-13
				if i > 0 && strings.HasPrefix(name, "decay") {
					// These slopes are differences of terms (kσ)² times as large.
					ks := at[1] * at[len(at)-1]
					tolerance *= 10 + ks*ks
				}
				if !near(got, want[i], tolerance) {
					t.Errorf("%s at %v, %d columns: result %d is %v, want %v", source, at, columns, i, got, want[i])
				}
			}
		}
	}
	for _, b := range builtins() {
		if !tested[b.name] {
			t.Errorf("%s has no reference values", b.name)
		}
	}
}

func TestLimitsOfSlopes(t *testing.T) {
	e, nan := math.Exp(-1), math.NaN()
	// The value, then the slopes by x, a, b…; NaN for one that does not exist.
	tests := []struct {
		source   string
		at, want []float64
	}{
		{"x^a", []float64{0, 2.5}, []float64{0, 0, 0}},
		{"x^a", []float64{0, 0.5}, []float64{0, nan, 0}},
		{"x^a", []float64{0, 1}, []float64{0, 1, 0}},
		{"x^a", []float64{0, 0}, []float64{1, 0, nan}},
		{"x^a", []float64{-2, 3}, []float64{-8, 12, nan}},
		{"0^a + x^3", []float64{-2, 3}, []float64{-8, 12, 0}},
		{"1/(1 + (a/x)^b)", []float64{0, 2, 1.5}, []float64{0, 0, 0, 0}},
		{"1/(1 + (x/a)^b)", []float64{0, 2, 0.5}, []float64{1, nan, 0, 0}},
		{"1/(1 + exp(b*(log(x) - log(a))))", []float64{0, 2, -1.5}, []float64{0, 0, 0, 0}},
		{"exp(-(x/a)^b)", []float64{0, 2, 0.5}, []float64{1, nan, 0, 0}},
		{"a + sqrt(a*x)", []float64{0, 2}, []float64{2, nan, 1}},
		{"erfc(b/sqrt(a*x))", []float64{0, 2, 1}, []float64{0, 0, 0, 0}},
		{"a*exp(-b/x)", []float64{0, 2, 1}, []float64{0, 0, 0, 0}},
		{"if(x > 0, a*log(x), b)", []float64{-1, 2, 3}, []float64{3, 0, 0, 1}},
		{"x > a ? sqrt(x - a) : a", []float64{1, 2}, []float64{2, 0, 1}},
		{"b + 1/(1 + exp(-a*x))", []float64{-1000, 2, 3}, []float64{3, 0, 0, 1}},
		{"1/(1 + exp(-a*x))", []float64{1000, 2}, []float64{1, 0, 0}},
		{"a*exp(-exp(b - x))", []float64{-1000, 2, 3}, []float64{0, 0, 0, 0}},
		{"(1 + exp(a - x))^(-1/b)", []float64{-5000, 2, 3}, []float64{0, 0, 0, 0}},
		{"decay(x, a)", []float64{-1000, 2}, []float64{0, 0, 0}},
		{"decay(x, a)", []float64{0, 2}, []float64{1, nan, 0}},
		{"decay(x, a)", []float64{0.5, 2}, []float64{e, -2 * e, -0.5 * e}},
		{"decay(x, a, b, 0)", []float64{1.5, 2, 1}, []float64{e, -2 * e, -0.5 * e, 2 * e}},
		{"decay(x, a, b, c)", []float64{1.5, 2, 1, 0}, []float64{e, -2 * e, -0.5 * e, 2 * e, 0}},
		{"decay(x, a, b, c)", []float64{0.5, 2, 1, 0}, []float64{0, 0, 0, 0, 0}},
		{"decay(x, a, b, c)", []float64{-1e6, 1e6, 1, 0.1}, []float64{0, 0, 0, 0, 0}},
		{"decay_cos(x, a, b, c, k)", []float64{1.5, 2, 0, 1, 0}, []float64{e, -2 * e, -0.5 * e, 0, 2 * e, 0}},
		{"decay_sin(x, a, b, c, 0)", []float64{1.5, 2, 0, 1}, []float64{0, 0, 0, 0.5 * e, 0}},
		{"gaussian(x, a, b)", []float64{1, 2, 0}, []float64{0, 0, 0, 0}},
		{"lorentzian(x, a, b)", []float64{1, 2, 0}, []float64{0, 0, 0, 0}},
		{"pi*voigt(x, a, b, c)", []float64{1, 0, 0, 1}, []float64{0.5, -0.5, 0.5, 0, 0}},
		{"sqrt(2*pi)*voigt(x, a, b, c)", []float64{0, 0, 1, 0}, []float64{1, 0, 0, -1, -math.Sqrt(2 / math.Pi)}},
		{"skewed_gaussian(x, a, b, c)", []float64{-1, 0, 2, 1}, []float64{0, 0, 0, 0, 0}},
	}
	for _, test := range tests {
		for _, columns := range []int{0, 1, len(test.at)} {
			for i, got := range evaluate(t, test.source, test.at, columns) {
				if want := test.want[i]; !math.IsNaN(want) && !(math.Abs(got-want) < 1e-14) {
					t.Errorf("%s at %v, %d columns: result %d is %v, want %v", test.source, test.at, columns, i, got, want)
				}
			}
		}
	}
}

// A fit takes the scalars out of a slope, and none may then be infinite.
func TestSlopesOfSharpDecayHaveFiniteFactors(t *testing.T) {
	g := new(symbolic.Graph)
	n := mustLower(t, g, "decay(x, k, b, zero) + decay_cos(x, k, a, b, zero)")
	factorer := block.NewFactorer(g, []*symbolic.Node{g.Var("x")})
	for _, v := range symbolic.Vars(n) {
		for _, p := range factorer.Expand(g.Derivative(n, v)) {
			if s := p.Scalar.Eval(point); math.IsInf(s, 0) || math.IsNaN(s) {
				t.Errorf("the slope by %v has the factor %v = %v", v, p.Scalar, s)
			}
		}
	}
}

func TestLogarithmsOfPowersAreWhole(t *testing.T) {
	g := new(symbolic.Graph)
	for n := -300; n <= 300; n++ {
		for _, source := range []string{fmt.Sprintf("log10(1e%d)", n), fmt.Sprintf("log2(2^%d)", n)} {
			if got := mustLower(t, g, source); !got.Is(float64(n)) {
				t.Errorf("%s = %v", source, got)
			}
		}
	}
}

// series returns a formula of the columns t and g and the scalars tau and k, then its
// slopes by those two.
func series(t *testing.T, source string, time, response []float64, tau, k float64) (value, byTau, byK []float64) {
	t.Helper()
	g, rows := new(symbolic.Graph), len(time)
	n, dst := mustLower(t, g, source), make([]float64, 3*rows)
	block.Compile(block.Source{
		Graph: g, Columns: []*symbolic.Node{g.Var("t"), g.Var("g")}, Scalars: []*symbolic.Node{g.Var("tau"), g.Var("k")},
		Values: []*symbolic.Node{n}, Slopes: []*symbolic.Node{g.Derivative(n, g.Var("tau")), g.Derivative(n, g.Var("k"))},
	}).NewMachine().Run(dst, rows, rows, [][]float64{time, response}, []float64{tau, k}, true)
	return dst[:rows], dst[rows : 2*rows], dst[2*rows:]
}

func expectSeries(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
		t.Errorf("%s:\ngot  %.200v\nwant %.200v", what, fmt.Sprint(got), fmt.Sprint(want))
	}
}

func axis(rows int) []float64 {
	time := make([]float64, rows)
	for i := range time {
		time[i] = 5 + 0.25*float64(i)
	}
	return time
}

var response = []float64{1, 4, 9, 5, 2, 1, 0, 0.5, 0, 0, 0.25, 2}

func TestConvolveAgainstNumPy(t *testing.T) {
	for _, row := range table(t, "convolve.txt") {
		values := numbers(t, row)
		sources := []string{"convolve(exp(-t/tau), g, t, k)", "u: 1000*t\nconvolve(exp(-u/1000/tau), 3*g, u, 1000*k)"}
		if values[0] == 0 {
			sources = append(sources, "convolve(exp(-t/tau), g, t)", "convolve(convolve(exp(-t/tau), g, t), t == 5, t)")
		}
		for _, source := range sources {
			got, _, _ := series(t, source, axis(len(response)), response, 1.3, values[0])
			expectSeries(t, source+" at "+row[0], got, values[1:], 1e-14)
		}
	}
}

func TestSlopesOfConvolve(t *testing.T) {
	const source, tau, h = "convolve(exp(-(t/tau)^(tau/2)) + k, g, t, k)", 1.3, 1e-6
	time := axis(len(response))
	for _, k := range []float64{0.1, -0.35} {
		difference := func(dTau, dK float64) []float64 {
			up, _, _ := series(t, source, time, response, tau+dTau, k+dK)
			down, _, _ := series(t, source, time, response, tau-dTau, k-dK)
			for i := range up {
				up[i] = (up[i] - down[i]) / (2 * h)
			}
			return up
		}
		_, byTau, byK := series(t, source, time, response, tau, k)
		expectSeries(t, "by tau", byTau, difference(h, 0), 1e-8)
		expectSeries(t, "by k", byK, difference(0, h), 1e-8)
	}
}

// With a flat response, the convolution is a geometric series.
func TestLongConvolution(t *testing.T) {
	const rows, tau = 2500, 100
	got, _, _ := series(t, "convolve(exp(-t/tau), g, t)", axis(rows), slices.Repeat([]float64{3}, rows), tau, 0)
	want := make([]float64, rows)
	for i := range want {
		want[i] = math.Expm1(-0.25*float64(i+1)/tau) / math.Expm1(-0.25/tau) / rows
	}
	expectSeries(t, "flat response", got, want, 1e-14)
}
