package pyglotaran

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// node is a key of the job with its value: text, a mapping or a list.
type node struct {
	// key is empty for a member of a list.
	key, text string
	members   []*node
	isList    bool

	// base is an earlier node that this one repeats: whole if isAlias, and otherwise in the members that are inherited.
	base               *node
	isAlias, inherited bool
	// holder is set for a mapping of what two others have in common. It is written out in the first of them.
	holder *node
	// anchor is the name by which later nodes repeat this one, if any does. It is made from stem.
	anchor, stem string
}

func leaf(key, text string) *node { return &node{key: key, text: text} }

func mapping(key string, entries []entry) *node {
	n := &node{key: key}
	for _, e := range entries {
		n.members = append(n.members, leaf(e.key, e.value))
	}
	return n
}

func (n *node) equals(other *node) bool {
	return n.key == other.key && n.text == other.text && slices.EqualFunc(n.members, other.members, (*node).equals)
}

func (n *node) member(key string) *node {
	if at := slices.IndexFunc(n.members, func(m *node) bool { return m.key == key }); at >= 0 {
		return n.members[at]
	}
	return nil
}

// size is about the number of characters that the node takes.
func (n *node) size() int {
	const punctuation = 6
	size := len(n.key) + len(n.text) + punctuation
	for _, m := range n.members {
		size += m.size()
	}
	return size
}

// own returns the members that have to be written.
func (n *node) own() []*node {
	return slices.DeleteFunc(slices.Clone(n.members), func(m *node) bool { return m.inherited })
}

// sharing replaces what datasets repeat by YAML's aliases and merges.
type sharing struct {
	// earlier has the nodes that are written out so far, by their role.
	earlier map[string][]*node
	anchors map[string]bool
}

func shareRepeats(datasets []*node) {
	s := sharing{make(map[string][]*node), make(map[string]bool)}
	for _, d := range datasets {
		s.share(d, "dataset", d.key)
	}
}

func (s sharing) share(n *node, role, dataset string) {
	if n.members == nil {
		return
	}
	n.stem = dataset
	if role != "dataset" {
		n.stem += "_" + role
	}
	best := 0
	for _, other := range s.earlier[role] {
		// A reference is worth its while if it is well shorter than what it stands for.
		const reference = 20
		if saved := n.savedBy(other) - len(other.stem) - reference; saved > best {
			best = saved
			n.base = other
		}
	}
	if n.base == nil && role == "steps" {
		n.base = s.extractCommon(n, role)
	}
	if n.base != nil {
		s.name(n.base)
		n.isAlias = slices.EqualFunc(n.members, n.base.members, (*node).equals)
		for _, m := range n.members {
			other := n.base.member(m.key)
			m.inherited = n.isAlias || other != nil && m.equals(other)
		}
	}
	if n.isAlias {
		return
	}
	s.earlier[role] = append(s.earlier[role], n)
	for _, m := range n.own() {
		if !n.isList {
			s.share(m, m.key, dataset)
		}
	}
}

// extractCommon sets apart, in an earlier mapping, the members that n has too. It returns nil if they are few.
func (s sharing) extractCommon(n *node, role string) (common *node) {
	const fewest = 8 // fewer are read more easily where they are
	for _, other := range s.earlier[role] {
		members := slices.DeleteFunc(slices.Clone(other.members), func(m *node) bool {
			return !slices.ContainsFunc(n.members, m.equals)
		})
		if other.base == nil && other.holder == nil && len(members) >= fewest &&
			(common == nil || len(members) > len(common.members)) {
			common = &node{key: "<<", stem: "common_" + role, members: members, holder: other}
		}
	}
	if common == nil {
		return nil
	}
	common.holder.base = common
	for i, m := range common.members {
		common.members[i] = leaf(m.key, m.text)
		m.inherited = true
	}
	s.earlier[role] = append(s.earlier[role], common)
	return common
}

// savedBy returns the size of what a node could take from another. A merge can replace a key, but not remove one.
func (n *node) savedBy(other *node) (saved int) {
	if n.isList || other.isList {
		if n.equals(other) {
			return n.size()
		}
		return 0
	}
	for _, theirs := range other.members {
		mine := n.member(theirs.key)
		if mine == nil {
			return 0
		}
		if mine.equals(theirs) {
			saved += mine.size()
		}
	}
	return saved
}

func (s sharing) name(n *node) {
	if n.anchor != "" {
		return
	}
	stem := strings.Map(func(r rune) rune {
		if r <= unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)) {
			return r
		}
		return '_'
	}, strings.Trim(n.stem, `"`))
	n.anchor = stem
	for i := 2; s.anchors[n.anchor]; i++ {
		n.anchor = stem + "_" + strconv.Itoa(i)
	}
	s.anchors[n.anchor] = true
}
