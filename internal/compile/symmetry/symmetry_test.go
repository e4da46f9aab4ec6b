package symmetry

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/symbolic"
)

// model is some formulas, separated by semicolons, whose variables other than x
// and g are parameters. Those that start with a capital are of a second kind.
type model struct {
	formulas []*symbolic.Node
	names    []string
	capitals []int
	*Finder
}

func newModel(tb testing.TB, source string) model {
	tb.Helper()
	g := new(symbolic.Graph)
	isData := func(n *symbolic.Node) bool { return n.Name() == "x" || n.Name() == "g" }
	scope, err := dsl.NewScope(g, dsl.Names{
		Lookup: func(name string) (dsl.Value, bool) { return dsl.Value{Number: g.Var(name)}, name != "pi" },
		IsData: isData,
	})
	if err != nil {
		tb.Fatal(err)
	}
	var m model
	for text := range strings.SplitSeq(source, ";") {
		e, err := dsl.Parse(dsl.Text{Value: text})
		if err != nil {
			tb.Fatal(err)
		}
		n, err := scope.Number(e)
		if err != nil {
			tb.Fatal(err)
		}
		m.formulas = append(m.formulas, n)
	}
	parameters := slices.DeleteFunc(symbolic.Vars(m.formulas...), isData)
	slices.SortFunc(parameters, func(a, b *symbolic.Node) int { return strings.Compare(a.Name(), b.Name()) })
	var kinds []string
	for i, p := range parameters {
		capital := p.Name() < "a"
		m.names, kinds = append(m.names, p.Name()), append(kinds, fmt.Sprint(capital))
		if capital {
			m.capitals = append(m.capitals, i)
		}
	}
	m.Finder = NewFinder(m.formulas, parameters, kinds)
	return m
}

// describe writes exchanges in one order, as in "A1/A2 k1/k2, A1/A3 k1/k3".
func (m model) describe(exchanges []Exchange) string {
	var all []string
	for _, e := range exchanges {
		var pairs []string
		for _, pair := range e {
			pairs = append(pairs, m.names[min(pair[0], pair[1])]+"/"+m.names[max(pair[0], pair[1])])
		}
		slices.Sort(pairs)
		all = append(all, strings.Join(pairs, " "))
	}
	slices.Sort(all)
	return strings.Join(all, ", ")
}

func TestExchanges(t *testing.T) {
	tests := []struct{ formula, want string }{
		{"A1*exp(-k1*x) + A2*exp(-k2*x) + C", "A1/A2 k1/k2"},
		{"A1*exp(-k1*x) + C + exp(x*-k2)*A2", "A1/A2 k1/k2"},
		{"A1*exp(-x/k1) + A2*exp(-x/k2) + A3*exp(-x/k3)", "A1/A2 k1/k2, A1/A3 k1/k3, A2/A3 k2/k3"},
		{"A1*exp(-k2*x) + A2*exp(-k1*x)", "A1/A2 k1/k2"},
		{"A1*gaussian(x, c1, w1) + A2*gaussian(x, c2, w2)", "A1/A2 c1/c2 w1/w2"},
		{"A1*gaussian(x, c1, w) + A2*gaussian(c2, x, w)", "A1/A2 c1/c2"},
		{"A1*exp(-(x-c1)^2/w1^2) + A2*exp(-((c2-x)/w2)^2)", "A1/A2 c1/c2 w1/w2"},
		{"A1*decay(x, k1, m, s) + A2*decay(x, k2, m, s)", "A1/A2 k1/k2"},
		{"convolve(A1*exp(-k1*x), g, x) + A2*convolve(exp(-k2*x), g, x)", "A1/A2 k1/k2"},
		{"if(x < s, 0, A1*exp(-k1*x)) + A2*if(x < s, 0, exp(-k2*x))", "A1/A2 k1/k2"},
		{"C + A1*cos(2*pi*x/p1) + B1*sin(2*pi*x/p1) + B2*sin(x*2*pi/p2) + A2*cos(2*pi*x/p2) + D*cos(2*pi*x/12)", "A1/A2 B1/B2 p1/p2"},
		{"S*(1 + a1*exp(-k1*x))*(1 + a2*exp(-k2*x))", "a1/a2 k1/k2"},
		{"S*(a1*exp(-k1*x) + (a2*exp(-k2*x) + 1))", "a1/a2 k1/k2"},
		{"A*(exp(-k1*x) - exp(-k2*x))/(k2 - k1)", "k1/k2"},
		{"(exp(-k1*x) - exp(-k2*x))*(k2 - k1)^-1 + A1*exp(-m1*x) + A2*exp(-m2*x)", "A1/A2 m1/m2, k1/k2"},
		{"(A1 - B1)*gaussian(x, c1, w1) + (A2 - B2)*gaussian(x, c2, w2)", "A1/A2 B1/B2 c1/c2 w1/w2"},
		{"max(A1 + k1*x, A2 + k2*x)", "A1/A2 k1/k2"},
		{"A1*exp(-k1*x) + A2*exp(-k2*x); B1*exp(-k1*x) + B2*exp(-k2*x)", "A1/A2 B1/B2 k1/k2"},

		{"A1*exp(-k1*x) + A2*exp(-k2*x); exp(-k1*x)", ""},
		{"A1*exp(-k1*x); A2*exp(-k2*x)", ""},
		{"A1*exp(-k1*x) + a2*exp(-k2*x)", ""},
		{"A1*exp(-k1*x) + A2*exp(-2*k2*x)", ""},
		{"A1*exp(-k1*x) + A2*exp(-x/k2)", ""},
		{"A1*exp(-k1*x) + A2*x*exp(-k2*x)", ""},
		{"A1*exp(-k1*x) + A2*exp(-(k1 + k2)*x)", ""},
		{"A1*gaussian(x, c1, w1) + A2*lorentzian(x, c2, w2)", ""},
		{"A*k1*(exp(-k1*x) - exp(-k2*x))/(k2 - k1)", ""},
		{"f*exp(-k1*x) + (1 - f)*exp(-k2*x)", ""},
		{"if(x < s, k1, k2)", ""},
		{"a*exp(b*x) + b*exp(c*x) + c*exp(a*x)", ""},
	}
	for _, test := range tests {
		m := newModel(t, test.formula)
		if got := m.describe(m.Exchanges()); got != test.want {
			t.Errorf("%s: got %q, want %q", test.formula, got, test.want)
		}
	}
}

func TestTermsWithSymmetriesOfTheirOwn(t *testing.T) {
	m := newModel(t, "A*(a1*exp(-k1*x) + a2*exp(-k2*x))^2 + B*(a3*exp(-k4*x) + a4*exp(-k3*x))^2")
	found := strings.Split(m.describe(m.Exchanges()), ", ")
	for _, want := range []string{"a1/a2 k1/k2", "a3/a4 k3/k4", "A/B a1/a3 a2/a4 k1/k4 k2/k3"} {
		if !slices.Contains(found, want) {
			t.Errorf("%q is not among %q", want, found)
		}
	}
}

// Every two terms of one shape, and no others, can be exchanged.
func TestRandomSums(t *testing.T) {
	shapes := []string{
		"A#*exp(-k#*x)", "A#*gaussian(x, c#, w#)", "A#*lorentzian(x, c#, w#)", "A#*voigt(x, c#, s, w#)",
		"A#*sin(k#*x + c#)", "(A#*sin(k#*x) + B#*cos(k#*x))", "A#*x/(k# + x)", "A#*exp(-(x/w#)^k#)",
	}
	random := rand.New(rand.NewPCG(3, 4))
	for range 60 {
		var terms []string
		used, want := make([]int, len(shapes)), 0
		for _, label := range random.Perm(2 + random.IntN(7)) {
			shape := random.IntN(len(shapes))
			terms = append(terms, strings.ReplaceAll(shapes[shape], "#", fmt.Sprint(label)))
			want += used[shape]
			used[shape]++
		}
		m := newModel(t, strings.Join(terms, " + "))
		exchanges := m.Exchanges()
		if len(exchanges) != want {
			t.Errorf("%v: got %s, want %d exchanges", terms, m.describe(exchanges), want)
		}
		point := map[string]float64{"x": 0.7}
		for _, name := range m.names {
			point[name] = 0.5 + random.Float64()
		}
		value := m.formulas[0].Eval(point)
		for _, e := range exchanges {
			for _, pair := range e {
				p, q := m.names[pair[0]], m.names[pair[1]]
				point[p], point[q] = point[q], point[p]
			}
			if got := m.formulas[0].Eval(point); !(math.Abs(got-value) < 1e-13) {
				t.Errorf("%v: %s changes %v to %v", terms, m.describe([]Exchange{e}), value, got)
			}
		}
	}
}

func TestFlip(t *testing.T) {
	tests := []struct{ formula, given, want string }{
		{"A*gaussian(x, c, w) + B", "w", "w"},
		{"A*gaussian(x, c, w) + B", "c", ""},
		{"A/w*exp(-0.5*((x - c)/w)^2) + B", "w", "A w"},
		{"A*w/(w^2 + (x - c)^2)", "w", "A w"},
		{"A*voigt(x, c, s, w)", "s", "s"},
		{"A*decay(x, k, c, s)", "s", "s"},
		{"A*decay(x, k, c, s)", "k", ""},
		{"A*cos(x/p) + B*sin(x/p) + C", "p", "B p"},
		{"A*decay_cos(x, k, w, c, s) + B*decay_sin(x, k, w, c, s)", "w", "B w"},
		{"A*decay_cos(x, k, w, c, s)", "k", ""},
		{"A*sin(w*x + p)", "w", ""},
		{"A*sin(w*x + p)", "w p", "A p w"},
		{"A*cos(w*x + p)", "w p", "p w"},
		{"A*skewed_gaussian(x, c, w, b)", "w", ""},
		{"A*skewed_gaussian(x, c, w, b)", "w b", "b w"},
		{"A*tanh(k*x); A*x", "k", ""},
		{"sin(w*x) + A*x", "w", ""},
		{"A*(sin(w*x) + cos(w*x))", "w", ""},
		{"A*w^3*x", "w", "A w"},
		{"A*w^2.5*x", "w", ""},
	}
	for _, test := range tests {
		m := newModel(t, test.formula)
		var given []int
		for name := range strings.FieldsSeq(test.given) {
			given = append(given, slices.Index(m.names, name))
		}
		var got []string
		for _, p := range m.Flip(given, m.capitals) {
			got = append(got, m.names[p])
		}
		if slices.Sort(got); strings.Join(got, " ") != test.want {
			t.Errorf("%s, flipping %s: got %v, want %q", test.formula, test.given, got, test.want)
		}
	}
}

func peaks(shape string, n int) string {
	terms := []string{"B"}
	for i := range n {
		terms = append(terms, fmt.Sprintf("A%d*%s(x, c%d, w%d)", i, shape, i, i))
	}
	return strings.Join(terms, " + ")
}

func TestFiftyPeaks(t *testing.T) {
	if got := len(newModel(t, peaks("gaussian", 50)).Exchanges()); got != 50*49/2 {
		t.Errorf("%d exchanges", got)
	}
}

func BenchmarkFiftyPeaks(b *testing.B) {
	for _, shape := range []string{"gaussian", "lorentzian"} {
		b.Run(shape, func(b *testing.B) {
			m := newModel(b, peaks(shape, 50))
			for b.Loop() {
				m.Exchanges()
			}
		})
	}
}
