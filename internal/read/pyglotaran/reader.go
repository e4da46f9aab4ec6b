package pyglotaran

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// reader reads pyglotaran's files, going on after a fault.
type reader struct{ faults diag.List }

// document returns the tree of a YAML file, or nil after a fault.
func (r *reader) document(path string) *tree.Node {
	text, ok := r.file(path)
	if !ok {
		return nil
	}
	root, faults := tree.Parse(path, text)
	r.faults = append(r.faults, faults...)
	if len(faults) > 0 {
		return nil
	}
	return root
}

// item is a mapping whose keys are known. A null value counts as none.
type item struct {
	*reader
	// what names the item in messages.
	what   string
	pos    diag.Pos
	values map[string]*tree.Node
}

// item checks the keys of a mapping. They are separated by spaces; one that ends
// in "!" is required, and "a|b" is the key a, which may also be spelt b.
func (r *reader) item(what string, pos diag.Pos, n *tree.Node, keys string) item {
	it := item{r, what, pos, make(map[string]*tree.Node)}
	if n.Kind != tree.Mapping && n.Kind != tree.Null {
		r.faults.Add(n.Pos, what+" must be a mapping", "write key: value on each line")
		return it
	}
	var known, required []string
	usual := make(map[string]string)
	for key := range strings.FieldsSeq(keys) {
		key, needed := strings.CutSuffix(key, "!")
		spellings := strings.Split(key, "|")
		for _, s := range spellings {
			usual[s] = spellings[0]
		}
		known = append(known, spellings[0])
		if needed {
			required = append(required, spellings[0])
		}
	}
	for _, e := range n.Entries {
		switch key := usual[e.Key.Value]; {
		case key == "":
			r.faults.Add(e.Key.Pos, fmt.Sprintf("%s has the unknown key %q", what, e.Key.Value),
				diag.Suggest(e.Key.Value, "keys", known))
			required = nil // it may be one of them, misspelt
		case e.Value.Kind == tree.Null:
		case it.values[key] != nil:
			r.faults.Add(e.Key.Pos, fmt.Sprintf("%s has %s twice, in two spellings", what, key), "keep one of the two")
		default:
			it.values[key] = e.Value
		}
	}
	for _, key := range required {
		if n := it.values[key]; n == nil || n.Kind != tree.Scalar && len(n.Items)+len(n.Entries) == 0 {
			r.faults.Add(pos, fmt.Sprintf("%s has no %s", what, key), "pyglotaran needs it too: add "+key)
		}
	}
	return it
}

func (it item) mustBe(key string, n *tree.Node, shape, hint string) {
	it.faults.Add(n.Pos, fmt.Sprintf("%s of %s must be %s", key, it.what, shape), hint)
}

// label returns the label under a key; its Value is empty if there is none.
func (it item) label(key string) diag.Text {
	if n := it.values[key]; n != nil {
		return it.asLabel(key, n)
	}
	return diag.Text{Pos: it.pos}
}

func (it item) asLabel(key string, n *tree.Node) diag.Text {
	if n.Kind != tree.Scalar || n.Value == "" {
		it.mustBe(key, n, "a label", "write one name")
	}
	return n.Text
}

// labels reads a list of labels, or a lone one.
func (it item) labels(key string) (labels []diag.Text) {
	if n := it.values[key]; n != nil && n.Kind == tree.Scalar {
		return []diag.Text{it.asLabel(key, n)}
	}
	for _, n := range it.list(key) {
		labels = append(labels, it.asLabel(key, n))
	}
	return labels
}

// distinct is labels, none of which may be repeated.
func (it item) distinct(key string) []diag.Text {
	labels := it.labels(key)
	for i, l := range labels {
		if indexOf(labels, l.Value) < i {
			it.faults.Add(l.Pos, fmt.Sprintf("%s has %s twice in %s", it.what, l.Value, key), "keep one of the two")
		}
	}
	return labels
}

// matching is labels, of which there must be one for each of others, or none at all.
func (it item) matching(key string, others []diag.Text) []diag.Text {
	labels := it.labels(key)
	if len(labels) > 0 && len(labels) != len(others) {
		it.mustBe(key, it.values[key], fmt.Sprintf("a list of %d, not %d", len(others), len(labels)),
			"give one for each that it belongs to")
	}
	return labels
}

func indexOf(labels []diag.Text, label string) int {
	return slices.IndexFunc(labels, func(l diag.Text) bool { return l.Value == label })
}

func (it item) list(key string) []*tree.Node {
	n := it.values[key]
	if n == nil {
		return nil
	}
	if n.Kind != tree.List {
		it.mustBe(key, n, "a list", "begin each member with a dash")
	}
	return n.Items
}

func (it item) entries(key string) []tree.Entry {
	n := it.values[key]
	if n == nil {
		return nil
	}
	if n.Kind != tree.Mapping {
		it.mustBe(key, n, "a mapping", "write each member under its label")
	}
	return n.Entries
}

func (it item) flag(key string, otherwise bool) bool {
	n := it.values[key]
	if n == nil {
		return otherwise
	}
	isTrue := strings.EqualFold(n.Value, "true")
	if !n.Plain || !isTrue && !strings.EqualFold(n.Value, "false") {
		it.mustBe(key, n, "true or false", "write one of the two, without quotes")
	}
	return isTrue
}

// limit reads a number that may be infinite.
func (it item) limit(key string, otherwise float64) float64 {
	n := it.values[key]
	if n == nil {
		return otherwise
	}
	x, ok := parseNumber(n.Value)
	if !ok || math.IsNaN(x) {
		it.mustBe(key, n, "a number", "write a decimal number, such as 0.5 or 2e-3")
		return otherwise
	}
	return x
}

func (it item) number(key string, otherwise float64) float64 {
	x := it.limit(key, otherwise)
	if math.IsInf(x, 0) {
		it.mustBe(key, it.values[key], "finite", "write a decimal number, such as 0.5 or 2e-3")
	}
	return x
}

// parseNumber reads a decimal number, or inf or nan as YAML or Python spells them.
func parseNumber(s string) (x float64, ok bool) {
	if strings.ContainsAny(s, "xX_") {
		return 0, false
	}
	x, err := strconv.ParseFloat(strings.NewReplacer(".inf", "inf", ".nan", "nan").Replace(strings.ToLower(s)), 64)
	return x, err == nil
}

// intervals reads [from, to], or a list of such.
func (it item) intervals(key string) (all []interval) {
	pairs := it.list(key)
	if len(pairs) > 0 && pairs[0].Kind != tree.List {
		pairs = []*tree.Node{it.values[key]}
	}
	for _, pair := range pairs {
		var ends []float64
		for _, n := range pair.Items {
			if x, ok := parseNumber(n.Value); ok && !math.IsNaN(x) {
				ends = append(ends, x)
			}
		}
		if len(ends) != 2 || len(pair.Items) != 2 {
			it.mustBe(key, pair, "pairs of numbers", "write [400, 520], or [[400, 520], [600, 700]]")
			continue
		}
		all = append(all, interval{min(ends[0], ends[1]), max(ends[0], ends[1]), pair.Pos, ends[0] > ends[1]})
	}
	return all
}

// interval reads at most one interval.
func (it item) interval(key string) []interval {
	all := it.intervals(key)
	if len(all) > 1 {
		it.mustBe(key, it.values[key], "one pair of numbers", "give each interval an item of its own")
	}
	return all
}

// choice reads a word that must be one of words.
func (it item) choice(key, otherwise string, words ...string) string {
	word := it.label(key)
	if word.Value == "" {
		return otherwise
	}
	if !slices.Contains(words, word.Value) {
		it.faults.Add(word.Pos, fmt.Sprintf("%s has the %s %q, which cannot be translated", it.what, key, word.Value),
			diag.Suggest(word.Value, "choices", words))
		return ""
	}
	return word.Value
}
