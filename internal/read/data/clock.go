package data

import (
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/read/data/calendar"
)

const (
	hoursOrMinutes = "1:30 read as hours:minutes; divide by 60 if it is minutes:seconds"
	inMinutes      = "1:30 read as minutes:seconds"
)

// CountsMinutes reports whether a time such as 1:30 was read as minutes and seconds.
func (r *Reading) CountsMinutes() bool {
	return slices.ContainsFunc(r.Times, func(c TimeColumn) bool { return c.Note == inMinutes })
}

// settleClock decides whether a time such as 1:30 counts hours or minutes. It
// is given Times with every such cell taken as hours, and the form of each.
func (c *Column) settleClock(forms []calendar.Form) {
	has := func(f calendar.Form) bool { return slices.Contains(forms, f) }
	hour := 3600.0
	if has(calendar.TwoFields) {
		minutes := slices.Clone(c.Times)
		for row, form := range forms {
			if form == calendar.TwoFields {
				minutes[row] /= 60
			}
		}
		// A stopwatch leaves off hours that are zero, but some clocks leave off
		// seconds that are; the wrong choice makes time run to and fro.
		mixed := has(calendar.WithHours) || has(calendar.WithFraction)
		switch {
		case namesMinutes(c.Header) || mixed && reversals(minutes) <= reversals(c.Times):
			c.Times = minutes
			c.clockNote = inMinutes
		case mixed:
			c.clockNote = "1:30 read as hours:minutes"
		default:
			c.clockNote = hoursOrMinutes
			hour *= 60
		}
	}
	if has(calendar.WithHours) {
		return
	}
	c.timeFault = hourRollover(c.Times, hour)
	if c.timeFault != nil {
		c.Times = nil
		c.Unit = ""
	}
}

// namesMinutes reports whether a header says that its times are m:ss.
func namesMinutes(header string) bool {
	header = strings.ToLower(header)
	return strings.Count(header, ":") == 1 && (strings.Contains(header, "m:s") || strings.Contains(header, "min:s"))
}

// reversals counts the steps that go against the commoner direction.
func reversals(times []float64) int {
	rises := 0
	falls := 0
	previous := math.NaN()
	for _, t := range times {
		switch {
		case math.IsNaN(t):
			continue
		case t > previous:
			rises++
		case t < previous:
			falls++
		}
		previous = t
	}
	return min(rises, falls)
}

// hourRollover finds times that fall only where one more step carries them over
// the hour, and not back to where they began, as a repeated series does.
func hourRollover(times []float64, hour float64) (fault *timeFault) {
	start := math.NaN()
	previous := math.NaN()
	step := hour / 60
	for row, t := range times {
		over := t + hour - previous // the step, if the hour has turned
		switch {
		case math.IsNaN(t):
			continue
		case t >= hour:
			return nil
		case math.IsNaN(start):
			start = t
		case t >= previous:
			step = max(step, t-previous)
		case over > min(2*step, hour/2) || t == start && fault == nil:
			return nil
		case fault == nil:
			fault = &timeFault{row, "the minutes start again here, so the times seem to have lost their hours",
				"export them with the hours, as in 1:00:10.5 (in a spreadsheet, the format [h]:mm:ss.0), " +
					"or save the sheet as .xlsx"}
		}
		previous = t
	}
	return fault
}

// readTimeAxis reads the first column of a matrix again, as a table's would be:
// only the whole column shows what its clock times mean.
func (r *reader) readTimeAxis(m *Matrix, b *body, corner string) error {
	c := &Column{Header: corner, Numbers: slices.Repeat([]float64{math.NaN()}, len(m.First))}
	for _, p := range b.pieces {
		if texts := p.texts[0]; texts != nil {
			c.texts = append(c.texts, texts)
		}
	}
	c.survey()
	rejectMidnightRollovers([]*Column{c})
	if fault := c.timeFault; fault != nil {
		return fault.at(m.Pos(fault.row, 0))
	}
	m.First = c.Times
	r.reading.Times = []TimeColumn{{"the first axis", c.Unit, c.clockNote}}
	return nil
}
