package spec

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// mismatch refuses the value of e, which should have been want.
func (p *parser) mismatch(e tree.Entry, want string) {
	n := e.Value
	key := e.Key.Value
	const quote = "put the whole value in quotes"
	var found, hint string
	switch {
	case n.Kind == tree.Invalid:
		p.refusals++
		return
	case n.Kind == tree.List:
		found = "YAML reads a list here"
		hint = `if it is one value that begins with "[" or "- ", ` + quote
	case n.Kind == tree.Mapping:
		found = "YAML reads keys and values here"
		hint = `if it is one value that has ": " or braces in it, ` + quote
	case n.Kind == tree.Null || strings.TrimSpace(n.Value) == "":
		p.fault(e.Key.Pos, fmt.Sprintf("%q has no value", key),
			fmt.Sprintf("it must be %s; a value that begins with # or another symbol needs quotes", want))
		return
	case strings.Contains(n.Value, ":"):
		found = fmt.Sprintf("it is the text %q", n.Value)
		hint = "a colon after a key needs a space after it"
	default:
		found = fmt.Sprintf("it is the text %q", n.Value)
		hint = "write each key: value on an indented line of its own"
	}
	p.fault(n.Pos, fmt.Sprintf("%q must be %s, but %s", key, want, found), hint)
}

// entries returns those of a mapping, which may be empty or left out.
func (p *parser) entries(e tree.Entry) []tree.Entry {
	const want = "a mapping of keys to values"
	switch n := e.Value; {
	case n == nil || n.Kind == tree.Null:
	case n.Kind == tree.Mapping:
		return n.Entries
	case n.Kind == tree.List:
		p.fault(n.Pos, fmt.Sprintf("%q must be %s, not a list", e.Key.Value, want),
			"write each key: value on an indented line of its own, without a dash")
	default:
		p.mismatch(e, want)
	}
	return nil
}

// items returns each member of a list under the list's key. Any other value
// counts as a list of one.
func (p *parser) items(e tree.Entry) []tree.Entry {
	switch {
	case e.Value == nil:
		return nil
	case e.Value.Kind != tree.List:
		return []tree.Entry{e}
	case len(e.Value.Items) == 0:
		p.fault(e.Value.Pos, fmt.Sprintf("%q is an empty list", e.Key.Value), "fill it in, or remove the key")
	}
	items := make([]tree.Entry, len(e.Value.Items))
	for i, item := range e.Value.Items {
		items[i] = tree.Entry{Key: e.Key, Value: item}
	}
	return items
}

// text returns a scalar that is not blank, without its outer white space.
func (p *parser) text(e tree.Entry, want string) *diag.Text {
	if e.Value == nil {
		return nil
	}
	t := trim(e.Value.Text)
	if e.Value.Kind != tree.Scalar || t.Value == "" {
		p.mismatch(e, want)
		return nil
	}
	if first, _ := utf8.DecodeRuneInString(t.Value); e.Value.Plain && strings.ContainsRune("“”„‘’", first) {
		p.fault(t.Pos, fmt.Sprintf("YAML does not take %c for a quote", first), `use straight quotes: " or '`)
		return nil
	}
	return &t
}

// label returns free text, which may be empty.
func (p *parser) label(e tree.Entry) string {
	switch {
	case e.Value == nil || e.Value.Kind == tree.Null:
	case e.Value.Kind == tree.Scalar:
		return strings.TrimSpace(e.Value.Value)
	default:
		p.mismatch(e, "text")
	}
	return ""
}

func (p *parser) expression(e tree.Entry) *diag.Text {
	t := p.text(e, "an expression")
	if t != nil && hasDecimalComma(t.Value) {
		p.notNumber(e.Key.Value, *t)
		return nil
	}
	return t
}

// names reads a list of names, or names separated by commas.
func (p *parser) names(e tree.Entry) []diag.Text {
	var names []diag.Text
	for _, item := range p.items(e) {
		if t := p.text(item, "a name or a list of names"); t != nil {
			names = append(names, p.split(*t)...)
		}
	}
	return names
}

// split divides names at the commas.
func (p *parser) split(t diag.Text) []diag.Text {
	var names []diag.Text
	from := 0
	for part := range strings.SplitSeq(t.Value, ",") {
		offset := from
		name := trim(diag.Text{Value: part, Pos: t.At(offset), Locate: func(i int) diag.Pos {
			return t.At(offset + i)
		}})
		switch {
		case name.Value == "":
			p.fault(name.Pos, "a name is missing here", "write one name on each side of a comma")
		case strings.ContainsFunc(name.Value, unicode.IsSpace):
			p.fault(name.Pos, fmt.Sprintf("%q is not a name", name.Value),
				"a name has no spaces; separate several with commas")
		default:
			names = append(names, name)
		}
		from += utf8.RuneCountInString(part) + 1
	}
	return names
}

// distinct refuses the second use of a name.
func (p *parser) distinct(names []diag.Text, noun string) {
	first := make(map[string]int, len(names))
	for _, name := range names {
		composed := norm.NFC.String(name.Value)
		if line, repeated := first[composed]; repeated {
			p.fault(name.Pos, fmt.Sprintf("the %s %q is declared twice", noun, name.Value),
				fmt.Sprintf("it is also on line %d; keep one of the two", line))
		} else {
			first[composed] = name.Pos.Line
		}
	}
}

func (p *parser) boolean(e tree.Entry) *Value[bool] {
	t := p.text(e, "true or false")
	if t == nil {
		return nil
	}
	word := strings.ToLower(t.Value)
	if word != "true" && word != "false" {
		p.fault(t.Pos, fmt.Sprintf("%q must be true or false, not %q", e.Key.Value, t.Value), "write true or false")
		return nil
	}
	return &Value[bool]{word == "true", t.Pos}
}

func trim(t diag.Text) diag.Text {
	trimmed := strings.TrimSpace(t.Value)
	if trimmed == t.Value {
		return t
	}
	from := utf8.RuneCountInString(t.Value) - utf8.RuneCountInString(strings.TrimLeftFunc(t.Value, unicode.IsSpace))
	return t.Slice(from, from+utf8.RuneCountInString(trimmed))
}
