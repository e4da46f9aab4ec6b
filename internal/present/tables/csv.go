// Package tables writes results as CSV files: UTF-8, commas, decimal points,
// and the shortest digits that read back exactly.
//
// NaN is an empty cell. Text from the user is quoted where CSV needs it, and
// gains a leading apostrophe where a spreadsheet would run it as a formula.
package tables

import (
	"context"
	"io"
	"math"
	"strconv"
	"strings"
	"sync"

	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/internal/present/decimal"
)

// Column is a named column of numbers or, if it has Texts, of text.
type Column struct {
	Name string
	// Values holds the numbers, or indexes into Texts.
	Values []float64
	Texts  []string
}

// WriteColumns writes a header and one line for each row. A column shorter
// than the others ends in empty cells. Zero threads means all cores.
func WriteColumns(w io.Writer, threads int, columns []Column) error {
	var header []byte
	rows := 0
	texts := make([][]string, len(columns))
	for j, c := range columns {
		header = append(separate(header, j), textCell(c.Name)...)
		rows = max(rows, len(c.Values))
		for _, text := range c.Texts {
			texts[j] = append(texts[j], textCell(text))
		}
	}
	return writeRows(w, threads, header, rows, len(columns), func(b []byte, i int) []byte {
		for j := range columns {
			b = separate(b, j)
			switch values := columns[j].Values; {
			case i >= len(values) || math.IsNaN(values[i]):
			case texts[j] != nil:
				b = append(b, texts[j][int(values[i])]...)
			default:
				b = decimal.Append(b, values[i])
			}
		}
		return b
	})
}

// WriteMatrix writes a matrix in the layout that a job reads: one axis down
// the first column and the other along the top row, with their names in the
// corner. cells[j][i] lies at down.Values[i] and across.Values[j]. The axes
// are numbers.
func WriteMatrix(w io.Writer, threads int, down, across Column, cells [][]float64) error {
	header := []byte(textCell(down.Name + `\` + across.Name))
	for _, x := range across.Values {
		header = appendNumber(append(header, ','), x)
	}
	return writeRows(w, threads, header, len(down.Values), 1+len(cells), func(b []byte, i int) []byte {
		b = appendNumber(b, down.Values[i])
		for _, column := range cells {
			b = appendNumber(append(b, ','), column[i])
		}
		return b
	})
}

// blockCells is the number of cells that one task formats.
const blockCells = 8192

// blockBuffers serves one file after another, since fresh memory costs more than the digits that fill it.
var blockBuffers = make(chan []byte, 2*blocksPerThread*mostThreads)

const (
	blocksPerThread = 2  // evens out the tasks of a batch
	mostThreads     = 16 // more would only wait for the disk
)

func takeBuffer() []byte {
	const cellBytes = 24 // few numbers are longer
	select {
	case b := <-blockBuffers:
		return b
	default:
		return make([]byte, 0, blockCells*cellBytes)
	}
}

func returnBuffers(buffers [][]byte) {
	for _, b := range buffers {
		if b == nil {
			continue
		}
		select {
		case blockBuffers <- b:
		default:
		}
	}
}

// writeRows formats one batch of blocks on all cores while it writes the
// batch before, so memory does not grow with the table.
func writeRows(w io.Writer, threads int, header []byte, rows, width int, appendRow func(b []byte, i int) []byte) error {
	blockRows := max(1, blockCells/max(1, width))
	batchBlocks := blocksPerThread * min(parallel.Threads(threads), mostThreads)
	batch, spare := make([][]byte, batchBlocks), make([][]byte, batchBlocks)
	defer returnBuffers(batch)
	defer returnBuffers(spare)

	_, err := w.Write(append(header, '\n'))
	var writing sync.WaitGroup
	for first := 0; first < rows; first += batchBlocks * blockRows {
		blocks := batch[:min(batchBlocks, (rows-first+blockRows-1)/blockRows)]
		// A batch is brief, and cancellation arrives as an error from w.
		_ = parallel.For(context.Background(), threads, len(blocks), func(_, block int) {
			if blocks[block] == nil {
				blocks[block] = takeBuffer()
			}
			b := blocks[block][:0]
			from := first + block*blockRows
			for i := from; i < min(from+blockRows, rows); i++ {
				b = append(appendRow(b, i), '\n')
			}
			blocks[block] = b
		})
		writing.Wait()
		if err != nil {
			break
		}
		writing.Go(func() {
			for i := 0; i < len(blocks) && err == nil; i++ {
				_, err = w.Write(blocks[i])
			}
		})
		batch, spare = spare, batch
	}
	writing.Wait()
	return err
}

func separate(b []byte, column int) []byte {
	if column > 0 {
		return append(b, ',')
	}
	return b
}

func appendNumber(b []byte, x float64) []byte {
	if math.IsNaN(x) {
		return b
	}
	return decimal.Append(b, x)
}

// textCell makes text safe to stand in a cell. Semicolons and tabs are quoted
// too, because spreadsheets in many countries split on them.
func textCell(text string) string {
	if isFormula(text) {
		text = "'" + text
	}
	if strings.ContainsAny(text, ",;\t\"\r\n") || text != strings.TrimSpace(text) || strings.HasPrefix(text, "#") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

func isFormula(text string) bool {
	text = strings.TrimSpace(text)
	if strings.IndexAny(text, "=+-@") != 0 {
		return false
	}
	_, err := strconv.ParseFloat(text, 64)
	return err != nil || strings.Trim(text, "+-.eE0123456789") != ""
}
