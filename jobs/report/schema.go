package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/fitscript/fitscript/internal/schema"
)

// The schemas of the values in a report.
var (
	textSchema     = schema.Type("string")
	booleanSchema  = schema.Type("boolean")
	integerSchema  = schema.Type("integer")
	finiteSchema   = schema.Type("number")
	fractionSchema = schema.Type("number", `"exclusiveMinimum": 0`, `"exclusiveMaximum": 1`)
	digitsSchema   = schema.Type("string", `"pattern": "^[0-9]+$"`)
	versionSchema  = &schema.Node{Rules: []string{`"const": ` + strconv.Itoa(Version)}}

	countSchema     = schema.Type("integer", `"minimum": 0`).Named("count")
	numberSchema    = schema.Type("number null").Named("number")
	numbersSchema   = schema.Array(numberSchema).Named("numbers")
	valuesSchema    = schema.AnyOf(numberSchema, numbersSchema).Named("values")
	intervalSchema  = numbersSchema.With(twoItems...).Named("interval")
	intervalsSchema = schema.AnyOf(intervalSchema, schema.Array(intervalSchema))
	textsSchema     = schema.Array(textSchema).Named("texts")
	cellSchema      = schema.Type("string number null").Named("cell")
	labelSchema     = schema.Type("string number").Named("label")
	levelsSchema    = schema.Array(schema.AnyOf(labelSchema, schema.Array(labelSchema)))
	sha256Schema    = schema.Type("string", `"pattern": "^[0-9a-f]{64}$"`).Named("sha256")
	digestSchema    = schema.Type("string", `"pattern": "^[0-9a-f]{32}$"`).Named("digest")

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
	root, results := describe(new(Report).fields), describe(new(Report).results)
	at := func(key string) int {
		return slices.IndexFunc(root.Properties, func(p schema.Property) bool { return p.Key == key })
	}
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
		Value:       schema.Map(fitSchema(results.Properties)),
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
