package verify

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/report"
)

func (c *checker) quantities(noun string, stored, fresh []report.Quantity) {
	names := func(list []report.Quantity) (names []string) {
		for _, q := range list {
			names = append(names, q.Name)
		}
		return names
	}
	was := names(stored)
	c.members(noun, was, names(fresh))
	for _, q := range fresh {
		if at := slices.Index(was, q.Name); at >= 0 {
			c.quantity(stored[at], q)
		}
	}
}

// quantity matches levels by their labels, and tells of the worst one.
func (c *checker) quantity(was, now report.Quantity) {
	c.words("the role of "+now.Name, string(was.Role), string(now.Role))
	c.words("the unit of "+now.Name, was.Unit, now.Unit)
	if !slices.Equal(was.Per, now.Per) {
		c.words("per of "+now.Name, strings.Join(was.Per, ", "), strings.Join(now.Per, ", "))
		return
	}
	size := 0.0
	for _, e := range now.Estimates {
		if finite(e.Value) {
			size = max(size, math.Abs(e.Value))
		}
	}
	var worst finding
	count := 0
	for i, j := range c.match(was, now) {
		if j < 0 || c.arbitrary(now, was.Estimates[j], now.Estimates[i]) {
			continue
		}
		if f := c.estimate(now.Name+label(now, i), was.Estimates[j], now.Estimates[i], size); f.text != "" {
			count++
			if count == 1 || f.shift > worst.shift {
				worst = f
			}
		}
	}
	if count > 1 {
		worst.text += fmt.Sprintf("; %d of its %d levels differ", count, len(now.Estimates))
	}
	if count > 0 {
		c.add(worst.text)
	}
}

// match returns the stored level for each fresh one, or -1, and records those
// without a partner.
func (c *checker) match(was, now report.Quantity) []int {
	unmatched := make(map[string]int, len(was.Estimates))
	for j := range was.Estimates {
		unmatched[label(was, j)] = j
	}
	partners := make([]int, len(now.Estimates))
	var added, gone []string
	for i := range partners {
		name := label(now, i)
		j, found := unmatched[name]
		if !found && i < len(was.Estimates) && sameLevel(was, now, i) {
			j = i
			name = label(was, i)
			found = true
		}
		if !found {
			j = -1
			added = append(added, name)
		}
		partners[i] = j
		delete(unmatched, name)
	}
	for j := range was.Estimates {
		if _, left := unmatched[label(was, j)]; left {
			gone = append(gone, label(was, j))
		}
	}
	if gone != nil {
		c.add(now.Name + " no longer has " + diag.Enumerate(gone, 3))
	}
	if added != nil {
		c.add(now.Name + " now also has " + diag.Enumerate(added, 3))
	}
	return partners
}

// sameLevel allows for rounding in a level that an expression computes.
func sameLevel(a, b report.Quantity, i int) bool {
	return slices.EqualFunc(a.Levels, b.Levels, func(x, y report.Labels) bool {
		if x.Texts != nil || y.Texts != nil {
			return x.Texts != nil && y.Texts != nil && x.Texts[i] == y.Texts[i]
		}
		return math.Abs(x.Numbers[i]-y.Numbers[i]) <= sameLabel*math.Abs(x.Numbers[i])
	})
}

func label(q report.Quantity, i int) string { return q.NameAt(i)[len(q.Name):] }

// arbitrary reports whether a value is only where the iteration happened to stop.
func (c *checker) arbitrary(q report.Quantity, was, now report.Estimate) bool {
	if slices.ContainsFunc(c.fresh.Warnings, func(w report.Warning) bool {
		return w.Code == report.Diverging && slices.Contains(w.Parameters, q.Name)
	}) {
		return true
	}
	return now.Note == report.NoteUndetermined && !finite(was.Stderr) &&
		(c.warns(report.NotIdentifiable) || c.warns(report.Diverging))
}

// finding is a difference in one estimate, which has shifted by so many errors.
type finding struct {
	text  string
	shift float64
}

// estimate compares two estimates of a quantity whose largest value is size.
func (c *checker) estimate(name string, was, now report.Estimate, size float64) finding {
	var stderr, unitError float64
	for i, e := range []report.Estimate{was, now} {
		if s := scale([]*report.Report{c.stored, c.fresh}[i].Statistics); e.Stderr > 0 && finite(e.Stderr) && s > 0 {
			stderr = max(stderr, e.Stderr)
			unitError = max(unitError, e.Stderr/s)
		}
	}
	allowed := c.tolerance*stderr + c.roundoff*unitError + lastDigits*size
	if stderr == 0 && now.Note != report.NoteFixed && now.Note != report.NoteAtBound {
		allowed = withoutError*size + c.negligible
	}
	switch shift := math.Abs(now.Value-was.Value) / stderr; {
	case near(was.Value, now.Value, allowed):
	case finite(shift) && !c.exact:
		return finding{
			fmt.Sprintf("%s (a shift of %.2g standard errors)", change(name, was.Value, now.Value), shift),
			shift,
		}
	default:
		return finding{change(name, was.Value, now.Value), math.Inf(1)}
	}
	if !near(was.Stderr, now.Stderr, allowed) {
		return finding{text: change("the standard error of "+name, was.Stderr, now.Stderr)}
	}
	if c.rule == ownEnds {
		return finding{text: c.ends("interval of "+name, was.Interval, now.Interval, now.Value, allowed)}
	}
	if c.exact || c.rule == unlikeEnds || !finite(was.Interval[0]) && !finite(was.Interval[1]) {
		return finding{}
	}
	for side, end := range []string{"lower", "upper"} {
		// On a logarithmic scale an end moves far more than the error does.
		reach := math.Abs(now.Interval[side]-now.Value) / stderr
		if stderr > 0 && !near(was.Interval[side], now.Interval[side], allowed*(1+reach*(1+math.Log1p(reach)))) {
			return finding{text: change("the "+end+" end of the interval of "+name, was.Interval[side],
				now.Interval[side])}
		}
	}
	return finding{}
}

// negligible returns the size below which an exact fit without errors cannot tell a
// value from 0.
func negligible(r *report.Report) (size float64) {
	for _, q := range r.Parameters {
		for _, e := range q.Estimates {
			if q.Role == report.Linear && finite(e.Value) {
				size = max(size, cancellation*math.Abs(e.Value))
			}
		}
	}
	return size
}

// kineticResults returns each column of the tables under kinetics.
func kineticResults(r *report.Report) (list []report.Quantity) {
	for _, k := range r.Kinetics {
		add := func(name string, t report.Table) {
			for _, column := range t.Columns {
				list = append(list, report.Quantity{
					Name:      "kinetics." + k.Dataset + "." + name + "." + column.Name,
					Per:       t.Per,
					Levels:    t.Levels,
					Estimates: column.Estimates,
				})
			}
		}
		add("lifetimes", k.Lifetimes)
		add("amplitudes", k.Amplitudes)
		for _, s := range k.Spectra {
			add("spectra."+s.Response+".states", s.States)
			add("spectra."+s.Response+".decays", s.Decays)
		}
		add("dispersion", k.Dispersion)
	}
	return list
}
