package xlsx

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
)

// content is the place of a cell's text in book.text.
type content struct {
	from, to int32
	isNumber bool
}

// collector gathers the text of a cell or a shared string, which may come in
// several runs and with a phonetic reading that is no part of it.
type collector struct {
	text           []byte
	open, phonetic bool
}

func (c *collector) enter(name []byte, entering bool) {
	switch string(name) {
	case "v", "t":
		c.open = entering
	case "rPh":
		c.phonetic = entering
	}
}

func (c *collector) add(text []byte) {
	if c.open && !c.phonetic && len(c.text) < maxTokenBytes {
		c.text = append(c.text, text...)
	}
}

func (b *book) readStrings() error {
	if b.stringsPart == "" {
		return nil
	}
	var item collector
	return b.walk(b.stringsPart, visitor{
		start: func(e element) error {
			item.enter(e.name, true)
			return nil
		},
		text: item.add,
		end: func(name []byte) error {
			item.enter(name, false)
			if string(name) == "si" {
				b.shared = append(b.shared, b.storeText(item.text))
				item.text = item.text[:0]
			}
			return b.checkSize(len(b.shared))
		},
	})
}

func (b *book) checkSize(cells int) error {
	if cells > maxCells {
		return errTooManyCells()
	}
	if len(b.text) > maxTextBytes {
		return errTooMuchText()
	}
	return nil
}

func errTooManyCells() error {
	return tooLarge(fmt.Sprintf("the sheet spans more than the limit of %d million cells", maxCells/1_000_000))
}

func errTooMuchText() error {
	return tooLarge(fmt.Sprintf("the sheet holds more than the limit of %d MB of text", maxTextBytes/1_000_000))
}

// escapes pairs the escaped characters that are common in cells with what is kept of them.
var escapes = []string{"_x000D_\n", " ", "_x000D_", " ", "_x000A_", " ", "_x0009_", " ", "_x005F_", "_"}

// storeText keeps text on one line, in quotes if it could be taken for syntax.
func (b *book) storeText(text []byte) content {
	if bytes.Contains(text, []byte("_x00")) {
		text = []byte(strings.NewReplacer(escapes...).Replace(string(text)))
	}
	for i, c := range text {
		if c < ' ' {
			text[i] = ' '
		}
	}
	text, isNumber := b.opts.Text(bytes.TrimSpace(text))
	from := len(b.text)
	if len(text) > 0 && text[0] != '#' && (text[0] == '%' || text[0] == '!' || bytes.ContainsAny(text, `#"`)) {
		b.text = fmt.Appendf(b.text, `"%s"`, bytes.ReplaceAll(text, []byte(`"`), []byte(`""`)))
	} else {
		b.text = append(b.text, text...)
	}
	return content{int32(from), int32(len(b.text)), isNumber}
}

// sheetReader is the state of the reading of one sheet.
type sheetReader struct {
	*book
	grid
	value collector
	// The cell in hand.
	at              cellRef
	kind            string
	style           style
	formula, valued bool
}

func (b *book) readSheet(part string) (*grid, error) {
	r := &sheetReader{book: b}
	return &r.grid, b.walk(part, visitor{start: r.start, end: r.end, text: r.value.add})
}

func (r *sheetReader) start(e element) (err error) {
	r.value.enter(e.name, true)
	switch string(e.name) {
	case "row":
		r.at = cellRef{r.at.row + 1, 0}
		if number := e.attribute("r"); number != "" {
			r.at, err = parseCellRef("A" + number)
			r.at.column = 0
		}
	case "c":
		r.at.column++
		if name := e.attribute("r"); name != "" {
			r.at, err = parseCellRef(name)
		}
		r.kind = e.attribute("t")
		r.style = plain
		r.formula = false
		r.valued = false
		r.value.text = r.value.text[:0]
		if index := e.attribute("s"); index != "" {
			if i, err := strconv.Atoi(index); err == nil && 0 <= i && i < len(r.styles) {
				r.style = r.styles[i]
			}
		}
	case "f":
		r.formula = true
	case "v", "is":
		r.valued = true
	case "mergeCell":
		err = r.addMerge(e.attribute("ref"))
	}
	return err
}

func (r *sheetReader) end(name []byte) error {
	r.value.enter(name, false)
	if string(name) != "c" {
		return nil
	}
	c, err := r.content()
	if err != nil || r.at.row == 0 {
		return damaged(fmt.Errorf("a cell in row %d cannot be read", r.at.row))
	}
	if c.to > c.from {
		r.cells = append(r.cells, cell{r.at, c})
	}
	return r.checkSize(len(r.cells))
}

func (r *sheetReader) content() (content, error) {
	value := bytes.TrimSpace(r.value.text)
	isText := r.kind == "str" || r.kind == "inlineStr"
	switch {
	// Libraries that cannot calculate save a formula with no value, or with 0.
	case r.formula && (!r.valued || len(value) == 0 && !isText || r.stale && string(value) == "0"):
		return r.storeText([]byte(Uncalculated)), nil
	case len(value) == 0:
		return content{}, nil
	case isText || r.kind == "e" || r.kind == "d":
		return r.storeText(value), nil
	case r.kind == "b" && string(value) == "0":
		return r.storeText([]byte("FALSE")), nil
	case r.kind == "b":
		return r.storeText([]byte("TRUE")), nil
	case r.kind == "s":
		i, err := strconv.Atoi(string(value))
		if err != nil || i < 0 || i >= len(r.shared) {
			return content{}, strconv.ErrRange
		}
		return r.shared[i], nil
	}
	number, err := strconv.ParseFloat(string(value), 64)
	from := len(r.text)
	r.text = r.appendNumber(r.text, number, r.style)
	return content{int32(from), int32(len(r.text)), r.style == plain}, err
}
