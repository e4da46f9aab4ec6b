package report

import (
	"math"
	"strings"
)

func (i *Intervals) fields(o place) {
	o.needed("method", "").oneOf(&i.Method, "linear", "profile", "bootstrap", "sandwich")
	level := o.needed("level", "")
	level.as(fractionSchema).number(&i.Level)
	refitted := i.Samples > 0 || i.Failed > 0
	o.optional("samples", refitted, "The refits of a bootstrap.").count(&i.Samples)
	o.optional("failed", refitted, "Those that are left out.").count(&i.Failed)
	if level.in != nil && !(i.Level > 0 && i.Level < 1) {
		level.in.fail("is not between 0 and 1")
	}
}

func (p *Profile) fields(o place) {
	o.needed("value", "").number(&p.Value)
	o.always("stderr", "").number(&p.Stderr)
	o.needed("critical", "The size of the root at which the interval ends.").number(&p.Critical)
	o.needed("ends", "What ends the interval below and above.").with(twoItems...).
		array(2, func(side int, end place) { word(end, &p.Ends[side]) })
	o.needed("values", "Where the quantity was held, in rising order.").numbers(&p.Values)
	o.needed("roots", "The signed root of the F or likelihood-ratio statistic at each.").
		sized(len(p.Values)).numbers(&p.Roots)
}

func (p *Prediction) fields(o place) {
	o.always("row", "Counts from 1 in the source.").count(&p.Row)
	o.optionalText("response", &p.Response, "Absent if the job has only one, and that is a plain column.")
	at := o.always("at", "The columns that the value depends on.")
	named(at, &p.At, func(c *Cell) *string { return &c.Column }, (*Cell).value)
	o.needed("value", "").number(&p.Value)
	o.always("stderr", "").number(&p.Stderr)
	o.always("interval", "For the model's value.").interval(&p.Interval)
	o.always("prediction_interval", "For a new observation.").interval(&p.PredictionInterval)
	o.notes(&p.Notes, "What to bear in mind, such as extrapolated.")
}

// unknowns lays out a reading. That has no key but the unknowns' names, which may be any,
// so each unknown repeats the row and the notes.
func (c *Calibrated) unknowns(p place) {
	namedObjects(p, &c.Unknowns, func(u *Unknown) *string { return &u.Column }, func(u *Unknown, o place) {
		o.always("row", "Counts from 1 in the source.").count(&c.Row)
		u.value(o.needed("value", "Null if the reading has no solution."))
		o.optional("stderr", u.uncertain(), "Absent, as is the interval, if the method gives none.").number(&u.Stderr)
		interval := o.optional("interval", u.uncertain(), "")
		interval.interval(&u.Interval)
		for side, end := range u.Interval {
			if interval.in != nil && interval.in.present() && math.IsNaN(end) {
				u.Interval[side] = math.Inf(2*side - 1) // A null end is unbounded.
			}
		}
		o.notes(&c.Notes, "What to bear in mind, such as no solution. Several are joined by commas.")
	})
}

// uncertain reports whether the method has said anything of the error.
func (u Unknown) uncertain() bool {
	return !math.IsNaN(u.Stderr) || !math.IsNaN(u.Interval[0]) || !math.IsNaN(u.Interval[1])
}

func (c *Cell) value(p place) {
	p = p.as(cellSchema)
	if c.Text != "" || p.in != nil && p.in.starts('"') {
		p.text(&c.Text)
	} else {
		p.number(&c.Number)
	}
}

// notes walks the member that joins them into one text.
func (p place) notes(notes *Notes, description string) {
	joined := notes.String()
	p.optionalText("note", &joined, description)
	if p.in == nil {
		return
	}
	*notes = nil
	for note := range strings.SplitSeq(joined, ", ") {
		if note != "" {
			*notes = append(*notes, Note(note))
		}
	}
}
