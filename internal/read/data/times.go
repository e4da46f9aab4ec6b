package data

import (
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/data/calendar"
)

func isTime(cell []byte) bool {
	_, ok := calendar.Parse(cell)
	return ok
}

// timeFault says why a column of dates or times cannot be numbers.
type timeFault struct {
	row           int
	message, hint string
}

func (f *timeFault) at(pos diag.Pos) *diag.Error { return diag.New(pos, f.message, f.hint) }

// DoubtfulTimes reports whether a column starts with a date or time, but has no Times.
func (c *Column) DoubtfulTimes() bool { return c.timeFault != nil }

// readTimes sets Times if every cell is a date, or every cell a time of day.
// All dates of a column have one order, so any day above 12 settles it.
func (c *Column) readTimes() {
	if c.TextCells == 0 {
		return
	}
	first, ok := calendar.Parse(c.cell(c.FirstText))
	if !ok || c.TextCells+c.Missing < len(c.Numbers) {
		return
	}
	orders := first.Orders
	for row, cell := range c.written() {
		stamp, ok := calendar.Parse(cell)
		orders &= stamp.Orders
		if !ok || stamp.Unit != first.Unit || orders == 0 {
			c.timeFault = &timeFault{row, fmt.Sprintf("%s is not a date or time like those above it", quoted(cell)),
				"correct it, or write NA for a missing value"}
			return
		}
	}
	times := slices.Repeat([]float64{math.NaN()}, len(c.Numbers))
	forms := make([]calendar.Form, len(times))
	for row, cell := range c.written() {
		stamp, _ := calendar.Parse(cell)
		forms[row] = stamp.Form
		times[row], ok = stamp.Value(orders)
		if !ok {
			c.timeFault = &timeFault{row,
				fmt.Sprintf("in %s it is not clear which is the day and which the month", quoted(cell)),
				"write the dates as year-month-day, as in 2024-01-31, or save the sheet as .xlsx"}
			return
		}
	}
	c.Times = times
	c.Unit = first.Unit
	if c.Unit == calendar.Seconds {
		c.settleClock(forms)
	}
}

// joinDateAndTime mends a first column of time stamps that a space has parted,
// leaving the date without a name.
func (t *Table) joinDateAndTime() {
	if len(t.Columns) < 2 {
		return
	}
	date, clock := t.Columns[0], t.Columns[1]
	if date.Header != "" || clock.Header == "" ||
		date.Times == nil && date.timeFault == nil || clock.Unit != calendar.Seconds {
		return
	}
	cells := make([]string, t.Rows)
	for row, cell := range date.written() {
		cells[row] = string(cell)
	}
	for row, cell := range clock.written() {
		cells[row] += " " + string(cell)
	}
	t.Columns = slices.Replace(t.Columns, 0, 2, NewColumn(clock.Header, cells))
}

// rejectMidnightRollovers takes back clock times that seem to run into another day,
// unless a column of dates can tell the days apart.
func rejectMidnightRollovers(columns []*Column) {
	if slices.ContainsFunc(columns, func(c *Column) bool { return c.Unit == calendar.Days }) {
		for _, c := range columns {
			if c.clockNote == hoursOrMinutes {
				c.clockNote = "" // beside a date, it is the time of day
			}
		}
		return
	}
	for _, c := range columns {
		if c.Unit != calendar.Seconds {
			continue
		}
		c.timeFault = midnightRollover(c.Times)
		if c.timeFault != nil {
			c.Times = nil
			c.Unit = ""
		}
	}
}

// midnightRollover finds times that only ever fall by more than half a day, and
// not back to where they began, as a repeated series does.
func midnightRollover(times []float64) (fault *timeFault) {
	start, previous := math.NaN(), math.NaN()
	for row, t := range times {
		switch {
		case math.IsNaN(t):
			continue
		case math.IsNaN(start):
			start = t
		case t >= calendar.SecondsPerDay,
			t < previous && (previous-t <= calendar.SecondsPerDay/2 || t == start && fault == nil):
			return nil
		case t < previous && fault == nil:
			fault = &timeFault{row, "the clock times pass midnight here, so they do not say how much time has gone by",
				"give each time its date, as in 2024-01-31T23:59:00, or count the hours on past 24"}
		}
		previous = t
	}
	return fault
}
