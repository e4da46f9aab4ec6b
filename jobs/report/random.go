package report

import "math"

// Deviations returns the standard deviation of each random effect as a quantity of its own,
// named as in "sd(b)".
func (r *Report) Deviations() (list []Quantity) {
	for _, q := range r.Parameters {
		if q.SD != nil {
			list = append(list, Quantity{Name: "sd(" + q.Name + ")", Role: q.Role, Unit: q.Unit, Estimates: []Estimate{*q.SD}})
		}
	}
	return list
}

// deviation is nil unless the object is a random effect.
func (o object) deviation() *Estimate {
	if !o.get("sd").present() {
		return nil
	}
	none := math.NaN()
	e := &Estimate{Value: o.get("sd").number(), Stderr: o.get("sd_stderr").number(), T: none, P: none, Interval: [2]float64{none, none}}
	for side, end := range o.get("sd_interval").listOf(2) {
		e.Interval[side] = end.number()
	}
	if e.Value == 0 {
		e.Note = NoteAtBound
	} else if !finite(e.Stderr) {
		e.Note = NoteUndetermined
	}
	return e
}
