package data

import (
	"bytes"
	"context"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/parallel"
)

// body is the rows of a file, in the pieces in which they were scanned.
type body struct {
	pieces []piece
	// starts gives, for each piece, the number of values before it.
	starts      []int
	rows, cells int
	errorCells  int
	remarks     remarks
	index       lineIndex
	// next is the number of the next line to be merged.
	next  int
	notes notes
}

// scanBody reads from the line first to the end of the file. While the cores
// scan one window, one of them reads and hashes the next.
func (r *reader) scanBody(ctx context.Context, l *layout, first line) (*body, error) {
	b := &body{next: first.number, notes: notes{layout: l, origin: r.origin}}
	scanners := make([]scanner, parallel.Threads(r.opts.Threads))
	for i := range scanners {
		scanners[i].layout = l
	}
	window := r.sample.text[first.offset:]
	var spare []byte
	r.sample = sample{}
	for len(window) > 0 {
		pieceBytes := max(r.source.window/piecesPerWindow, min(r.source.window, minPieceBytes))
		texts := cutAtLines(window, pieceBytes)
		var pieces []piece
		if !b.notes.begun() {
			pieces = make([]piece, len(texts))
		}
		var readErr error
		err := parallel.For(ctx, r.opts.Threads, 1+len(pieces), func(worker, task int) {
			if task == 0 {
				spare, readErr = r.source.next(spare)
			} else {
				pieces[task-1] = scanners[worker].scan(texts[task-1])
			}
		})
		if err != nil {
			return nil, err
		}
		for i, text := range texts {
			if !b.notes.begun() {
				text = b.merge(pieces[i])
			}
			if err := b.notes.check(text, b.next); err != nil {
				return nil, err
			}
			b.next += countLines(text)
		}
		if readErr != nil {
			return nil, readErr
		}
		if b.cells > maxCells {
			return nil, r.cellsError()
		}
		window, spare = spare, window
	}
	if b.rows == 0 {
		return nil, diag.New(r.pos(first.number), "there are no rows of data from this line on",
			"check that the export succeeded")
	}
	r.reading.skip(b.notes.From, b.notes.To)
	r.reading.ErrorCells = b.errorCells
	if n := b.remarks.rows; n > 0 {
		r.reading.assume(diag.Count(n, "row") + " behind a comment mark left out")
	}
	return b, nil
}

// cutAtLines cuts text into stretches of whole lines, of about size bytes.
func cutAtLines(text []byte, size int) [][]byte {
	var texts [][]byte
	for len(text) > size {
		end := size + bytes.IndexByte(text[size:], '\n') + 1
		texts = append(texts, text[:end])
		text = text[end:]
	}
	return append(texts, text)
}

// merge appends a piece, and returns the text that it left unscanned.
func (b *body) merge(p piece) (rest []byte) {
	for _, jump := range p.index {
		b.index.add(b.rows+int(jump.row), b.next+int(jump.line))
	}
	for _, texts := range p.texts {
		texts.base = b.rows
	}
	for _, h := range p.remarks.headings {
		b.remarks.headings = append(b.remarks.headings, heading{b.rows + h.row, b.next + h.line, h.names})
	}
	b.remarks.rows += p.remarks.rows
	rest = p.rest
	p.rest = nil
	p.index = nil
	b.pieces = append(b.pieces, p)
	b.starts = append(b.starts, b.cells)
	b.rows += p.rows
	b.errorCells += p.errorCells
	b.cells += len(p.values)
	b.next += p.lines
	return rest
}

// distribute copies the values, taken as rows of len(columns), into columns.
func (b *body) distribute(ctx context.Context, threads int, columns [][]float64) error {
	width := len(columns)
	return parallel.For(ctx, threads, len(b.pieces), func(_, i int) {
		values := b.pieces[i].values
		start := b.starts[i]
		for k := range min(width, len(values)) {
			column := columns[(start+k)%width][(start+k)/width:]
			row := 0
			for at := k; at < len(values); at += width {
				column[row] = values[at]
				row++
			}
		}
	})
}
