package data

import (
	"bytes"
	"context"
	"io"
	"strconv"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/charset"
	"github.com/fitscript/fitscript/internal/read/data/xlsx"
)

// openSheet makes the text of a sheet the source's text. The stored bytes are
// held in memory, as a zip archive is read from its end.
func (s *source) openSheet(ctx context.Context, raw io.Reader) error {
	opts := s.origin.opts
	if err := opts.refuse(s.origin, "a workbook", "encoding", "delimiter"); err != nil {
		return err
	}
	var stored []byte
	size := s.storedSize
	if size <= xlsx.MaxFileBytes {
		var err error
		if stored, err = s.readAll(raw, xlsx.MaxFileBytes+1); err != nil {
			return err
		}
		size = int64(len(stored))
	}
	forced, err := opts.dialect()
	if err != nil {
		return err
	}
	typed := typedNumbers{mark: forced.mark}
	read := func() (*xlsx.Sheet, error) {
		return xlsx.Read(ctx, bytes.NewReader(stored), size, xlsx.Options{Sheet: opts.Sheet, Text: typed.rewrite})
	}
	sheet, err := read()
	if err == nil && typed.settle() {
		sheet, err = read()
	}
	if err == nil {
		err = typed.doubt()
	}
	if err != nil {
		return s.origin.place(err)
	}
	s.sheet = sheet.Name
	s.sheets = sheet.Names
	s.encoding = charset.UTF8
	s.text = bytes.NewReader(sheet.Text)
	s.window = min(s.window, len(sheet.Text)+1)
	return nil
}

// typedNumbers reads the numbers that a workbook stores as text. Unlike its
// true numbers, they may have a decimal comma.
type typedNumbers struct {
	mark byte // as the job gave it
	// comma is a cell that needs a decimal comma, and lonePoint one such as 1.234.
	comma, lonePoint string
	// These say that there are cells such as 1,234, 1.5 and 1,234.5.
	loneComma, point, commaGroups bool
}

func (t *typedNumbers) rewrite(cell []byte) (written []byte, isNumber bool) {
	value, asPoint := parseNumber(cell, '.')
	withComma, asComma := parseNumber(cell, ',')
	t.loneComma = t.loneComma || asPoint == ambiguousGroup
	t.point = t.point || asPoint != noNumber && asComma == noNumber
	t.commaGroups = t.commaGroups || asPoint == grouped && bytes.IndexByte(cell, ',') >= 0
	switch {
	case t.mark == ',' && asComma != noNumber:
		value = withComma
	case asPoint == ungrouped:
		if asComma == ambiguousGroup && t.mark == 0 {
			t.lonePoint = string(cell)
		}
		return cell, true
	case t.mark == 0 && asPoint == noNumber && asComma != noNumber:
		value = withComma
		t.comma = string(cell)
	case asPoint == noNumber || t.mark == 0 && asPoint == ambiguousGroup:
		return cell, false
	}
	return strconv.AppendFloat(cell[:0], value, 'f', -1, 64), true
}

// settle reports whether the other cells have shown what 1,234 means.
func (t *typedNumbers) settle() bool {
	switch {
	case t.mark != 0 || !t.loneComma || t.comma != "" && t.lonePoint != "":
		return false
	case t.comma != "" && !t.point:
		t.mark = ','
	case t.comma == "" && t.commaGroups:
		t.mark = '.'
	}
	return t.mark != 0
}

func (t *typedNumbers) doubt() error {
	if t.comma == "" || t.lonePoint == "" {
		return nil
	}
	return diag.New(diag.Pos{},
		"the workbook stores both "+t.comma+" and "+t.lonePoint+" as text, so the point could group thousands",
		nameTheMark)
}
