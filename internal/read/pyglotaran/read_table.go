package pyglotaran

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

// table reads parameters from delimited text, each row as a mapping from the header.
func (r *reader) table(path string, delimiter rune) (all []*parameter) {
	rows := r.rows(path, delimiter)
	if len(rows) == 0 {
		return nil
	}
	const keys = "label! value " + optionKeys
	header := rows[0]
	mapping := func(row []diag.Text, cell func(column string, text diag.Text) *tree.Node) *tree.Node {
		n := &tree.Node{Kind: tree.Mapping}
		for i, text := range row {
			key := diag.Text{Value: strings.ToLower(header[i].Value), Pos: header[i].Pos}
			n.Entries = append(n.Entries, tree.Entry{Key: key, Value: cell(key.Value, text)})
		}
		return n
	}
	before := len(r.faults)
	r.item("the header", header[0].Pos, mapping(header, func(_ string, text diag.Text) *tree.Node {
		return &tree.Node{Kind: tree.Scalar, Text: text}
	}), keys)
	if len(r.faults) > before {
		return nil
	}
	for _, row := range rows[1:] {
		it := r.item("this row", row[0].Pos, mapping(row, cellNode), keys)
		p := newParameter()
		p.label = it.label("label")
		p.value = it.limit("value", p.value)
		p.apply(it)
		all = append(all, &p)
	}
	return all
}

// cellNode returns a cell as YAML would have it.
func cellNode(column string, text diag.Text) *tree.Node {
	if slices.Contains([]string{"", "none", "nan", "na", "null"}, strings.ToLower(text.Value)) {
		return &tree.Node{Kind: tree.Null, Text: text}
	}
	if column == "vary" || strings.HasSuffix(column, "negative") {
		switch text.Value {
		case "0":
			text.Value = "false"
		case "1":
			text.Value = "true"
		}
	}
	return &tree.Node{Kind: tree.Scalar, Text: text, Plain: true}
}

// rows returns the cells of a file, or nil after a fault. No row is longer than the first.
func (r *reader) rows(path string, delimiter rune) (rows [][]diag.Text) {
	text, ok := r.file(path)
	if !ok {
		return nil
	}
	lines := strings.Split(text, "\n")
	pos := func(line, column int) diag.Pos {
		source := strings.TrimSuffix(lines[min(line, len(lines))-1], "\r")
		return diag.Pos{
			File:   path,
			Line:   line,
			Column: utf8.RuneCountInString(source[:max(0, min(column-1, len(source)))]) + 1,
			Source: source,
		}
	}
	in := csv.NewReader(strings.NewReader(text))

	in.Comma = delimiter
	in.FieldsPerRecord = -1
	in.TrimLeadingSpace = delimiter != '\t' // trimming would take the tab of an empty cell for space
	for {
		record, err := in.Read()
		if errors.Is(err, io.EOF) {
			return rows
		}
		if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
			r.faults.Add(pos(syntax.Line, syntax.Column), "this line cannot be divided into cells: "+syntax.Err.Error(),
				"put quotes around a whole cell or none of it")
			return nil
		}
		row := make([]diag.Text, len(record))
		for i, cell := range record {
			row[i] = diag.Text{Value: strings.TrimSpace(cell), Pos: pos(in.FieldPos(i))}
		}
		switch {
		case strings.TrimSpace(strings.Join(record, "")) == "":
		case len(rows) > 0 && len(row) > len(rows[0]):
			r.faults.Add(row[len(rows[0])].Pos, "this row has more cells than the header",
				"put quotes around an expression that has a comma")
			return nil
		default:
			rows = append(rows, row)
		}
	}
}
