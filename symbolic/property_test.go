package symbolic_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/compile/block"
	"github.com/fitscript/fitscript/symbolic"
)

type sample struct {
	tree  *tree
	graph *symbolic.Graph
	node  *symbolic.Node
	point map[string]float64
	value float64
}

// forSamples calls check with random formulas, each at a point where it is finite.
// At least one in five must be of use to it.
func forSamples(t *testing.T, count int, check func(s sample) (used bool)) {
	t.Helper()
	random, used := rand.New(rand.NewPCG(1, 2)), 0
	for range count {
		s := sample{tree: randomTree(random, 1+random.IntN(4)), graph: new(symbolic.Graph), point: randomPoint(random)}
		s.node, s.value = s.tree.build(s.graph), s.tree.eval(s.point)
		if !math.IsNaN(s.value) && check(s) {
			used++
		}
	}
	if used < count/5 {
		t.Errorf("only %d of %d formulas were checked", used, count)
	}
}

func (s sample) at(name string, v float64) float64 {
	point := maps.Clone(s.point)
	point[name] = v
	return s.tree.eval(point)
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}

func TestSimplifyingKeepsValues(t *testing.T) {
	forSamples(t, 5000, func(s sample) bool {
		if got := s.node.Eval(s.point); got != s.value {
			t.Errorf("%v at %v is %v, want %v", s.node, s.point, got, s.value)
		}
		if again := s.tree.build(s.graph); again != s.node {
			t.Errorf("%v was made twice", s.node)
		}
		return true
	})
}

func TestDerivativesAgreeWithDifferences(t *testing.T) {
	met := make(map[string]bool)
	forSamples(t, 5000, func(s sample) (used bool) {
		inputs := []*symbolic.Node{s.graph.Var("a"), s.graph.Var("b"), s.graph.Var("x")}
		for _, v := range symbolic.Vars(s.node) {
			name, x := v.Name(), s.point[v.Name()]
			difference := func(h float64) float64 { return (s.at(name, x+h) - s.at(name, x-h)) / (2 * h) }
			want := difference(1e-6)
			if !near(difference(1e-4), want, 1e-5) || math.Abs(s.value) > 1e3 {
				continue // too rough here for differences
			}
			slope, got := s.graph.Derivative(s.node, v), make([]float64, 1)
			program := block.CompileScalars(inputs, []*symbolic.Node{slope})
			program.Run(got, []float64{s.point["a"], s.point["b"], s.point["x"]}, program.NewFrame(), 0)
			if !near(got[0], want, 1e-6) {
				t.Errorf("the slope of %v by %s at %v is %v, want %v", s.node, name, s.point, got[0], want)
			}
			used = true
			met[s.tree.label] = true
		}
		return used
	})
	for _, label := range slices.Concat(operators, functions) {
		if !met[label] {
			t.Errorf("%s was never differentiated", label)
		}
	}
}

func TestAffineFormulasAreTheSumOfTheirTerms(t *testing.T) {
	forSamples(t, 3000, func(s sample) bool {
		g := s.graph
		linear := symbolic.Linear([]*symbolic.Node{s.node}, []*symbolic.Node{g.Var("a"), g.Var("b"), g.Var("x")})
		taken := make(map[*symbolic.Node]bool)
		for _, name := range variables {
			v := g.Var(name)
			taken[v] = true
			if taken[v] = symbolic.Affine(s.node, taken); taken[v] != linear[v] {
				t.Errorf("Affine and Linear disagree about %v in %v", v, s.node)
			}
		}
		zeros, total := make(map[*symbolic.Node]*symbolic.Node), 0.0
		for v := range linear {
			factor := g.Derivative(s.node, v)
			if symbolic.Depends(func(u *symbolic.Node) bool { return linear[u] })(factor) {
				t.Errorf("in %v, %v has the factor %v", s.node, v, factor)
			}
			zeros[v], total = g.Const(0), total+s.point[v.Name()]*factor.Eval(s.point)
		}
		if total += g.Substitute(s.node, zeros).Eval(s.point); !near(total, s.value, 1e-12) {
			t.Errorf("the terms of %v at %v add up to %v, want %v", s.node, s.point, total, s.value)
		}
		return slices.ContainsFunc(symbolic.Vars(s.node), func(v *symbolic.Node) bool { return linear[v] })
	})
}

func TestSubstituteKeepsValues(t *testing.T) {
	forSamples(t, 1000, func(s sample) bool {
		g, want := s.graph, s.at("x", -s.point["a"])
		n := g.Substitute(s.node, map[*symbolic.Node]*symbolic.Node{g.Var("x"): g.Neg(g.Var("a"))})
		if got := n.Eval(s.point); got != want && !math.IsNaN(want) {
			t.Errorf("%v became %v, which at %v is %v, want %v", s.node, n, s.point, got, want)
		}
		return !math.IsNaN(want)
	})
}

func parse(t *testing.T, g *symbolic.Graph, source string) *symbolic.Node {
	t.Helper()
	scope, err := dsl.NewScope(g, dsl.Names{
		Lookup: func(name string) (dsl.Value, bool) { return dsl.Value{Number: g.Var(name)}, true },
		IsData: func(n *symbolic.Node) bool { return n.Name() == "x" || n.Name() == "g" },
	})
	if err != nil {
		t.Fatal(err)
	}
	e, err := dsl.Parse(dsl.Text{Value: source})
	if err != nil {
		t.Fatalf("%s: %v", source, err)
	}
	n, err := scope.Number(e)
	if err != nil {
		t.Fatalf("%s: %v", source, err)
	}
	return n
}

func TestPrintingThenParsingKeepsValues(t *testing.T) {
	forSamples(t, 3000, func(s sample) bool {
		text := s.node.String()
		if slices.ContainsFunc([]string{"NaN", "Inf", "log1p_ratio"}, func(word string) bool { return strings.Contains(text, word) }) {
			return false
		}
		if got := parse(t, new(symbolic.Graph), text).Eval(s.point); !near(got, s.value, 1e-10) {
			t.Errorf("%s at %v is %v, want %v", text, s.point, got, s.value)
		}
		return true
	})
}
