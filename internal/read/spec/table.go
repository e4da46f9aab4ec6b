package spec

import (
	"fmt"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/spec/tree"
)

func (p *parser) table(e tree.Entry) []TableColumn {
	before := p.refusals
	var columns []TableColumn
	for _, entry := range p.entries(e) {
		if cells := p.cells(entry); cells != nil {
			columns = append(columns, TableColumn{entry.Key, cells})
		}
	}
	if len(columns) > 0 {
		p.checkShape(columns)
	} else if e.Value != nil && p.refusals == before {
		p.fault(e.Key.Pos, "the table has no columns", `give each an indented line, such as "x: [1, 2, 3]"`)
	}
	return columns
}

func (p *parser) cells(e tree.Entry) []diag.Text {
	const example = "write a column as [1, 2, 3]"
	n := e.Value
	if n.Kind == tree.Invalid {
		p.refusals++
		return nil
	}
	if len(n.Items) == 0 {
		p.fault(e.Key.Pos, fmt.Sprintf("column %q must be a list of values", e.Key.Value), example)
		return nil
	}
	cells := make([]diag.Text, len(n.Items))
	for i, item := range n.Items {
		cells[i] = item.Text
		switch item.Kind {
		case tree.List, tree.Mapping:
			p.fault(e.Key.Pos, fmt.Sprintf("row %d of column %q is not a single value", i+1, e.Key.Value),
				example+`; text with ": " or brackets in it needs quotes`)
			return nil
		case tree.Null:
			cells[i].Value = ""
		case tree.Scalar:
			word := strings.ToLower(strings.TrimLeft(item.Value, "+-"))
			if item.Plain && (word == ".nan" || word == ".inf") {
				cells[i].Value = strings.Replace(item.Value, ".", "", 1)
			}
		}
	}
	return cells
}

func (p *parser) checkShape(columns []TableColumn) {
	const commaHint = "a comma separates values, so write 0.5 and not 0,5"
	first := columns[0]
	allPaired := true
	for _, c := range columns {
		allPaired = allPaired && paired(c.Cells)
		if len(c.Cells) == len(first.Cells) {
			continue
		}
		hint := "every column needs one value for each row; write NA for a missing one"
		if paired(c.Cells) || paired(first.Cells) {
			hint = commaHint
		}
		p.fault(c.Name.Pos, fmt.Sprintf("columns %q and %q differ in length: %d against %d values",
			c.Name.Value, first.Name.Value, len(c.Cells), len(first.Cells)), hint)
	}
	if allPaired {
		p.fault(first.Cells[0].Pos, "the table seems to be written with decimal commas",
			commaHint+"; if these are whole numbers, put a space after every comma")
	}
}

// paired reports whether cells are spaced as [0,5, 1,5] is.
func paired(cells []diag.Text) bool {
	for i := 1; i < len(cells); i++ {
		left := cells[i-1]
		right := cells[i]
		tight := right.Pos.Line == left.Pos.Line && right.Pos.Column == left.Pos.Column+len(left.Value)+1
		if tight != (i%2 == 1) {
			return false
		}
		if _, ok := parseNumber(left.Value + "." + right.Value); tight && !ok {
			return false
		}
	}
	return len(cells) >= 4 && len(cells)%2 == 0
}
