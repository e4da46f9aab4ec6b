package data

import (
	"math"

	"github.com/fitscript/fitscript/internal/diag"
)

// Cutter returns a function that gives some rows of the column, in a time that depends
// only on their number. It is safe for concurrent use.
//
// A part's FirstText and TextError refer to the rows of the whole. If text is the
// exception in the column, a part without any holds plain numbers, so that one slip
// does not spoil every part.
func (c *Column) Cutter() func(rows []int) *Column {
	var cells [][]byte
	if c.TextCells > 0 {
		cells = make([][]byte, len(c.Numbers))
		for row, cell := range c.written() {
			cells[row] = cell
		}
	}
	isLabels := 2*c.TextCells >= len(c.Numbers)-c.Missing
	return func(rows []int) *Column {
		part := &Column{
			Header:    c.Header,
			Numbers:   gather(c.Numbers, rows),
			FirstText: -1,
			Unit:      c.Unit,
			timeFault: c.timeFault,
		}
		part.Missing, part.Infinite = surveyNumbers(part.Numbers)
		if cells == nil {
			return part
		}
		texts := new(cellTexts)
		for i, row := range rows {
			if cells[row] == nil {
				continue
			}
			texts.add(i, cells[row])
			if math.IsNaN(c.Numbers[row]) {
				part.TextCells++
				if part.FirstText < 0 {
					part.FirstText = row
				}
			}
		}
		part.Missing -= part.TextCells
		if part.TextCells == 0 {
			if !isLabels {
				return part
			}
			part.TextCells = 1
			part.FirstText = c.FirstText
		}
		part.texts = []*cellTexts{texts}
		if c.Times != nil {
			part.Times = gather(c.Times, rows)
		}
		if part.timeFault == nil {
			fault := notNumber(diag.Pos{}, cells[part.FirstText])
			part.timeFault = &timeFault{part.FirstText, fault.Message, fault.Hint}
		}
		return part
	}
}

// Cut returns the cells at some points of each axis.
func (m *Matrix) Cut(first, second []int) *Matrix {
	part := &Matrix{
		First:  gather(m.First, first),
		Second: gather(m.Second, second),
		Values: make([]float64, 0, len(first)*len(second)),
	}
	for _, j := range second {
		for _, i := range first {
			part.Values = append(part.Values, m.Values[j*len(m.First)+i])
		}
	}
	part.Missing, part.Infinite = surveyNumbers(part.Values)
	return part
}

func gather(values []float64, at []int) []float64 {
	part := make([]float64, len(at))
	for i, from := range at {
		part[i] = values[from]
	}
	return part
}
