package pyglotaran

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/fitscript/fitscript/internal/diag"
)

// width is the length beyond which a line is folded, where it can be.
const width = 96

// longTerm is the length beyond which a term may not fit beside its key, and is cut too.
const longTerm = width * 3 / 4

type writer struct {
	strings.Builder
	// written holds the comments so far. Each is given once, where it first applies.
	written []string
}

func (w *writer) line(depth int, text string) {
	w.WriteString(strings.Repeat("  ", depth) + text + "\n")
}

// folded writes pieces after first, going on to further lines that begin with next.
func (w *writer) folded(depth int, first, next string, pieces []string) {
	text := first
	for i, piece := range pieces {
		if i > 0 && 2*depth+len(text)+1+len(piece) > width {
			w.line(depth, text)
			text = next
		}
		text += " " + piece
	}
	w.line(depth, text)
}

func (w *writer) comment(depth int, text string) {
	if text != "" && !slices.Contains(w.written, text) {
		w.written = append(w.written, text)
		w.folded(depth, "#", "#", strings.Fields(diag.Printable(text)))
	}
}

func (w *writer) entries(depth int, entries ...entry) {
	for _, e := range entries {
		w.comment(depth, e.comment)
		w.folded(depth, e.key+":", " ", pieces(e.value))
	}
}

// pieces cuts an expression into its terms, and a very long term at each sum within it.
func pieces(expression string) (all []string) {
	for _, term := range cutTerms(expression) {
		if len(term) > longTerm {
			term = strings.ReplaceAll(term, " + ", "\n+ ")
		}
		all = append(all, strings.Split(term, "\n")...)
	}
	return all
}

// quote returns a label or a path as YAML.
func quote(s string) string {
	isSpecial := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-./", r)
	}
	if strings.EqualFold(s, "null") || strings.HasPrefix(s, "-") || strings.ContainsFunc(s, isSpecial) {
		return strconv.Quote(s)
	}
	return s
}

// section writes a mapping of the top level, unless it is empty.
func (w *writer) section(key string, entries []entry) {
	if len(entries) > 0 {
		w.line(0, "")
		w.line(0, key+":")
		w.entries(1, entries...)
	}
}

// node writes a key and its value, on one line if that is short and YAML allows it.
func (w *writer) node(depth int, n *node) {
	head := n.key + ":"
	if n.members == nil {
		w.folded(depth, head, " ", pieces(n.text))
		return
	}
	flow, ok := n.flow()
	if ok && (n.isAlias || n.key == "initial" || 2*depth+len(head)+1+len(flow) <= width) {
		w.folded(depth, head, " ", cutAfterCommas(flow))
		return
	}
	if n.anchor != "" {
		head += " &" + n.anchor
	}
	w.line(depth, head)
	switch {
	case n.base == nil:
	case n.base.holder == n:
		w.node(depth+1, n.base)
	default:
		w.line(depth+1, "<<: *"+n.base.anchor)
	}
	for _, m := range n.own() {
		if n.isList {
			w.item(depth+1, m)
		} else {
			w.node(depth+1, m)
		}
	}
}

// item writes a mapping of texts as a member of a list.
func (w *writer) item(depth int, n *node) {
	if flow, ok := n.flow(); ok {
		w.folded(depth, "-", " ", cutAfterCommas(flow))
		return
	}
	w.line(depth, "- "+n.members[0].key+": "+n.members[0].text)
	for _, m := range n.members[1:] {
		w.node(depth+1, m)
	}
}

func cutAfterCommas(flow string) []string {
	return strings.Split(strings.ReplaceAll(flow, ", ", ",\n"), "\n")
}

// flow returns a value between braces, in which a comma would cut an expression. Steps have a line each.
func (n *node) flow() (text string, ok bool) {
	switch {
	case n.isAlias:
		return "*" + n.base.anchor, true
	case n.members == nil:
		return n.text, n.key == "axes" || !strings.Contains(n.text, ",")
	case n.isList, n.key == "steps", n.holder != nil:
		return "", false
	}
	var parts []string
	if n.base != nil {
		parts = append(parts, "<<: *"+n.base.anchor)
	}
	for _, m := range n.own() {
		value, ok := m.flow()
		if !ok {
			return "", false
		}
		parts = append(parts, m.key+": "+value)
	}
	text = "{" + strings.Join(parts, ", ") + "}"
	if n.anchor != "" {
		text = "&" + n.anchor + " " + text
	}
	return text, true
}

// listed puts neighbours with the same settings on one line.
func listed(parameters []entry) (lines []entry) {
	for _, p := range parameters {
		if n := len(lines); n > 0 && lines[n-1].value == p.value && lines[n-1].comment == p.comment &&
			strings.HasPrefix(p.value, "{") && len(lines[n-1].key+p.key+p.value)+len("  , : ") <= width {
			lines[n-1].key += ", " + p.key
		} else {
			lines = append(lines, p)
		}
	}
	return lines
}

// outline returns the keys of a dataset.
func (d *jobDataset) outline() *node {
	n := mapping(quote(d.label), []entry{
		{key: "file", value: quote(d.file)},
		{key: "axes", value: fmt.Sprintf("[%s, %s]", timeAxis, spectralAxis)},
		{key: "value", value: response},
	})
	if d.lets != nil {
		n.members = append(n.members, mapping("let", d.lets))
	}
	if d.kinetics != nil {
		n.members = append(n.members, d.kinetics)
	}
	n.members = append(n.members, leaf("model", response+" ~ "+d.formula))
	if d.weight != "1" {
		n.members = append(n.members, mapping("noise", []entry{{key: "weight", value: d.weight}}))
	}
	return n
}

// hoist takes a key from the datasets and returns it, if it is the same in all. A scheme does no harm where it is
// not used, so it need only be the same in all that have one.
func hoist(datasets []*node, key string) (common *node) {
	for _, d := range datasets {
		switch own := d.member(key); {
		case own == nil && key == "kinetics":
		case own == nil, common != nil && !own.equals(common):
			return nil
		default:
			common = own
		}
	}
	for _, d := range datasets {
		d.members = slices.DeleteFunc(d.members, func(m *node) bool { return m.key == key })
	}
	return common
}

func (j *job) text(modelFile, parametersFile string) string {
	w := new(writer)
	w.comment(0, fmt.Sprintf("Imported from pyglotaran: %s and %s.", modelFile, parametersFile))
	for _, note := range j.notes {
		w.comment(0, note)
	}
	var datasets, common []*node
	for _, d := range j.datasets {
		datasets = append(datasets, d.outline())
	}
	for _, key := range []string{"kinetics", "model", "noise"} {
		if n := hoist(datasets, key); n != nil {
			common = append(common, n)
		}
	}
	w.datasets(datasets)
	if j.links != nil {
		w.node(0, mapping("link", j.links))
	}
	w.section("let", j.lets)
	for _, n := range common {
		w.line(0, "")
		w.node(0, n)
	}
	w.section("parameters", listed(slices.Concat(j.parameters, j.coefficients)))
	if len(j.penalties) > 0 {
		w.line(0, "")
		w.line(0, "penalties:")
		for _, p := range j.penalties {
			w.folded(1, "-", " ", pieces(p))
		}
	}
	var derived []entry
	for _, name := range j.derived {
		derived = append(derived, entry{key: name, value: name})
	}
	w.section("derived", derived)
	return w.String()
}

func (w *writer) datasets(datasets []*node) {
	w.line(0, "")
	if len(datasets) == 1 {
		datasets[0].key = "data"
		w.node(0, datasets[0])
		return
	}
	shareRepeats(datasets)
	w.line(0, "datasets:")
	for _, d := range datasets {
		w.node(1, d)
	}
}
