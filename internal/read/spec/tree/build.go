package tree

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"github.com/fitscript/fitscript/internal/diag"
)

// MostFaults is the number of faults after which more are of no use.
const MostFaults = 200

// mostAliased limits the nodes that aliases may add to a document.
const mostAliased = 1_000_000

// builder turns yaml.v3's nodes into ours.
type builder struct {
	src     *source
	faults  diag.List
	anchors map[*yaml.Node]anchor
	// written and aliased count nodes as if aliases were expanded.
	written, aliased int
	overgrown        bool
}

type anchor struct {
	node *Node
	size int
}

func (b *builder) fault(pos diag.Pos, message, hint string) *Node {
	if len(b.faults) < MostFaults {
		b.faults.Add(pos, message, hint)
	}
	return &Node{Text: diag.Text{Pos: pos}}
}

func (b *builder) pos(y *yaml.Node) diag.Pos { return b.src.pos(b.src.offset(y)) }

func (b *builder) node(y *yaml.Node) *Node {
	if y.Kind == yaml.AliasNode {
		return b.alias(y)
	}
	before := b.written + b.aliased
	b.written++
	n := b.content(y)
	if y.Anchor != "" {
		b.anchors[y] = anchor{n, b.written + b.aliased - before}
	}
	return n
}

func (b *builder) content(y *yaml.Node) *Node {
	// yaml.v3 drops a lone "!" without trace, so look at the source.
	start := b.src.afterAnchor(y)
	if y.Style&yaml.TaggedStyle != 0 || b.src.at(start) == '!' {
		return b.fault(b.src.pos(start), `YAML takes "!" for the start of a tag, and a job has no tags`,
			"put the whole expression in quotes, or write not(…)")
	}
	switch y.Kind {
	case yaml.SequenceNode:
		return b.list(y)
	case yaml.MappingNode:
		return b.mapping(y)
	}
	n := &Node{Kind: Scalar, Text: b.src.scalar(y), Plain: isPlain(y)}
	if n.Plain && y.Tag == "!!null" {
		n.Kind = Null
	}
	return n
}

func (b *builder) alias(y *yaml.Node) *Node {
	target, complete := b.anchors[y.Alias]
	switch {
	case b.overgrown || !complete && len(b.faults) > 0:
		return &Node{}
	case !complete:
		return b.fault(b.pos(y), fmt.Sprintf("the alias *%s stands inside its own anchor", y.Value),
			"an alias can repeat only a value that is complete")
	}
	b.aliased += target.size
	if b.aliased > mostAliased {
		b.overgrown = true
		return b.fault(b.pos(y), "the aliases up to here expand to more than a million values",
			"use fewer aliases inside one another, and keep large tables in data files")
	}
	return target.node
}

func (b *builder) list(y *yaml.Node) *Node {
	if fault := b.cutExpression(y); fault != nil {
		return fault
	}
	n := &Node{Kind: List, Text: diag.Text{Pos: b.pos(y)}, Items: make([]*Node, len(y.Content))}
	for i, item := range y.Content {
		n.Items[i] = b.node(item)
	}
	return n
}

func (b *builder) mapping(y *yaml.Node) *Node {
	if fault := b.cutExpression(y); fault != nil {
		return fault
	}
	if fault := b.strayKey(y); fault != nil {
		return fault
	}
	var entries []Entry
	firstLine := map[string]int{}
	for i := 0; i < len(y.Content); i += 2 {
		key := b.node(y.Content[i])
		value := b.node(y.Content[i+1])
		if key.Plain && value.Kind == Null && strings.HasSuffix(key.Value, ":") {
			// In {a:, b: 1}, yaml.v3 takes the colon for part of the name.
			key = &Node{Kind: Scalar, Text: key.Slice(0, utf8.RuneCountInString(key.Value)-1)}
		}
		switch line, repeated := firstLine[key.Value]; {
		case key.Kind == Invalid:
		case key.Value == "":
			b.fault(key.Pos, "a key must be a name", "put it in quotes if it begins with a bracket")
		case repeated:
			b.fault(key.Pos, fmt.Sprintf("%q is given twice", key.Value),
				fmt.Sprintf("it is also on line %d; keep one of the two", line))
		default:
			firstLine[key.Value] = key.Pos.Line
			entries = append(entries, Entry{Key: key.Text, Value: value, Bare: b.isBare(y, i)})
		}
	}
	return &Node{Kind: Mapping, Text: diag.Text{Pos: b.pos(y)}, Entries: b.merge(entries, firstLine)}
}

// merge replaces a "<<" entry with those of the mappings that it names, less
// the keys that are already given.
func (b *builder) merge(entries []Entry, given map[string]int) []Entry {
	if _, found := given["<<"]; !found {
		return entries
	}
	var merged []Entry
	lastLayer := 0
	for _, entry := range entries {
		if entry.Key.Value != "<<" {
			merged = append(merged, entry)
			continue
		}
		bases := entry.Value.Items
		if entry.Value.Kind != List {
			bases = []*Node{entry.Value}
		}
		for _, base := range bases {
			if base.Kind != Mapping && base.Kind != Invalid {
				b.fault(entry.Key.Pos, "<< can merge only mappings", "write <<: *name, where &name marks a mapping")
			}
			firstLayer := lastLayer + 1
			for _, inherited := range base.Entries {
				if _, found := given[inherited.Key.Value]; !found {
					inherited.Layer += firstLayer
					lastLayer = max(lastLayer, inherited.Layer)
					given[inherited.Key.Value] = inherited.Key.Pos.Line
					merged = append(merged, inherited)
				}
			}
		}
	}
	return merged
}
