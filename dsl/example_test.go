package dsl_test

import (
	"fmt"
	"log"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/symbolic"
)

// variables gives a scope the named variables of g.
func variables(g *symbolic.Graph, known ...string) dsl.Names {
	values := make(map[string]dsl.Value)
	for _, name := range known {
		values[name] = dsl.Value{Number: g.Var(name)}
	}
	return dsl.Names{
		Lookup: func(name string) (dsl.Value, bool) {
			v, ok := values[name]
			return v, ok
		},
		Known: func() []string { return known },
	}
}

func parse(source string) *dsl.Expr {
	e, err := dsl.Parse(dsl.Text{Value: source})
	if err != nil {
		log.Fatal(err)
	}
	return e
}

func Example() {
	g := new(symbolic.Graph)
	saturation := dsl.Definition{
		Name: dsl.Text{Value: "saturation"},
		Args: []dsl.Text{{Value: "x"}, {Value: "half"}},
		Body: parse("x/(half + x)"),
	}
	scope, err := dsl.NewScope(g, variables(g, "V", "K", "s"), saturation)
	if err != nil {
		log.Fatal(err)
	}
	rate, err := scope.Number(parse("V × saturation(s, K)"))
	if err != nil {
		log.Fatal(err)
	}
	at := map[string]float64{"V": 8, "K": 3, "s": 1}
	fmt.Println(rate, "=", rate.Eval(at))
	fmt.Println("slope by K:", g.Derivative(rate, g.Var("K")).Eval(at))
	// Output:
	// V*(s/(K + s)) = 2
	// slope by K: -0.5
}

func ExampleScope_Number_unknownName() {
	g := new(symbolic.Graph)
	scope, err := dsl.NewScope(g, variables(g, "t", "tau"))
	if err != nil {
		log.Fatal(err)
	}
	_, err = scope.Number(parse("exp(-t/tua)"))
	fmt.Println(err)
	// Output:
	// unknown name "tua"
	//   hint: did you mean "tau"?
}
