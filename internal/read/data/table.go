package data

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/parallel"
)

// Table is columns of equal length.
type Table struct {
	Rows    int
	Columns []*Column

	origin origin
	index  lineIndex
}

// Line returns the line of the file on which a row starts, or 0 in an array.
func (t *Table) Line(row int) int { return t.index.line(row) }

// Pos returns the place of a row, with its text. It reads the file again, so it
// is for errors only.
func (t *Table) Pos(row int) diag.Pos { return t.origin.pos(t.Line(row)) }

// TextError is the error for using as numbers a column that holds text, and the
// row at fault. Where the cause is a doubt about the decimal mark or the
// delimiter, it names the key that settles it.
func (t *Table) TextError(c *Column) (row int, err *diag.Error) {
	if f := c.timeFault; f != nil {
		return f.row, f.at(t.Pos(f.row))
	}
	return c.FirstText, notNumber(t.Pos(c.FirstText), c.cell(c.FirstText))
}

func (r *reader) readTable(ctx context.Context) (*Table, error) {
	delimiter, err := r.splitLines(r.sample.lines)
	if err != nil {
		return nil, err
	}
	top, err := r.findTableTop(delimiter)
	if err != nil {
		return nil, err
	}
	headers := make([]string, top.width())
	for c, name := range trimEmpty(top.names) {
		headers[c] = cellText(name)
	}
	l := r.tableLayout(top.shape, top.lines[top.first:])
	first := top.lines[top.first].line
	r.reading = newReading(TextTable, l.numbers.dialect, top.headerLine, first.number)
	r.reading.Assumed = slices.Concat(l.numbers.assumed, top.assumed)
	rows := top.lines[top.first:]
	mayBeNoRow := len(rows) > 1 && isWholeRow(rows[0].cells) &&
		(top.headerLine == 0 || top.headerLine == rows[0].remark.number)
	secondIsWhole := mayBeNoRow && isWholeRow(rows[1].cells)

	b, err := r.scanBody(ctx, l, first)
	if err != nil {
		return nil, err
	}
	t := &Table{Rows: b.rows, origin: r.origin, index: b.index}
	if t.Columns, err = b.columns(ctx, r.opts.Threads, headers); err != nil {
		return nil, err
	}
	if delimiter == whitespace {
		t.joinDateAndTime()
	}
	rejectMidnightRollovers(t.Columns)
	for i, c := range t.Columns {
		if c.Unit != "" {
			r.reading.Times = append(r.reading.Times,
				TimeColumn{cmp.Or(c.Header, fmt.Sprint("column ", i+1)), c.Unit, c.clockNote})
		}
	}
	if mayBeNoRow {
		if err := r.checkWholeFirstRow(t, secondIsWhole); err != nil {
			return nil, err
		}
	}
	if err := r.checkHeadings(t, b.remarks.headings, headers); err != nil {
		return nil, err
	}
	if err := t.refuseTotals(); err != nil {
		return nil, err
	}
	return t, r.checkLastRows(t, b.remarks.rows)
}

// tableLayout looks at the rows among lines for numbers and labels.
func (r *reader) tableLayout(s shape, lines []sampleLine) *layout {
	for i, l := range lines {
		if !s.isRow(l.cells) {
			lines = lines[:i]
			break
		}
	}
	l := &layout{shape: s, numbers: r.detectNumbers(lines, s.delimiter)}
	for _, row := range lines {
		for c, cell := range trimEmpty(row.cells) {
			if _, ok := l.numbers.parse(cell, c); !ok && !isMissing(cell) {
				if l.verbatim == nil {
					l.verbatim = make([]bool, s.width())
				}
				l.verbatim[c] = true
			}
		}
	}
	return l
}

func (b *body) columns(ctx context.Context, threads int, headers []string) ([]*Column, error) {
	columns := make([]*Column, len(headers))
	numbers := make([][]float64, len(headers))
	for c, header := range headers {
		numbers[c] = make([]float64, b.rows)
		columns[c] = &Column{Header: header, Numbers: numbers[c]}
	}
	for _, p := range b.pieces {
		for c, texts := range p.texts {
			columns[c].texts = append(columns[c].texts, texts)
		}
	}
	if err := b.distribute(ctx, threads, numbers); err != nil {
		return nil, err
	}
	if err := parallel.For(ctx, threads, len(columns), func(_, c int) { columns[c].survey() }); err != nil {
		return nil, err
	}
	// Trailing separators make no columns.
	for n := len(columns) - 1; n > 0 && columns[n].Header == "" && columns[n].Missing == b.rows; n-- {
		columns[n] = nil // frees its numbers
		columns = columns[:n]
	}
	return columns, nil
}

// refuseTotals catches a last row of sums where its name stands among labels,
// and would pass for one of them.
func (t *Table) refuseTotals() error {
	last := t.Rows - 1
	named, summed := false, false
	for _, c := range t.Columns {
		if n := len(c.texts); n > 0 && last >= 2 {
			row, cell := c.texts[n-1].last()
			named = named || row == last && isTotal(cell)
		}
	}
	if !named {
		return nil
	}
	for _, c := range t.Columns {
		summed = summed || isAbout(c.Numbers[last], summarize(c.Numbers[:last]).sum)
	}
	if !summed {
		return nil
	}
	return diag.New(t.Pos(last), "this row holds the totals of the rows above", "it is no observation; put # before it")
}
