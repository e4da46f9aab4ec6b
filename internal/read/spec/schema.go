package spec

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/schema"
)

// Schema describes a job file, as far as the keys and the forms of their values go.
func Schema() *schema.Node { return jobKeys.mapping(neverBoth("data datasets")) }

const positive = `"exclusiveMinimum": 0`

// The forms of values. YAML lets any scalar be quoted, and reads some texts as numbers or truth values.
var (
	aText     = schema.Type("string number boolean", `"minLength": 1`).Named("text")
	aLabel    = schema.Type("string number boolean null").Named("label")
	aNumber   = schema.Type("number string", decimalPattern).Named("number")
	aFraction = aNumber.With(positive, `"exclusiveMaximum": 1`)
	aSeed     = schema.Type("integer string", `"minimum": 0`, `"pattern": "^[0-9]+$"`).Named("seed")
	aSwitch   = schema.Node{Rules: []string{`"enum": [true, false, "true", "false"]`}}.Named("switch")
	aVersion  = &schema.Node{Rules: []string{`"enum": [1, "1"]`}}
	someNames = oneOrList(aText).Named("names")
	someCells = nonEmptyList(aLabel).Named("cells")

	anExpression    = aText.With().Named("expression")
	someExpressions = oneOrList(anExpression).Named("expressions")
	someDefinitions = mapOrNull(anExpression).Named("definitions")
	aStart          = schema.AnyOf(anExpression, schema.Map(anExpression)).Named("start")
	aModel          = oneOrList(schema.Type("string", `"pattern": "[~∼]"`).Named("equation")).Named("model")
	someSteps       = schema.Map(someExpressions.With(`"maxItems": 2`), `"propertyNames": {"pattern": "->|<=>|[→⇌↔]"}`)

	oneSource      = neverBoth("file table", "file grid", "table grid", "axes columns")
	aSource        = dataKeys.mapping(oneSource).Named("data")
	aDataset       = datasetKeys.mapping(oneSource).Named("dataset")
	aPulse         = pulseKeys.mapping(neverBoth("sigma fwhm")).Named("pulse")
	aNoise         = noiseKeys.mappingOrNull(neverBoth("sigma weight")).Named("noise")
	aParameter     = parameterKeys.mappingOrNull().Named("parameter")
	someParameters = mapOrNull(schema.AnyOf(anExpression, aParameter)).Named("parameters")
)

const decimalPattern = `"pattern": "^[-+−]?(\\.?[Ii][Nn][Ff]|[0-9.]+([eE][-+−]?[0-9]+)?)$"`

// mapping describes one that has only the section's keys.
func (s section) mapping(rules ...string) *schema.Node {
	n := schema.Type("object", slices.Insert(rules, 0, `"additionalProperties": false`)...)
	n.Properties = make([]schema.Property, len(s.keys))
	for i, k := range s.keys {
		n.Properties[i] = schema.Property{Key: k.name, Description: k.about, Value: k.value}
	}
	return n
}

func (s section) mappingOrNull(rules ...string) *schema.Node {
	n := s.mapping(rules...)
	n.Type = "object null"
	return n
}

func (v vocabulary) choice() *schema.Node { return &schema.Node{Enum: strings.Fields(v.words)} }

// neverBoth returns the rule against each pair of keys, which are separated by a space.
func neverBoth(pairs ...string) string {
	var both []string
	for _, pair := range pairs {
		both = append(both, `{"required": `+schema.Strings(strings.Fields(pair)...)+"}")
	}
	return `"not": {"type": "object", "anyOf": [` + strings.Join(both, ", ") + "]}"
}

// wholeFrom describes a whole number, which may be written as 1e4.
func wholeFrom(least int) *schema.Node {
	return schema.Type("integer string", `"minimum": `+strconv.Itoa(least), `"pattern": "^\\+?[0-9][0-9.eE+]*$"`)
}

func character(examples ...string) *schema.Node {
	return schema.Type("string", `"minLength": 1`, `"examples": `+schema.Strings(examples...))
}

func nonEmptyList(items *schema.Node) *schema.Node { return schema.Array(items, `"minItems": 1`) }
func nonEmptyMap(values *schema.Node) *schema.Node { return schema.Map(values, `"minProperties": 1`) }
func oneOrList(item *schema.Node) *schema.Node     { return schema.AnyOf(item, nonEmptyList(item)) }
func mapOrNull(values *schema.Node) *schema.Node {
	return &schema.Node{Type: "object null", Others: values}
}
