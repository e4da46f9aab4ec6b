// Package schema describes the shape of a document, and prints that as a JSON
// Schema (draft 2020-12, https://json-schema.org).
//
// The tables of job keys and of report fields are turned into a tree of [Node]s.
// A node has a field for each keyword that leads to other nodes, so that the tree
// can be walked, as the command's help does. Any other keyword is a rule, which is
// passed on as JSON text.
package schema

import (
	"slices"
	"strconv"
	"strings"
)

// Node describes a value. It must meet all that is set.
type Node struct {
	// Name, if set, puts the node under $defs, where its uses refer to it.
	Name string
	// Base is a node to which this one adds.
	Base *Node
	// Type lists JSON types, separated by spaces.
	Type       string
	Enum       []string
	Required   []string
	Properties []Property
	// Others describes the members of an object that are not among its Properties.
	Others *Node
	Items  *Node
	AnyOf  []*Node
	// Rules are further keywords, such as `"minimum": 0`.
	Rules []string
}

// Property is a member of an object.
type Property struct {
	Key, Description string
	Value            *Node
}

// Strings returns a JSON list, for use in a rule.
func Strings(list ...string) string {
	quoted := make([]string, len(list))
	for i, s := range list {
		quoted[i] = strconv.Quote(s)
	}
	return enclose("[", quoted, "]")
}

// Document returns the text of the schema whose root is n.
func (n *Node) Document(title, description string) string {
	var p printer
	keywords := []string{
		`"$schema": "https://json-schema.org/draft/2020-12/schema"`,
		`"$comment": "Written by go generate ./docs. Do not edit."`,
		member("title", strconv.Quote(title)),
		member("description", strconv.Quote(description)),
	}
	keywords = append(keywords, p.keywords(n)...)
	return enclose("{", append(keywords, member("$defs", enclose("{", p.definitions, "}"))), "}") + "\n"
}

// printer collects the named nodes as it meets them.
type printer struct{ names, definitions []string }

// use returns the keywords that stand for n: its own, or a reference to them.
func (p *printer) use(n *Node) []string {
	if n.Name == "" {
		return p.keywords(n)
	}
	if !slices.Contains(p.names, n.Name) {
		p.names = append(p.names, n.Name)
		definition := enclose("{", p.keywords(n), "}")
		p.definitions = append(p.definitions, member(n.Name, definition))
	}
	return []string{`"$ref": "#/$defs/` + n.Name + `"`}
}

func (p *printer) object(n *Node) string { return enclose("{", p.use(n), "}") }

func (p *printer) keywords(n *Node) (keywords []string) {
	add := func(key, value string) { keywords = append(keywords, member(key, value)) }
	if n.Base != nil {
		keywords = p.use(n.Base)
	}
	if strings.Contains(n.Type, " ") {
		add("type", Strings(strings.Fields(n.Type)...))
	} else if n.Type != "" {
		add("type", strconv.Quote(n.Type))
	}
	if n.Enum != nil {
		add("enum", Strings(n.Enum...))
	}
	if n.Required != nil {
		add("required", Strings(n.Required...))
	}
	if n.Properties != nil {
		add("properties", p.properties(n.Properties))
	}
	if n.Others != nil {
		add("additionalProperties", p.object(n.Others))
	}
	if n.Items != nil {
		add("items", p.object(n.Items))
	}
	if n.AnyOf != nil {
		var forms []string
		for _, form := range n.AnyOf {
			forms = append(forms, p.object(form))
		}
		add("anyOf", enclose("[", forms, "]"))
	}
	return append(keywords, n.Rules...)
}

func (p *printer) properties(list []Property) string {
	var members []string
	for _, property := range list {
		keywords := p.use(property.Value)
		if property.Description != "" {
			keywords = slices.Insert(keywords, 0, member("description", strconv.Quote(property.Description)))
		}
		members = append(members, member(property.Key, enclose("{", keywords, "}")))
	}
	return enclose("{", members, "}")
}

func member(key, value string) string { return strconv.Quote(key) + ": " + value }

// enclose puts the parts on one line if they are short, and otherwise each on its own.
func enclose(opening string, parts []string, closing string) string {
	const widest = 100 // leaves room for a key and its indentation
	line := strings.Join(parts, ", ")
	if len(line) <= widest && !strings.Contains(line, "\n") {
		return opening + line + closing
	}
	return opening + strings.ReplaceAll("\n"+strings.Join(parts, ",\n"), "\n", "\n  ") + "\n" + closing
}
