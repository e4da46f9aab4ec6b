package report

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/schema"
	"github.com/fitscript/fitscript/internal/schema/schematest"
)

// With -update, as go generate runs it, this writes the schema.
func TestSchemaIsCurrent(t *testing.T) {
	root := reportSchema()
	spellOut(root, constants(t))
	about := fmt.Sprintf("report.json, version %d. A number that does not exist is null. Later releases may add fields.",
		Version)
	schematest.Check(t, "../../docs/report.schema.json", root.Document("fitscript report", about))
}

// constants returns the values of the package's string constants, by their type as %T prints it.
func constants(t *testing.T) map[string][]string {
	values := map[string][]string{}
	paths, _ := filepath.Glob("*.go")
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for n := range ast.Preorder(file) {
			spec, ok := n.(*ast.ValueSpec)
			if !ok || len(spec.Values) != 1 {
				continue
			}
			if literal, ok := spec.Values[0].(*ast.BasicLit); ok {
				name := fmt.Sprint("report.", spec.Type)
				value, _ := strconv.Unquote(literal.Value)
				values[name] = append(values[name], value)
			}
		}
	}
	return values
}

// spellOut puts the constants of a type where [word] has left its name.
func spellOut(n *schema.Node, constants map[string][]string) {
	if n == nil {
		return
	}
	switch {
	case len(n.Enum) != 1:
	case n.Enum[0] == "report.Code": // an open set
		*n = schema.Node{Type: "string", Rules: []string{`"examples": ` + schema.Strings(constants[n.Enum[0]]...)}}
	case constants[n.Enum[0]] != nil:
		n.Enum = constants[n.Enum[0]]
	}
	for _, property := range n.Properties {
		spellOut(property.Value, constants)
	}
	for _, child := range []*schema.Node{n.Base, n.Items, n.Others} {
		spellOut(child, constants)
	}
}
