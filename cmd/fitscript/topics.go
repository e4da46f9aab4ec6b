package main

import (
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/schema"
)

// topic is a function or a key of the job file.
type topic struct {
	// name is a key's whole path, such as kinetics.irf.center.
	name  string
	isKey bool
	// summary is a key's description in the table of keys.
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
			if hasTopic(topics, name) {
				continue
			}
			topics = append(topics, topic{name: name, passage: manual.where(func(other block) bool {
				return other.section == b.section && other.kind != heading &&
					(other.kind != tableRow || slices.Contains(codeNames(other.term), name))
			})})
		}
	}
	return topics
}

// keysBelow returns the keys that n describes, passing through lists and names
// of the user's choice.
func keysBelow(n *schema.Node, prefix string) (topics []topic) {
	if n == nil {
		return nil
	}
	byKey := func(a, b schema.Property) int { return strings.Compare(a.Key, b.Key) }
	for _, property := range slices.SortedFunc(slices.Values(n.Properties), byKey) {
		name := prefix + property.Key
		topics = append(topics, topic{name: name, isKey: true, summary: property.Description})
		topics = append(topics, keysBelow(property.Value, name+".")...)
	}
	for _, next := range append([]*schema.Node{n.Base, n.Items, n.Others}, n.AnyOf...) {
		for _, t := range keysBelow(next, prefix) {
			if !hasTopic(topics, t.name) {
				topics = append(topics, t)
			}
		}
	}
	return topics
}

func hasTopic(topics []topic, name string) bool {
	return slices.ContainsFunc(topics, func(t topic) bool { return t.name == name })
}

// keyTopics takes the keys from the job's table of them, and what is said of each from the manual.
func keyTopics() (topics []topic) {
	manual := readPage("job-file")
	files := readPage("data-files")
	all := keysBelow(spec.Schema(), "")
	for _, t := range all {
		// The keys of noise, of schemes and of data are listed once, where they first stand.
		under := func(prefix string) bool { return strings.HasPrefix(t.name, prefix) }
		if under("datasets.noise.") || under("datasets.kinetics.") || under("datasets.odes.") ||
			under("predict.") || under("calibrate.data.") ||
			under("datasets.") && hasTopic(all, "data."+strings.TrimPrefix(t.name, "datasets.")) {
			continue
		}
		t.passage = passageOn(t, manual)
		if len(t.passage) == 0 {
			t.passage = files.where(func(b block) bool { return slices.Contains(codeNames(b.term), t.word()) })
		}
		topics = append(topics, t)
	}
	return topics
}

// passageOn returns a key's section or, failing that, its rows, or what mentions
// it in the section of the key above.
func passageOn(t topic, manual page) page {
	separates := func(r rune) bool { return r == ' ' || r == ',' || r == '`' }
	headed := func(key string) page {
		return manual.where(func(b block) bool {
			return b.kind != heading && slices.Contains(strings.FieldsFunc(b.section, separates), key)
		})
	}
	top, _, nested := strings.Cut(t.name, ".")
	word := t.word()
	section := headed(top)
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
