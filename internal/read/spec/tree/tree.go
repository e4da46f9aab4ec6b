// Package tree reads one YAML document into lists, mappings and text that
// remembers where it stood.
//
// It gives scalars no type: "010" and "no" stay text. Aliases and merges are
// resolved. It refuses the forms in which YAML would silently read something
// other than was meant: tags, repeated keys, a second document, and commas
// that cut a value in two.
package tree

import (
	"errors"
	"io"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/fitscript/fitscript/internal/diag"
)

// Kind is the shape of a node.
type Kind int

// The kinds.
const (
	// Invalid stands in for a node whose fault has been reported.
	Invalid Kind = iota
	Null
	Scalar
	List
	Mapping
)

// Node is a value. Aliases share the node of their anchor.
type Node struct {
	Kind Kind
	// Text is that of a Scalar or Null. Other kinds have only its Pos.
	diag.Text
	// Plain is set for a scalar that has no quotes and is not a block.
	Plain   bool
	Items   []*Node
	Entries []Entry
}

// Entry is a key of a mapping and its value.
type Entry struct {
	Key   diag.Text
	Value *Node
	// Bare is set for a key without a colon, as a is in {a, b: 1}.
	Bare bool
	// Layer is 0 for a key that the mapping itself gives. Each mapping that << merges has a higher one than
	// those to which it gives way.
	Layer int
}

// Parse reads the document in text, which comes from the file name. It
// returns as much of the tree as it can, along with the faults.
func Parse(name, text string) (*Node, diag.List) {
	src := newSource(name, text)
	if fault := src.forbiddenCharacter(); fault != nil {
		return &Node{}, diag.List{fault}
	}
	if fault := src.acceptDirective(); fault != nil {
		return &Node{}, diag.List{fault}
	}
	documents, err := decode(src.text)
	if err != nil {
		return &Node{}, diag.List{src.syntaxFault()}
	}
	if len(documents) == 0 {
		return &Node{Kind: Null, Text: diag.Text{Pos: src.pos(0)}}, nil
	}
	b := builder{src: src, anchors: map[*yaml.Node]anchor{}}
	root := b.node(documents[0].Content[0])
	if len(documents) > 1 {
		b.fault(src.pos(src.offset(documents[1])), "a second YAML document begins here",
			"a file holds one job: remove the --- line, or move what follows to a file of its own")
	}
	if b.overgrown {
		root = &Node{}
	}
	return root, b.faults
}

// decode returns the first two documents that hold anything.
func decode(text string) ([]*yaml.Node, error) {
	var documents []*yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(text)); len(documents) < 2; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if len(document.Content) > 0 && !isEmpty(document.Content[0]) {
			documents = append(documents, &document)
		}
	}
	return documents, nil
}

func isPlain(y *yaml.Node) bool { return y.Kind == yaml.ScalarNode && y.Style == 0 }

func isEmpty(y *yaml.Node) bool { return isPlain(y) && y.Value == "" }
