package spec

import (
	"slices"
	"strings"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// literalKeys hold text or data, in which a word is not the use of a name.
var literalKeys = []string{"title", "file", "table", "columns", "sheet", "encoding", "unit", "link"}

// namingKeys hold mappings whose keys the user chose, and which may be spelt like any of ours.
var namingKeys = []string{
	"datasets", "parameters", "derived", "grid", "rates", "initial", "diffusion", "steps", "sigma", "values",
}

// Uses reports whether some expression of the whole job uses a normalised name, itself or through
// definitions. It is looked into only if a dataset has a let, and is otherwise taken as true.
func (j *Job) Uses(name string) bool { return j.used == nil || j.used[name] }

// findUses notes the names that a job uses. It reads the tree, and not the typed values, so that
// no key with an expression can be overlooked.
func (j *Job) findUses(root *tree.Node) {
	lets := slices.Clone(j.Let)
	for _, d := range j.Datasets {
		lets = append(lets, d.Let...)
	}
	if len(lets) == len(j.Let) {
		return
	}
	definitions := make(map[string][]Let)
	for _, l := range lets {
		name := dsl.Normalize(l.Name.Value)
		definitions[name] = append(definitions[name], l)
	}
	j.used = make(map[string]bool)
	for pending := wordsUnder(root, false); len(pending) > 0; pending = pending[1:] {
		if name := pending[0]; !j.used[name] {
			j.used[name] = true
			for _, l := range definitions[name] {
				pending = append(pending, l.freeWords()...)
			}
		}
	}
}

// wordsUnder returns the words in the values under a node, apart from those of definitions.
func wordsUnder(n *tree.Node, keysAreNames bool) (found []string) {
	if n.Kind == tree.Scalar {
		return wordsIn(n.Value)
	}
	for _, item := range n.Items {
		found = append(found, wordsUnder(item, keysAreNames)...)
	}
	for _, e := range n.Entries {
		switch key := e.Key.Value; {
		case keysAreNames:
			found = append(found, wordsUnder(e.Value, false)...)
		case key != "let" && !slices.Contains(literalKeys, key):
			found = append(found, wordsUnder(e.Value, slices.Contains(namingKeys, key))...)
		}
	}
	return found
}

// freeWords returns the words in a definition that are not its arguments.
func (l Let) freeWords() []string {
	free := wordsIn(l.Body.Value)
	for _, arg := range l.Args {
		free = slices.DeleteFunc(free, func(word string) bool { return word == dsl.Normalize(arg.Value) })
	}
	return free
}

func wordsIn(text string) []string {
	return strings.FieldsFunc(dsl.Normalize(text), func(r rune) bool { return !dsl.InName(r) })
}
