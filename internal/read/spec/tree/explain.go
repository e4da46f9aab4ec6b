package tree

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/fitscript/fitscript/internal/diag"
)

const (
	quoteHint  = "put the whole value in quotes"
	colonHint  = "write key: value, with a space after the colon"
	indentHint = "keys of one mapping line up, and each level lies further in than the key above it"
)

// parts divides a line of the form "  key: value".
type parts struct {
	// indent and valueAt are byte indexes into the line.
	indent, valueAt int
	hasKey          bool
	value           string
}

func split(line string) parts {
	line, _, _ = strings.Cut(line, " #")
	content := strings.TrimLeft(line, " \t")
	p := parts{indent: len(line) - len(content)}
	if item, found := strings.CutPrefix(content, "- "); found {
		content = item
	}
	if key, value, found := strings.Cut(content+" ", ": "); found && !strings.ContainsAny(key, "?~[{") {
		p.hasKey = true
		content = strings.TrimSuffix(value, " ")
	}
	p.value = strings.TrimLeft(content, " \t")
	p.valueAt = len(line) - len(p.value)
	return p
}

// explain turns a complaint about a line into the likely cause.
func (s *source) explain(line int, c complaint) *diag.Error {
	text := s.lines[line]
	p := split(text)
	first, _ := utf8.DecodeRuneInString(p.value)
	value := s.place(line, p.valueAt)
	switch {
	case strings.HasPrefix(text, "```"):
		return diag.New(s.place(line, 0), "this line is a Markdown fence, not part of a job",
			"remove the lines that begin with ```")
	case strings.Contains(text[:p.indent], "\t"):
		return diag.New(s.place(line, strings.Index(text, "\t")), "YAML does not allow a tab in indentation",
			"indent with spaces")
	case c.mentions("escape") || c.mentions("hexdecimal"):
		return diag.New(s.place(line, strings.Index(text, `\`)),
			"between double quotes, YAML takes a backslash for an escape",
			"use single quotes, or forward slashes in a path")
	case c.mentions("unknown anchor"):
		return diag.New(s.place(line, strings.Index(text, "*")), "YAML takes * for an alias: "+c.problem,
			"mark a value with &name before *name repeats it; if this is no alias, "+quoteHint)
	case c.mentions("expected ',' or"):
		return diag.New(value, "YAML cannot read what stands between these braces or brackets",
			"separate the entries with commas, and put quotes around any expression that has , ? : [ or ] in it")
	case c.mentions("could not find expected ':'"):
		return diag.New(s.place(line, p.indent), "this line is not of the form key: value",
			colonHint+"; if it continues the line above, indent it further")
	}
	if fault := s.misaligned(line, c); fault != nil {
		return fault
	}
	switch {
	case first == '!':
		return diag.New(value, `YAML takes "!" for the start of a tag, and a job has no tags`,
			quoteHint+", or write not(…)")
	case first == '"' || first == '\'':
		return diag.New(value, "YAML ends a quoted value at the closing quote, but more follows",
			quoteHint+" of the other kind")
	case strings.ContainsRune("[]{}*&|>%@`,", first) || strings.HasPrefix(p.value+" ", "- ") ||
		strings.HasPrefix(p.value, "? "):
		return diag.New(value, fmt.Sprintf("YAML gives %q a meaning of its own at the start of a value", string(first)),
			quoteHint)
	case c.mentions("mapping values"):
		if strings.Contains(p.value, "?") {
			return diag.New(s.colon(line, p), "YAML takes the colon of this condition for that of a key",
				quoteHint+", or write if(condition, a, b)")
		}
		return diag.New(s.colon(line, p), "YAML takes this colon for that of a second key",
			quoteHint+"; or, if it is a key, give it a line of its own")
	}
	return diag.New(s.place(line, p.indent), "YAML cannot read this line: "+c.problem,
		"check its indentation; if it holds an expression, "+quoteHint)
}

// colon finds the colon that YAML saw in the value.
func (s *source) colon(line int, p parts) diag.Pos {
	return s.place(line, p.valueAt+max(0, strings.Index(p.value+" ", ": ")))
}

// misaligned finds a line that is valid by itself but does not go with the
// lines above it.
func (s *source) misaligned(line int, c complaint) *diag.Error {
	p := split(s.lines[line])
	isItem := strings.HasPrefix(s.lines[line][p.indent:], "- ")
	if _, err := decode(s.lines[line]); err != nil || !p.hasKey && !isItem ||
		p.hasKey && p.valueAt-p.indent <= 2 && p.value != "" {
		return nil
	}
	above := line - 1
	for above >= 0 && strings.HasPrefix(strings.TrimSpace(s.lines[above])+"#", "#") {
		above--
	}
	if above >= 0 && c.mentions("mapping values") {
		if q := split(s.lines[above]); !q.hasKey && q.indent <= p.indent {
			return diag.New(s.place(above, q.indent), "this line is not of the form key: value", colonHint)
		}
	}
	if isItem {
		return diag.New(s.place(line, p.indent), "this list item does not go with the lines above it",
			"items line up under a key of their own; if the dash is a minus sign, "+quoteHint)
	}
	return diag.New(s.place(line, p.indent), "the indentation of this line does not go with the lines above it",
		indentHint)
}
