package spec

import (
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/schema"
)

// Schema describes a job file, as far as the keys and the forms of their values go.
func Schema() *schema.Node { return neverBoth{&jobKeys, "data/datasets"}.schema() }

// A form is what a key's value may look like. Forms are literals that are turned into a schema
// only on demand, so that the table of keys costs nothing when the program starts.
type form interface{ schema() *schema.Node }

// Rules in JSON Schema.
const (
	positive = `"exclusiveMinimum": 0`
	nonEmpty = `"minProperties": 1`
	nonBlank = `"minLength": 1`
	decimal  = `"pattern": "^[-+−]?(\\.?[Ii][Nn][Ff]|[0-9.]+([eE][-+−]?[0-9]+)?)$"`
)

// The forms that keys share. YAML lets any scalar be quoted, and reads some texts as numbers or truth values.
var (
	aText      = &defined{"text", with{scalar("string number boolean"), nonBlank}}
	aLabel     = &defined{"label", scalar("string number boolean null")}
	aCharacter = &with{scalar("string"), nonBlank}
	aNumber    = &defined{"number", with{scalar("number string"), decimal}}
	aFraction  = &with{aNumber, positive + `, "exclusiveMaximum": 1`}
	aSeed      = &defined{"seed", with{scalar("integer string"), `"minimum": 0, "pattern": "^[0-9]+$"`}}
	aSwitch    = &defined{"switch", with{scalar(""), `"enum": [true, false, "true", "false"]`}}
	aVersion   = &with{scalar(""), `"enum": [1, "1"]`}
	someNames  = &defined{"names", oneOrList{aText}}
	someCells  = &defined{"cells", listOf{aLabel}}

	anExpression    = &defined{"expression", aText}
	someExpressions = &defined{"expressions", oneOrList{anExpression}}
	someDefinitions = &defined{"definitions", orNull{mapOf{anExpression}}}
	aStart          = &defined{"start", anyOf{anExpression, mapOf{anExpression}}}
	anEquation      = &defined{"equation", with{scalar("string"), `"pattern": "[~∼]"`}}
	aModel          = &defined{"model", oneOrList{anEquation}}
	someRates       = &with{someExpressions, `"maxItems": 2`}
	someSteps       = &with{mapOf{someRates}, `"propertyNames": {"pattern": "->|<=>|[→⇌↔]"}`}

	aSource        = &defined{"data", neverBoth{&dataKeys, rivalSources}}
	aPathOrSource  = &anyOf{aText, aSource}
	aDataset       = &defined{"dataset", neverBoth{&datasetKeys, rivalSources}}
	someDatasets   = &with{mapOf{anyOf{aText, aDataset}}, nonEmpty}
	anAxis         = &defined{"axis", &axisKeys}
	aPulse         = &defined{"pulse", neverBoth{&pulseKeys, "sigma/fwhm"}}
	aScheme        = &defined{"kinetics", &kineticsKeys}
	someOdes       = &defined{"odes", &odesKeys}
	aNoise         = &defined{"noise", neverBoth{orNull{&noiseKeys}, "sigma/weight"}}
	aParameter     = &defined{"parameter", orNull{&parameterKeys}}
	someParameters = &defined{"parameters", orNull{mapOf{anyOf{anExpression, aParameter}}}}
)

const rivalSources = "file/table file/grid table/grid axes/columns"

// The ways to make a form. A [section] and a [vocabulary] are forms too.
type (
	// scalar lists JSON types, separated by spaces.
	scalar string
	// wholeFrom is a whole number that is at least so large, and may be written as 1e4.
	wholeFrom int
	anyOf     []form
	// listOf is a list that is not empty.
	listOf    struct{ item form }
	oneOrList struct{ item form }
	// mapOf is a mapping whose keys the user chooses.
	mapOf  struct{ value form }
	orNull struct{ mapping form }
	// with adds keywords of JSON Schema to a form.
	with struct {
		base  form
		rules string
	}
	// neverBoth refuses some pairs of keys, written as in "a/b a/c".
	neverBoth struct {
		mapping form
		pairs   string
	}
	// defined is a form that the schema states once, under a name.
	defined struct {
		name string
		base form
	}
)

func (f scalar) schema() *schema.Node     { return &schema.Node{Type: string(f)} }
func (f oneOrList) schema() *schema.Node  { return anyOf{f.item, listOf(f)}.schema() }
func (f mapOf) schema() *schema.Node      { return &schema.Node{Type: "object", Others: f.value.schema()} }
func (f defined) schema() *schema.Node    { return &schema.Node{Name: f.name, Base: f.base.schema()} }
func (v vocabulary) schema() *schema.Node { return &schema.Node{Enum: strings.Fields(v.words)} }

func (f with) schema() *schema.Node {
	return &schema.Node{Base: f.base.schema(), Rules: []string{f.rules}}
}

func (f listOf) schema() *schema.Node {
	return &schema.Node{Type: "array", Items: f.item.schema(), Rules: []string{`"minItems": 1`}}
}

func (f wholeFrom) schema() *schema.Node {
	rules := []string{`"minimum": ` + strconv.Itoa(int(f)), `"pattern": "^\\+?[0-9][0-9.eE+]*$"`}
	return &schema.Node{Type: "integer string", Rules: rules}
}

func (f anyOf) schema() *schema.Node {
	n := new(schema.Node)
	for _, choice := range f {
		n.AnyOf = append(n.AnyOf, choice.schema())
	}
	return n
}

func (f orNull) schema() *schema.Node {
	n := f.mapping.schema()
	n.Type += " null"
	return n
}

func (f neverBoth) schema() *schema.Node {
	var both []string
	for pair := range strings.FieldsSeq(f.pairs) {
		both = append(both, `{"required": `+schema.Strings(strings.Split(pair, "/")...)+"}")
	}
	return with{f.mapping, `"not": {"type": "object", "anyOf": [` + strings.Join(both, ", ") + "]}"}.schema()
}

func (s section) schema() *schema.Node {
	n := &schema.Node{Type: "object", Rules: []string{`"additionalProperties": false`}}
	for _, k := range s.all() {
		n.Properties = append(n.Properties, schema.Property{Key: k.name, Description: k.about, Value: k.value.schema()})
	}
	return n
}
