package report

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/schema"
)

// The schemas of the values in a report. They are literals, which cost nothing when the program starts.
var (
	textSchema     = &schema.Node{Type: "string"}
	booleanSchema  = &schema.Node{Type: "boolean"}
	integerSchema  = &schema.Node{Type: "integer"}
	finiteSchema   = &schema.Node{Type: "number"}
	fractionSchema = &schema.Node{Type: "number", Rules: []string{`"exclusiveMinimum": 0`, `"exclusiveMaximum": 1`}}
	digitsSchema   = &schema.Node{Type: "string", Rules: []string{`"pattern": "^[0-9]+$"`}}

	countSchema     = &schema.Node{Name: "count", Type: "integer", Rules: []string{`"minimum": 0`}}
	numberSchema    = &schema.Node{Name: "number", Type: "number null"}
	numbersSchema   = &schema.Node{Name: "numbers", Type: "array", Items: numberSchema}
	valuesSchema    = &schema.Node{Name: "values", AnyOf: []*schema.Node{numberSchema, numbersSchema}}
	intervalSchema  = &schema.Node{Name: "interval", Base: numbersSchema, Rules: twoItems}
	intervalsSchema = &schema.Node{AnyOf: []*schema.Node{intervalSchema, {Type: "array", Items: intervalSchema}}}
	textsSchema     = &schema.Node{Name: "texts", Type: "array", Items: textSchema}
	cellSchema      = &schema.Node{Name: "cell", Type: "string number null"}
	labelSchema     = &schema.Node{Name: "label", Type: "string number"}
	levelSchema     = &schema.Node{AnyOf: []*schema.Node{labelSchema, {Type: "array", Items: labelSchema}}}
	levelsSchema    = &schema.Node{Type: "array", Items: levelSchema}
	sha256Schema    = &schema.Node{Name: "sha256", Type: "string", Rules: []string{`"pattern": "^[0-9a-f]{64}$"`}}
	digestSchema    = &schema.Node{Name: "digest", Type: "string", Rules: []string{`"pattern": "^[0-9a-f]{32}$"`}}

	twoItems = []string{`"minItems": 2`, `"maxItems": 2`}

	// listsWithLevels says that a quantity's numbers are lists just if it has levels.
	listsWithLevels = []string{
		`"if": {"required": ["per"]}`,
		`"then": {"required": ["levels"], ` +
			`"properties": {"value": {"$ref": "#/$defs/numbers"}, "stderr": {"$ref": "#/$defs/numbers"}}}`,
		`"else": {"properties": {"value": {"$ref": "#/$defs/number"}, "stderr": {"$ref": "#/$defs/number"}}}`,
	}
)

func describe(fields func(place)) *schema.Node {
	n := new(schema.Node)
	place{schema: n}.object(fields)
	return n
}

// reportSchema describes a single fit's report by its fields, and adds the alternative of each.
func reportSchema() *schema.Node {
	root := describe(new(Report).fields)
	results := describe(new(Report).results)
	at := func(key string) int {
		return slices.IndexFunc(root.Properties, func(p schema.Property) bool { return p.Key == key })
	}
	root.Properties[at("version")].Value = &schema.Node{Rules: []string{fmt.Sprint(`"const": `, Version)}}
	parameters := root.Properties[at("parameters")].Value
	parameters.Others = &schema.Node{Base: parameters.Others, Required: []string{"role"}}

	single := slices.DeleteFunc(results.Required, func(key string) bool { return key == "warnings" })
	root.Required = slices.DeleteFunc(root.Required, func(key string) bool { return slices.Contains(single, key) })
	root.Rules = []string{
		`"if": {"required": ["each"]}`,
		`"then": {"required": ["fits"]}`,
		`"else": {"required": ` + schema.Strings(single...) + "}",
	}
	root.Properties = slices.Insert(root.Properties, at("each")+1, schema.Property{
		Key:         "fits",
		Description: "With each, in place of the single fit: the fit of each level or file.",
		Value:       &schema.Node{Type: "object", Others: fitSchema(results.Properties)},
	})
	return root
}

// fitSchema describes one of several fits: a failure, or the results as they are at the top level.
func fitSchema(results []schema.Property) *schema.Node {
	fit := describe(new(Fit).fields)
	for _, result := range results {
		if result.Key == "statistics" { // They are empty in a failure, so the rules see to them.
			continue
		}
		same := &schema.Node{Rules: []string{fmt.Sprintf(`"$ref": "#/properties/%s"`, result.Key)}}
		fit.Properties = slices.DeleteFunc(fit.Properties, func(p schema.Property) bool { return p.Key == result.Key })
		fit.Properties = append(fit.Properties, schema.Property{Key: result.Key, Value: same})
	}
	fit.Rules = []string{
		`"if": {"required": ["error"]}`,
		`"then": {"properties": {"status": {"const": "not_converged"}}}`,
		`"else": {"required": ["solver"], "properties": {"statistics": {"$ref": "#/properties/statistics"}}}`,
	}
	return fit
}
