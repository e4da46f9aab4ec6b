package main

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/docs"
)

// topic is a function or a key of the job file.
type topic struct {
	// name is a key's whole path, such as kinetics.irf.center.
	name  string
	isKey bool
	// summary is a key's description in the schema.
	summary string
	passage page
}

func (t topic) word() string { return t.name[strings.LastIndex(t.name, ".")+1:] }

func (t topic) String() string {
	if !t.isKey {
		return "The function " + t.name + "\n\n" + t.passage.String()
	}
	return "The key " + t.name + "\n\n" + wrap(t.summary, "") + "\n" + t.passage.String()
}

// functionTopics finds each function in the first cell of a row, or else in a
// call with which a section begins.
func functionTopics() (topics []topic) {
	manual := readPage("functions")
	for i, b := range manual {
		names := codeNames(b.term)
		whole := b.kind == paragraph && strings.HasPrefix(b.text, "`") && i > 0 && manual[i-1].kind == heading
		if whole {
			names = codeNames(b.text)[:1]
		}
		for _, name := range names {
			if slices.ContainsFunc(topics, func(t topic) bool { return t.name == name }) {
				continue
			}
			topics = append(topics, topic{name: name, passage: manual.where(func(other block) bool {
				return other.section == b.section && other.kind != heading && (other.kind != tableRow || slices.Contains(codeNames(other.term), name))
			})})
		}
	}
	return topics
}

// schemaNode is the part of JSON Schema that leads to keys.
type schemaNode struct {
	Ref         string `json:"$ref"`
	Description string
	Properties  map[string]*schemaNode
	AnyOf       []*schemaNode
	Items       *schemaNode
	Others      json.RawMessage        `json:"additionalProperties"`
	Definitions map[string]*schemaNode `json:"$defs"`
}

// keysBelow returns the keys that n describes, passing through lists and names
// of the user's choice.
func (n *schemaNode) keysBelow(root *schemaNode, prefix string) (topics []topic) {
	for _, key := range slices.Sorted(maps.Keys(n.Properties)) {
		if property := n.Properties[key]; property.Description != "" { // Otherwise it repeats another key.
			topics = append(topics, topic{name: prefix + key, isKey: true, summary: property.Description})
			topics = append(topics, property.keysBelow(root, prefix+key+".")...)
		}
	}
	var named *schemaNode
	if json.Unmarshal(n.Others, &named) != nil { // absent, or false
		named = nil
	}
	for _, next := range append([]*schemaNode{root.Definitions[strings.TrimPrefix(n.Ref, "#/$defs/")], n.Items, named}, n.AnyOf...) {
		if next == nil {
			continue
		}
		for _, t := range next.keysBelow(root, prefix) {
			if !slices.ContainsFunc(topics, func(other topic) bool { return other.name == t.name }) {
				topics = append(topics, t)
			}
		}
	}
	return topics
}

// keyTopics takes the keys from the schema, and what is said of each from the manual.
func keyTopics() (topics []topic) {
	var root schemaNode
	text, _ := docs.Files.ReadFile("job.schema.json")
	_ = json.Unmarshal(text, &root) // It is embedded, and tested.
	manual, files := readPage("job-file"), readPage("data-files")
	for _, t := range root.keysBelow(&root, "") {
		repeats := func(prefix string) bool { return strings.HasPrefix(t.name, prefix) }
		if slices.ContainsFunc([]string{"datasets.noise.", "predict.", "calibrate.data."}, repeats) { // the keys of noise or data
			continue
		}
		if t.passage = passageOn(t, manual); len(t.passage) == 0 {
			t.passage = files.where(func(b block) bool { return slices.Contains(codeNames(b.term), t.word()) })
		}
		topics = append(topics, t)
	}
	return topics
}

// passageOn returns a key's section or, failing that, its rows, or what mentions
// it in the section of the key above.
func passageOn(t topic, manual page) page {
	headed := func(key string) page {
		return manual.where(func(b block) bool {
			return b.kind != heading && slices.Contains(strings.FieldsFunc(b.section, func(r rune) bool { return r == ' ' || r == ',' || r == '`' }), key)
		})
	}
	top, _, nested := strings.Cut(t.name, ".")
	word, section := t.word(), headed(top)
	if !nested && len(section) > 0 {
		return section
	}
	if !nested {
		section = manual
	}
	var steps page
	for _, step := range strings.Split(t.name, ".")[1:] {
		steps = append(steps, headed(step)...)
	}
	if top != "datasets" {
		section = append(section, steps...)
	}
	for _, says := range []func(block) bool{
		func(b block) bool { return slices.Contains(codeNames(b.term), word) },
		func(b block) bool { return b.kind != example && slices.Contains(codeNames(b.text), word) },
		func(b block) bool { return strings.Contains(b.text, word+":") },
	} {
		if found := section.where(says); len(found) > 0 {
			return found
		}
	}
	return nil
}
