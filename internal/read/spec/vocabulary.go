package spec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// vocabulary lists the words allowed in one place, separated by spaces.
type vocabulary struct {
	// place is how messages refer to it.
	place string
	words string
}

// section lists the keys of one kind of mapping.
type section struct {
	// place is how messages refer to it.
	place string
	// base, if set, has further keys, which come first.
	base *section
	keys []key
}

// key is a key of a job, with the form of its value and a description for editors and for help.
type key struct {
	name  string
	value form
	about string
}

func (s section) all() []key {
	if s.base == nil {
		return s.keys
	}
	return slices.Concat(s.base.all(), s.keys)
}

func (s section) has(name string) bool {
	return slices.ContainsFunc(s.all(), func(k key) bool { return k.name == name })
}

func (s section) vocabulary() vocabulary {
	var names []string
	for _, k := range s.all() {
		names = append(names, k.name)
	}
	return vocabulary{s.place, strings.Join(names, " ")}
}

func (v vocabulary) has(word string) bool { return slices.Contains(strings.Fields(v.words), word) }

// nearest returns a hint naming the word that word is likely a misspelling of.
func (v vocabulary) nearest(word string) string {
	near := diag.Nearest(word, strings.Fields(v.words))
	if near == "" {
		return ""
	}
	return fmt.Sprintf("did you mean %q?", near)
}

func (v vocabulary) offer() string {
	const mostListed = 24 // enough for all the keys of the top level
	return diag.Enumerate(strings.Fields(v.words), mostListed)
}

// keyHint suggests what to do about an unknown key.
func (s section) keyHint(key string) string {
	v := s.vocabulary()
	for _, other := range []section{jobKeys, dataKeys, parameterKeys, noiseKeys, fitKeys, intervalKeys, calibrateKeys} {
		if !other.has(key) {
			continue
		}
		hint := fmt.Sprintf("%q is a key of %s; check where it stands and how it is indented", key, other.place)
		if other.place == dataKeys.place && key != "file" && key != "table" && key != "grid" {
			hint += fmt.Sprintf(". It goes beside the file, in a dataset too: {file: …, %s: …}", key)
		}
		if near := v.nearest(key); near != "" {
			return near + " " + hint
		}
		return hint
	}
	if near := v.nearest(key); near != "" {
		return near
	}
	return fmt.Sprintf("the keys of %s are %s", v.place, v.offer())
}

// fields holds the known keys of a mapping.
type fields struct {
	entries map[string]tree.Entry
	// partial is set if something was refused. A key that is missing may then
	// just be misspelt, and is not worth a fault of its own.
	partial bool
}

// get returns the entry for key. Its Value is nil if it was left out, and
// every reader of values passes that on as nil.
func (f fields) get(key string) tree.Entry { return f.entries[key] }

func (f fields) has(key string) bool { return f.get(key).Value != nil }

func (p *parser) fields(e tree.Entry, s section) fields {
	before := p.refusals
	f := fields{entries: map[string]tree.Entry{}}
	for _, entry := range p.entries(e) {
		if key := entry.Key.Value; s.has(key) {
			f.entries[key] = entry
		} else {
			p.fault(entry.Key.Pos, fmt.Sprintf("unknown key %q", key), s.keyHint(key))
		}
	}
	f.partial = p.refusals > before
	return f
}

// choice returns the word of v that e has, or "".
func (p *parser) choice(e tree.Entry, v vocabulary) string {
	t := p.text(e, "a word")
	switch {
	case t == nil:
	case v.has(t.Value):
		return t.Value
	default:
		hint := v.nearest(t.Value)
		if hint == "" {
			hint = "the choices are: " + v.offer()
		}
		p.fault(t.Pos, fmt.Sprintf("unknown %s %q", v.place, t.Value), hint)
	}
	return ""
}
