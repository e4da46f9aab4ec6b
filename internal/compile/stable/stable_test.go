package stable_test

import (
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/internal/compile/stable"
	"github.com/fitscript/fitscript/symbolic"
)

func parse(t testing.TB, g *symbolic.Graph, formula string) *symbolic.Node {
	t.Helper()
	scope, err := dsl.NewScope(g, dsl.Names{Lookup: func(name string) (dsl.Value, bool) {
		return dsl.Value{Number: g.Var(name)}, len(name) == 1
	}})
	if err != nil {
		t.Fatal(err)
	}
	e, err := dsl.Parse(dsl.Text{Value: formula})
	if err != nil {
		t.Fatal(err)
	}
	n, err := scope.Number(e)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// evaluator gives the value and the derivatives at x, a and b, by the scalar and by the vector code.
func evaluator(g *symbolic.Graph, n *symbolic.Node) func(point []float64) [2][]float64 {
	inputs := []*symbolic.Node{g.Var("x"), g.Var("a"), g.Var("b")}
	outputs := []*symbolic.Node{n}
	for _, v := range inputs {
		outputs = append(outputs, g.Derivative(n, v))
	}
	scalars := block.CompileScalars(inputs, outputs)
	source := block.Source{Graph: g, Columns: inputs[:1], Scalars: inputs[1:], Values: outputs[:1], Slopes: outputs[1:]}
	machine := block.Compile(source).NewMachine()
	return func(point []float64) [2][]float64 {
		results := [2][]float64{make([]float64, len(outputs)), make([]float64, len(outputs))}
		scalars.Run(results[0], point, scalars.NewFrame(), 1)
		machine.Run(results[1], 1, 1, [][]float64{point[:1]}, point[1:], true)
		return results
	}
}

func near(got, want, relative, absolute float64) bool {
	return got == want || math.Abs(got-want) <= relative*math.Abs(want)+absolute || math.IsNaN(got) && math.IsNaN(want)
}

// reference returns the rows of testdata/reference.txt by formula.
func reference(t *testing.T) map[string][][]float64 {
	text, err := os.ReadFile("testdata/reference.txt")
	if err != nil {
		t.Fatal(err)
	}
	rows := make(map[string][][]float64)
	var formula string
	for line := range strings.Lines(string(text)) {
		if line[0] != ' ' {
			formula = strings.TrimSpace(line)
			continue
		}
		var row []float64
		for field := range strings.FieldsSeq(line) {
			v, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatal(err)
			}
			row = append(row, v)
		}
		rows[formula] = append(rows[formula], row)
	}
	return rows
}

func TestValuesAndDerivativesMatchMpmath(t *testing.T) {
	// An exponent of 2000 is itself rounded by 2e-13, and results near underflow lose digits.
	const valueError, derivativeError, underflow = 1e-12, 1e-11, 1e-300
	for formula, rows := range reference(t) {
		g := new(symbolic.Graph)
		at := evaluator(g, stable.Stabilise(g, parse(t, g, formula)))
		for _, row := range rows {
			for _, got := range at(row[:3]) {
				tolerance := valueError
				for i, want := range row[3:] {
					if !near(got[i], want, tolerance, underflow) {
						t.Errorf("%s at %v: output %d is %v, want %v", formula, row[:3], i, got[i], want)
					}
					tolerance = derivativeError
				}
			}
		}
	}
}

// Arguments of either sign are often outside a formula's domain, and too small to overflow.
func TestOrdinaryResultsAndDomainsAreKept(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	points := make([][]float64, 300)
	for i := range points {
		points[i] = []float64{4*random.Float64() - 2, 4*random.Float64() - 2, 4*random.Float64() - 2}
	}
	for formula := range reference(t) {
		g := new(symbolic.Graph)
		n := parse(t, g, formula)
		written, rewritten := evaluator(g, n), evaluator(g, stable.Stabilise(g, n))
		for _, point := range points {
			want := written(point)[0]
			for _, got := range rewritten(point) {
				for i := range want {
					if !near(got[i], want[i], 1e-8, 1e-10) {
						t.Fatalf("%s at %v: output %d is %v, and as written %v", formula, point, i, got[i], want[i])
					}
					if math.IsNaN(want[0]) || math.Abs(want[0]) > 1e100 {
						break
					}
				}
			}
		}
	}
}

func TestEdgesOfDomains(t *testing.T) {
	for _, c := range []struct {
		formula    string
		x, a, want float64
	}{
		{"(1 + x)^a", -3, 3, -8},
		{"(1 + x)^a", -3, 0.5, math.NaN()},
		{"(1 - x)^a", 1, 2, 0},
		{"(1 - x)^a", 1, 0, 1},
		{"(1 - x)^a", 1, -1, math.Inf(1)},
		{"1 - (1 + x)^a", -3, 2, -3},
		{"1 - (1 + x)^a", -1, 0, 0},
		{"1 - (1 + x)^(1/a)", 0, 0, 0},
		{"(1 - 3*exp(x))^a", 0, 2, 4},
		{"log(1 + x)", -1, 0, math.Inf(-1)},
		{"log(normpdf(x)/a)", 1, -1, math.NaN()},
		{"1/(1 + exp(a*log(x)))", 0, -1, 0},
		{"exp(a*log(x))/(1 + exp(a*log(x)) + exp(2*a*log(x)))", 0, 1, 0},
		{"log(exp(a*log(x)) + exp(2*a*log(x)))", 0, 1, math.Inf(-1)},
		{"1/(2 + a*exp(x))", 800, 0, 0.5},
	} {
		g := new(symbolic.Graph)
		for _, got := range evaluator(g, stable.Stabilise(g, parse(t, g, c.formula)))([]float64{c.x, c.a, 0}) {
			if !near(got[0], c.want, 1e-15, 0) {
				t.Errorf("%s at x = %v, a = %v is %v, want %v", c.formula, c.x, c.a, got[0], c.want)
			}
		}
	}
}

func TestStepsAndConditionsStayAsWritten(t *testing.T) {
	for _, formula := range []string{"floor(2^x - 1)", "if(exp(x) - 1 > a, 1, b)"} {
		g := new(symbolic.Graph)
		if n := parse(t, g, formula); stable.Stabilise(g, n) != n {
			t.Errorf("%s became %v", formula, stable.Stabilise(g, n))
		}
	}
}

func TestAffineFormulasStayAffine(t *testing.T) {
	for formula := range reference(t) {
		g := new(symbolic.Graph)
		n := parse(t, g, formula)
		a, b := g.Var("a"), g.Var("b")
		for _, variables := range []map[*symbolic.Node]bool{{a: true}, {b: true}, {a: true, b: true}} {
			if symbolic.Affine(n, variables) && !symbolic.Affine(stable.Stabilise(g, n), variables) {
				t.Errorf("%s is no longer affine", formula)
			}
		}
	}
}

func TestScalarFactorsStayOutOfColumns(t *testing.T) {
	for _, formula := range []string{"exp(a)*exp(x)/(1 + exp(x))", "exp(a)*exp(x)*erfc(x)", "exp(a)/(1 + exp(b*x))"} {
		g := new(symbolic.Graph)
		n := stable.Stabilise(g, parse(t, g, formula))
		column := block.NewFactorer(g, []*symbolic.Node{g.Var("x")}).Factor(n).Column
		if !g.Derivative(column, g.Var("a")).Is(0) {
			t.Errorf("%s has the column %v", formula, column)
		}
	}
}

// Errors in variables differentiate the derivative by a column.
func TestSecondDerivativesMatchThoseAsWritten(t *testing.T) {
	for formula := range reference(t) {
		g := new(symbolic.Graph)
		n := parse(t, g, formula)
		point := []float64{0.3, 1.4, 0.6}
		if math.IsNaN(evaluator(g, n)(point)[0][0]) {
			point[0] = -point[0]
		}
		want := evaluator(g, g.Derivative(n, g.Var("x")))(point)[0]
		again := stable.Stabilise(g, g.Derivative(stable.Stabilise(g, n), g.Var("x")))
		for _, got := range evaluator(g, again)(point) {
			for i := range want {
				if !near(got[i], want[i], 1e-10, 1e-12) {
					t.Errorf("%s: output %d is %v, want %v", formula, i, got[i], want[i])
				}
			}
		}
	}
}

// BenchmarkForms times a value with its derivatives, as written and rewritten.
func BenchmarkForms(b *testing.B) {
	const rows = 512
	x, dst := make([]float64, rows), make([]float64, 3*rows)
	for i := range x {
		x[i] = 5 * float64(i) / rows
	}
	for _, formula := range []string{
		"1 - exp(-a*x)", "1/(1 + exp(a*(x - b)))", "exp(a*(x - b))/(1 + exp(a*(x - b)))", "1/(1 + b*exp(-a*x))",
		"(1 + b*x)^a", "log(1 + a*x)", "exp(a - b*x)*erfc(a - b*x)", "log(exp(-a*x) + exp(-b*x))",
	} {
		g := new(symbolic.Graph)
		written := parse(b, g, formula)
		for i, n := range []*symbolic.Node{written, stable.Stabilise(g, written)} {
			machine := block.Compile(block.Source{
				Graph: g, Columns: []*symbolic.Node{g.Var("x")}, Scalars: []*symbolic.Node{g.Var("a"), g.Var("b")},
				Values: []*symbolic.Node{n},
				Slopes: []*symbolic.Node{g.Derivative(n, g.Var("a")), g.Derivative(n, g.Var("b"))},
			}).NewMachine()
			b.Run(formula+[]string{" written", " stable"}[i], func(b *testing.B) {
				for b.Loop() {
					machine.Run(dst, rows, rows, [][]float64{x}, []float64{0.9, 1.5}, true)
				}
			})
		}
	}
}
