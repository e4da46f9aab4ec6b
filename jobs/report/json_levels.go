package report

import (
	"math"
	"slices"
)

// rows is the shape of numbers that may vary over levels. With levels each field is a
// list, and without them it is the value of the only row.
type rows struct {
	count  int
	listed bool
}

// levels walks the members that give an object its rows, of which so many are to be written.
func (p place) levels(per *[]string, levels *[]Labels, count int) rows {
	p.optional("per", len(*per) > 0, "The columns over whose levels the numbers vary. With it, each is a list.").
		texts(per)
	listed := len(*per) > 0
	labels := p.optional("levels", listed, "A label for each level or, with several columns, a list of labels.").
		as(levelsSchema)
	if !listed {
		return rows{count: 1}
	}
	if labels.in != nil {
		*levels = make([]Labels, len(*per))
	}
	count = labels.need(true).length(count)
	labels.array(count, func(row int, p place) {
		if len(*levels) == 1 {
			(*levels)[0].label(row, p)
			return
		}
		p.array(len(*levels), func(column int, p place) { (*levels)[column].label(row, p) })
	})
	return rows{count: count, listed: true}
}

// label walks the label of a row. One that is read must be of the same kind as the first.
func (l *Labels) label(row int, p place) {
	p = p.as(labelSchema)
	switch {
	case p.out != nil && l.Texts != nil:
		p.text(&l.Texts[row])
	case p.out != nil:
		p.number(&l.Numbers[row])
	case p.in == nil:
	case l.Texts != nil || l.Numbers == nil && p.in.starts('"'):
		p.text(grow(&l.Texts))
	default:
		p.number(grow(&l.Numbers))
	}
}

// walk walks a field's value in each row.
func (r rows) walk(p place, value func(row int, p place)) {
	if r.listed {
		p.array(r.count, value)
	} else {
		value(0, p)
	}
}

// numbers walks a field that is a number in each row.
func (r rows) numbers(p place, at func(row int) *float64) {
	r.walk(p.as(valuesSchema), func(row int, p place) { p.number(at(row)) })
}

// estimates walks the values and their standard errors.
func (r rows) estimates(o place, estimates *[]Estimate) {
	if o.out == nil {
		*estimates = slices.Repeat([]Estimate{noEstimate()}, r.count)
	}
	r.numbers(o.needed("value", ""), func(row int) *float64 { return &(*estimates)[row].Value })
	r.numbers(o.always("stderr", ""), func(row int) *float64 { return &(*estimates)[row].Stderr })
}

// noEstimate returns one in which no number exists.
func noEstimate() Estimate {
	none := math.NaN()
	return Estimate{Value: none, Stderr: none, T: none, P: none, Interval: [2]float64{none, none}}
}

func quantities(p place, list *[]Quantity) {
	namedObjects(p, list, func(q *Quantity) *string { return &q.Name }, (*Quantity).fields)
}

func (q *Quantity) fields(o place) {
	o.with(listsWithLevels...).define("quantity")
	word(o.optional("role", q.Role != "", "How a parameter entered the fit."), &q.Role)
	o.optionalText("unit", &q.Unit, "")
	section(o, "prior", &q.Prior, (*Prior).fields, "The parameter's normal prior, which holds at each level.")
	if o.group("sd", q.SD != nil) {
		if o.out == nil {
			q.SD = new(noEstimate())
		}
		o.optional("sd", true, "The standard deviation of a random effect.").number(&q.SD.Value)
		o.optional("sd_stderr", true, "").number(&q.SD.Stderr)
		o.optional("sd_interval", true, "").interval(&q.SD.Interval)
	}
	rows := o.levels(&q.Per, &q.Levels, len(q.Estimates))
	if o.out != nil && !rows.listed && len(q.Estimates) == 0 {
		return
	}
	rows.estimates(o, &q.Estimates)
	if !rows.listed {
		o.optional("t", q.Role != "", "").number(&q.Estimates[0].T)
		o.optional("p", q.Role != "", "").number(&q.Estimates[0].P)
	}
	p := o.always("interval", "The confidence interval, at 95% unless intervals says otherwise. An open end is null.")
	rows.walk(p.as(intervalsSchema), func(row int, p place) { p.interval(&q.Estimates[row].Interval) })
}

func (p *Prior) fields(o place) {
	o.needed("mean", "").as(finiteSchema).number(&p.Mean)
	o.needed("sd", "").as(finiteSchema).number(&p.SD)
}

func (k *Kinetics) fields(o place) {
	o.table("lifetimes", &k.Lifetimes)
	o.table("amplitudes", &k.Amplitudes)
	p := o.optional("spectra", len(k.Spectra) > 0, "")
	namedObjects(p, &k.Spectra, func(s *Spectra) *string { return &s.Response }, (*Spectra).fields)
	o.table("dispersion", &k.Dispersion)
	o.always("notes", "").texts(&k.Notes)
}

func (s *Spectra) fields(o place) {
	word(o.always("kind", ""), &s.Kind)
	o.table("states", &s.States)
	o.table("decays", &s.Decays)
}

// table walks a member that is left out if it has no columns. It gives the levels once
// and no intervals, to keep the report short.
func (p place) table(key string, t *Table) {
	p.optional(key, len(t.Columns) > 0, "").object(func(o place) {
		o.define("table")
		count := 0
		if len(t.Columns) > 0 {
			count = len(t.Columns[0].Estimates)
		}
		rows := o.levels(&t.Per, &t.Levels, count)
		namedObjects(o.always("columns", ""), &t.Columns, func(c *Column) *string { return &c.Name },
			func(c *Column, o place) { rows.estimates(o, &c.Estimates) })
	})
}

func (s *Studied) fields(o place) {
	rows := o.levels(&s.Per, &s.Levels, len(s.Spreads))
	if o.out == nil {
		s.Spreads = make([]Spread, rows.count)
	}
	rows.numbers(o.needed("true", ""), func(row int) *float64 { return &s.Spreads[row].True })
	rows.numbers(o.needed("mean", ""), func(row int) *float64 { return &s.Spreads[row].Mean })
	rows.numbers(o.needed("sd", ""), func(row int) *float64 { return &s.Spreads[row].SD })
	rows.numbers(o.needed("mean_stderr", ""), func(row int) *float64 { return &s.Spreads[row].MeanStderr })
	rows.numbers(o.needed("coverage", ""), func(row int) *float64 { return &s.Spreads[row].Coverage })
	rows.numbers(o.needed("cramer_rao", ""), func(row int) *float64 { return &s.Spreads[row].CramerRao })
}
