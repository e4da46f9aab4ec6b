package spec

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

func (p *parser) datasets(e tree.Entry) []Dataset {
	var list []Dataset
	before := p.refusals
	for _, entry := range p.entries(e) {
		data, f := p.data(entry, datasetKeys)
		list = append(list, Dataset{
			Name:   entry.Key,
			Data:   data,
			Let:    p.lets(f.get("let")),
			Model:  p.model(f.get("model")),
			Noise:  p.noise(f.get("noise")),
			Scheme: p.scheme(f),
		})
	}
	if e.Value != nil && len(list) == 0 && p.refusals == before {
		p.fault(e.Key.Pos, `"datasets" is empty`, `give each an indented line, such as "first: run1.csv"`)
	}
	return list
}

// data reads a path or a mapping, whose fields it returns too.
func (p *parser) data(e tree.Entry, keys section) (Data, fields) {
	switch e.Value.Kind {
	case tree.Mapping:
	case tree.List:
		p.fault(e.Value.Pos, fmt.Sprintf("%q must be a path or a mapping, not a list", e.Key.Value),
			"to fit several files together, give each a name under datasets")
		return Data{}, fields{}
	default:
		return Data{File: p.path(e)}, fields{}
	}
	f := p.fields(e, keys)
	d := Data{
		File:      p.path(f.get("file")),
		Table:     p.table(f.get("table")),
		Grid:      p.grid(f.get("grid")),
		Where:     p.expression(f.get("where")),
		Matrix:    p.matrix(f),
		Skip:      p.count(f.get("skip"), 0),
		Encoding:  p.text(f.get("encoding"), "the name of an encoding"),
		Sheet:     p.text(f.get("sheet"), "the name or number of a sheet"),
		Delimiter: p.delimiter(f.get("delimiter")),
		Decimal:   p.decimal(f.get("decimal")),
	}
	d.Columns, d.Headers = p.columns(f.get("columns"))

	if !f.has("file") && !f.has("table") && !f.has("grid") && !f.partial {
		p.fault(e.Key.Pos, fmt.Sprintf("%q has no source", e.Key.Value), "add file:, table: or grid:")
	}
	for _, pair := range [][2]string{{"file", "table"}, {"file", "grid"}, {"table", "grid"}} {
		p.exclude(f, pair[0], pair[1], "data have one source; use datasets for several")
	}
	if !f.has("file") {
		for _, key := range []string{"columns", "axes", "value", "skip", "encoding", "delimiter", "decimal", "sheet"} {
			p.exclude(f, "table", key, "it says how to read a file; remove it")
			p.exclude(f, "grid", key, "it says how to read a file; remove it")
		}
	}
	p.exclude(f, "axes", "columns", "axes and value name the parts of a matrix, and columns those of a table")
	return d, f
}

func (p *parser) path(e tree.Entry) *diag.Text {
	t := p.text(e, "the path of a file")
	if t != nil && strings.ContainsFunc(t.Value, unicode.IsControl) {
		p.fault(t.Pos, fmt.Sprintf("the path %q has a control character in it", t.Value),
			"between double quotes a backslash is an escape: use single quotes, or forward slashes")
		return nil
	}
	return t
}

func (p *parser) columns(e tree.Entry) ([]diag.Text, []Header) {
	if e.Value == nil || e.Value.Kind != tree.Mapping {
		names := p.names(e)
		p.distinct(slices.DeleteFunc(slices.Clone(names), func(t diag.Text) bool { return t.Value == "_" }), "column")
		return names, nil
	}
	if len(e.Value.Entries) == 0 {
		p.fault(e.Value.Pos, `"columns" is empty`, "fill it in, or remove the key")
	}
	var headers []Header
	for _, entry := range e.Value.Entries {
		if text := p.text(entry, "the text of a header"); text != nil {
			headers = append(headers, Header{entry.Key, *text})
		}
	}
	return nil, headers
}

func (p *parser) matrix(f fields) *Matrix {
	const example = "a matrix is read with, for example, axes: [t, wl] and value: psi"
	before := p.refusals
	axes, value := p.names(f.get("axes")), p.names(f.get("value"))
	switch {
	case p.refusals > before || axes == nil && value == nil:
	case f.partial && (axes == nil || value == nil):
	case axes == nil:
		p.fault(f.get("value").Key.Pos, `"value" needs "axes"`, example)
	case value == nil:
		p.fault(f.get("axes").Key.Pos, `"axes" needs "value", a name for the cells`, example)
	case len(axes) != 2:
		p.fault(f.get("axes").Value.Pos, fmt.Sprintf("a matrix has two axes, not %d", len(axes)), example)
	case len(value) != 1:
		p.fault(f.get("value").Value.Pos, `"value" must be one name`, example)
	default:
		p.distinct(slices.Concat(axes, value), "name")
		return &Matrix{[2]diag.Text(axes), value[0]}
	}
	return nil
}

// character reads a single character, or its name.
func (p *parser) character(e tree.Entry, allowed func(rune) bool, hint string) *Value[rune] {
	if e.Value == nil {
		return nil
	}
	if e.Value.Kind != tree.Scalar || e.Value.Value == "" {
		p.mismatch(e, "one character")
		return nil
	}
	runes := []rune(e.Value.Value)
	switch strings.ToLower(e.Value.Value) {
	case "tab", `\t`:
		runes = []rune{'\t'}
	case "space", "whitespace":
		runes = []rune{' '}
	case "comma":
		runes = []rune{','}
	case "semicolon":
		runes = []rune{';'}
	case "point", "dot":
		runes = []rune{'.'}
	}
	if len(runes) != 1 || !allowed(runes[0]) {
		p.fault(e.Value.Pos, fmt.Sprintf("%q cannot be %q", e.Key.Value, e.Value.Value), hint)
		return nil
	}
	return &Value[rune]{runes[0], e.Value.Pos}
}

func (p *parser) delimiter(e tree.Entry) *Value[rune] {
	return p.character(e, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("\"+-.\r\n\x00", r)
	}, `write one character in quotes, such as "," or ";", or the word tab or space`)
}

func (p *parser) decimal(e tree.Entry) *Value[rune] {
	return p.character(e, func(r rune) bool { return r == '.' || r == ',' }, `write "." or ",", with the quotes`)
}
