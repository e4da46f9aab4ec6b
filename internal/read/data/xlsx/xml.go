package xlsx

import (
	"bytes"
	"io"
	"strconv"
	"unicode/utf8"
)

// A workbook uses little of XML: elements, attributes, text and the standard
// entities. Scanning just that is several times faster than encoding/xml.

// splitXML is a bufio.SplitFunc whose tokens are a tag, or the text up to one.
func splitXML(data []byte, atEOF bool) (advance int, token []byte, err error) {
	switch {
	case len(data) == 0:
		return 0, nil, nil
	case data[0] != '<':
		advance = bytes.IndexByte(data, '<')
		if advance < 0 && atEOF {
			advance = len(data)
		}
	case len(data) > 1 && data[1] == '!':
		closer := "-->"
		if len(data) > 2 && data[2] == '[' {
			closer = "]]>"
		}
		if at := bytes.Index(data, []byte(closer)); at >= 0 {
			advance = at + len(closer)
		}
	default:
		advance = tagLength(data)
	}
	switch {
	case advance > 0:
		return advance, data[:advance], nil
	case atEOF:
		return 0, nil, io.ErrUnexpectedEOF
	}
	return 0, nil, nil
}

// tagLength returns 0 if the tag does not end.
func tagLength(data []byte) int {
	var quote byte
	for i, c := range data {
		switch {
		case c == quote:
			quote = 0
		case quote != 0:
		case c == '>':
			return i + 1
		case c == '"' || c == '\'':
			quote = c
		}
	}
	return 0
}

// element is a start tag. Names have no prefixes. It is valid only during a visit.
type element struct{ name, attributes []byte }

// local drops the namespace prefix of a name.
func local(name []byte) []byte {
	for i, c := range name {
		if c == ':' {
			return name[i+1:]
		}
	}
	return name
}

// raw returns an attribute with its entities as they stand, or nil.
func (e element) raw(name string) []byte {
	for rest := e.attributes; ; {
		key, after, _ := bytes.Cut(rest, []byte{'='})
		after = bytes.TrimSpace(after)
		if len(after) == 0 {
			return nil
		}
		var value []byte
		value, rest, _ = bytes.Cut(after[1:], after[:1])
		if string(local(bytes.TrimSpace(key))) == name {
			return value
		}
	}
}

func (e element) attribute(name string) string { return string(unescape(e.raw(name))) }

func (e element) flag(name string) bool {
	value := e.attribute(name)
	return value == "1" || value == "true"
}

func unescape(text []byte) []byte {
	if bytes.IndexByte(text, '&') < 0 {
		return text
	}
	var plain []byte
	for {
		before, after, found := bytes.Cut(text, []byte{'&'})
		plain = append(plain, before...)
		if !found {
			return plain
		}
		var name []byte
		name, text, _ = bytes.Cut(after, []byte{';'})
		plain = utf8.AppendRune(plain, entity(string(name)))
	}
}

func entity(name string) rune {
	switch name {
	case "amp":
		return '&'
	case "lt":
		return '<'
	case "gt":
		return '>'
	case "quot":
		return '"'
	case "apos":
		return '\''
	}
	digits := name[min(1, len(name)):]
	base := 10
	if digits != "" && digits[0] == 'x' {
		digits = digits[1:]
		base = 16
	}
	code, err := strconv.ParseInt(digits, base, 32)
	if err != nil {
		return utf8.RuneError
	}
	return rune(code)
}

// visitor receives the tokens of a part. Only start is required.
type visitor struct {
	start func(element) error
	end   func(name []byte) error
	text  func([]byte)
	// depth counts the open elements.
	depth int
}

func (v *visitor) visit(token []byte) error {
	if token[0] != '<' || token[1] == '!' || token[1] == '?' {
		if text, isData := bytes.CutPrefix(token, []byte("<![CDATA[")); isData && v.text != nil {
			v.text(bytes.TrimSuffix(text, []byte("]]>")))
		} else if token[0] != '<' && v.text != nil {
			v.text(unescape(token))
		}
		return nil
	}
	tag, closes := bytes.CutPrefix(token[1:len(token)-1], []byte{'/'})
	tag, isEmpty := bytes.CutSuffix(tag, []byte{'/'})
	n := 0
	for n < len(tag) && tag[n] > ' ' {
		n++
	}
	name := local(tag[:n])
	if !closes {
		v.depth++
		if err := v.start(element{name, tag[n:]}); err != nil || !isEmpty {
			return err
		}
	}
	v.depth--
	if v.end == nil {
		return nil
	}
	return v.end(name)
}
