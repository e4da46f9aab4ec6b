package report

import (
	"math"
	"strings"
)

func (e *encoder) intervals(i *Intervals) {
	if i == nil {
		return
	}
	e.key("intervals").object(func() {
		e.key("method").text(i.Method)
		e.key("level").number(i.Level)
		if i.Samples > 0 || i.Failed > 0 {
			e.key("samples").integer(i.Samples)
			e.key("failed").integer(i.Failed)
		}
	})
}

func (o object) intervals() *Intervals {
	if !o.present() {
		return nil
	}
	i := &Intervals{Method: o.need("method").text(), Level: o.need("level").number(), Samples: o.get("samples").integer(), Failed: o.get("failed").integer()}
	if !(i.Level > 0 && i.Level < 1) {
		o.get("level").fail("is not between 0 and 1")
	}
	return i
}

// inferences writes what follows from the estimates.
func (e *encoder) inferences(r *Report) {
	if len(r.Profiles) > 0 {
		e.key("profiles").object(func() {
			for _, p := range r.Profiles {
				e.key(p.Name).object(func() { e.profile(p) })
			}
		})
	}
	if len(r.Predictions) > 0 {
		e.key("predictions").list(len(r.Predictions), func(i int) { e.object(func() { e.prediction(r.Predictions[i]) }) })
	}
	if len(r.Calibration) > 0 {
		e.key("calibration").list(len(r.Calibration), func(i int) { e.object(func() { e.calibrated(r.Calibration[i]) }) })
	}
}

func (o object) inferences(r *Report) {
	for _, member := range o.get("profiles").object().members {
		r.Profiles = append(r.Profiles, member.object().profile())
	}
	for _, item := range o.get("predictions").list() {
		r.Predictions = append(r.Predictions, item.object().prediction())
	}
	for _, item := range o.get("calibration").list() {
		r.Calibration = append(r.Calibration, item.object().calibrated())
	}
}

func (e *encoder) profile(p Profile) {
	e.key("value").number(p.Value)
	e.key("stderr").number(p.Stderr)
	e.key("critical").number(p.Critical)
	e.key("ends").list(2, func(side int) { e.text(string(p.Ends[side])) })
	e.key("values").numbers(p.Values)
	e.key("roots").numbers(p.Roots)
}

func (o object) profile() Profile {
	p := Profile{Name: o.key, Value: o.need("value").number(), Stderr: o.get("stderr").number(), Critical: o.need("critical").number(), Values: o.need("values").numbers()}
	p.Roots = o.need("roots").numbersOf(len(p.Values))
	for side, end := range o.need("ends").listOf(2) {
		p.Ends[side] = End(end.text())
	}
	return p
}

func (e *encoder) prediction(p Prediction) {
	e.key("row").integer(p.Row)
	e.optionalText("response", p.Response)
	e.key("at").object(func() {
		for _, c := range p.At {
			e.key(c.Column).cell(c)
		}
	})
	e.key("value").number(p.Value)
	e.key("stderr").number(p.Stderr)
	e.key("interval").numbers(p.Interval[:])
	e.key("prediction_interval").numbers(p.PredictionInterval[:])
	e.optionalText("note", p.Notes.String())
}

func (o object) prediction() Prediction {
	p := Prediction{
		Row: o.get("row").integer(), Response: o.get("response").text(), Value: o.need("value").number(), Stderr: o.get("stderr").number(),
		Interval: o.get("interval").ends(), PredictionInterval: o.get("prediction_interval").ends(), Notes: o.get("note").notes(),
	}
	for _, member := range o.get("at").object().members {
		p.At = append(p.At, member.cell(member.key))
	}
	return p
}

// calibrated has no key but the unknowns' names, which may be any.
func (e *encoder) calibrated(c Calibrated) {
	for _, u := range c.Unknowns {
		e.key(u.Column).object(func() {
			e.key("row").integer(c.Row)
			e.key("value").cell(u.Cell)
			if u.uncertain() {
				e.key("stderr").number(u.Stderr)
				e.key("interval").numbers(u.Interval[:])
			}
			e.optionalText("note", c.Notes.String())
		})
	}
}

// uncertain reports whether the method has said anything of the error.
func (u Unknown) uncertain() bool {
	return !math.IsNaN(u.Stderr) || !math.IsNaN(u.Interval[0]) || !math.IsNaN(u.Interval[1])
}

func (o object) calibrated() (c Calibrated) {
	for _, member := range o.members {
		fields := member.object()
		u := Unknown{fields.need("value").cell(member.key), fields.get("stderr").number(), fields.get("interval").ends()}
		for side, end := range u.Interval {
			if math.IsNaN(end) && fields.get("interval").present() {
				u.Interval[side] = math.Inf(2*side - 1)
			}
		}
		c.Notes = fields.get("note").notes()
		c.Row, c.Unknowns = fields.get("row").integer(), append(c.Unknowns, u)
	}
	return c
}

func (e *encoder) cell(c Cell) {
	if c.Text != "" {
		e.text(c.Text)
	} else {
		e.number(c.Number)
	}
}

func (n node) cell(column string) Cell {
	if n.starts('"') {
		return Cell{Column: column, Text: n.text()}
	}
	return Cell{Column: column, Number: n.number()}
}

func (n node) notes() (notes Notes) {
	for word := range strings.SplitSeq(n.text(), ", ") {
		if word != "" {
			notes = append(notes, Note(word))
		}
	}
	return notes
}

func (n node) ends() [2]float64 {
	ends := [2]float64{math.NaN(), math.NaN()}
	for side, end := range n.listOf(2) {
		ends[side] = end.number()
	}
	return ends
}
