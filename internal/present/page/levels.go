package page

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/jobs/report"
)

// section is some plots under a heading.
type section struct {
	Heading string
	Plots   []plot
}

// plot draws the columns of a table of estimates against one of its per columns.
type plot struct {
	Title, Label, Note string
	X                  Axis
	// IsTime says that X follows the scale chosen for the time.
	IsTime bool
	// Categories names the positions 0, 1, … if the column holds text.
	Categories []string
	// Views has one entry for each level of the other per columns.
	Views []view
}

type view struct {
	Name  string
	Bands []Band
}

func (p *Page) sections() (sections []section) {
	var drawn []report.Column
	all := p.kinetics()
	for _, k := range all {
		course := p.course(k.Dataset)
		s := section{Heading: "Kinetics", Plots: p.statePlots(course)}
		if course.IsOdes {
			s.Heading = "Trajectories"
		}
		if len(all) > 1 || len(p.Responses) > 1 && len(p.Report.Provenance.Data) > 1 {
			s.Heading += " of " + k.Dataset
		}
		add := func(title, label string, t report.Table, along int) {
			if len(t.Per) > 0 && len(t.Columns) > 0 {
				s.Plots = append(s.Plots, p.plot(title, label, t, along))
			}
		}
		for _, spectra := range k.Spectra {
			kind := "Species"
			of := ""
			if spectra.Kind == report.EvolutionAssociated {
				kind = "Evolution"
			}
			if len(k.Spectra) > 1 {
				of = " of " + spectra.Response
			}
			add(kind+"-associated spectra"+of, "amplitude", spectra.States, longestAxis(spectra.States))
			add("Decay-associated spectra"+of, "amplitude", spectra.Decays, longestAxis(spectra.Decays))
			drawn = append(drawn, spectra.States.Columns...)
		}
		add("Dispersion", "centre of the response", k.Dispersion, longestAxis(k.Dispersion))
		if s.Plots != nil && len(sections) < len(p.Responses) {
			sections = append(sections, s)
		}
	}
	sections = append(sections, p.oscillationSections()...)
	if plots := p.quantityPlots(drawn); plots != nil {
		sections = append(sections, section{"Estimates by level", plots})
	}
	return sections
}

// quantityPlots draws what has too many levels to list, and is not drawn already.
// Linear parameters with the same levels and unit, such as spectra, share a plot.
func (p *Page) quantityPlots(drawn []report.Column) (plots []plot) {
	var groups [][]report.Quantity
	for _, q := range slices.Concat(p.Report.Parameters, p.Report.Derived) {
		repeats := func(c report.Column) bool {
			return slices.EqualFunc(q.Estimates, c.Estimates, func(a, b report.Estimate) bool {
				return a.Note == report.NoteUnused || sameValue(a, b)
			})
		}
		if len(q.Estimates) <= mostListed || slices.ContainsFunc(drawn, repeats) {
			continue
		}
		at := slices.IndexFunc(groups, func(g []report.Quantity) bool {
			return q.Role == report.Linear && g[0].Role == q.Role &&
				g[0].Unit == q.Unit && slices.Equal(g[0].Per, q.Per)
		})
		if at < 0 {
			at = len(groups)
			groups = append(groups, nil)
		}
		groups[at] = append(groups[at], q)
	}
	for _, g := range groups {
		t := report.Table{Per: g[0].Per, Levels: g[0].Levels}
		label := g[0].Name
		title := g[0].Name
		for _, q := range g {
			t.Columns = append(t.Columns, report.Column{Name: q.Name, Estimates: q.Estimates})
		}
		if len(g) > 1 {
			label = "amplitude"
			title = "Linear parameters"
		}
		plots = append(plots,
			p.plot(title+" per "+strings.Join(t.Per, ", "), withUnit(label, g[0].Unit), t, longestAxis(t)))
	}
	return plots
}

func withUnit(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + " (" + unit + ")"
}

// longestAxis returns the numeric per column with the most levels, or else the first.
func longestAxis(t report.Table) (best int) {
	most := 0
	for i, l := range t.Levels {
		if n := len(slices.Compact(slices.Sorted(slices.Values(l.Numbers)))); n > most {
			best = i
			most = n
		}
	}
	return best
}

func (p *Page) plot(title, label string, t report.Table, along int) plot {
	const mostViews, mostPoints, allPoints = 25, 2000, 6000
	name := t.Per[along]
	xs := t.Levels[along].Numbers
	drawing := plot{Title: title, Label: label, X: NewAxis(cmp.Or(p.Labels[name], name), xs)}
	places := make(map[string]int)
	for _, text := range t.Levels[along].Texts {
		if _, seen := places[text]; !seen {
			places[text] = len(places)
			drawing.Categories = append(drawing.Categories, text)
		}
		xs = append(xs, float64(places[text]))
	}
	names, rows := groupRows(t, along)
	shown := Spread(len(rows), mostViews)
	thinned := false
	for _, at := range shown {
		v := view{Name: names[at]}
		own := rows[at]
		slices.SortStableFunc(own, func(a, b int) int { return cmp.Compare(xs[a], xs[b]) })
		kept := Spread(len(own), min(mostPoints, allPoints/len(shown)))
		thinned = thinned || len(kept) < len(own)
		for _, c := range t.Columns {
			b := newBand(c.Name, len(kept))
			for _, i := range kept {
				e := c.Estimates[own[i]]
				b.Add(xs[own[i]], e.Value, e.Interval[0], e.Interval[1])
			}
			v.Bands = append(v.Bands, b)
		}
		drawing.Views = append(drawing.Views, v)
	}
	if thinned || len(shown) < len(rows) {
		drawing.Note = fmt.Sprintf("An evenly spaced selection of the %d levels; the CSV files have them all.", len(xs))
	}
	return drawing
}

// groupRows returns the rows at each level of all per columns but one.
func groupRows(t report.Table, except int) (names []string, rows [][]int) {
	per := slices.Delete(slices.Clone(t.Per), except, except+1)
	levels := slices.Delete(slices.Clone(t.Levels), except, except+1)
	places := make(map[string]int)
	for row := range t.Columns[0].Estimates {
		name := levelName(per, levels, row)
		if _, seen := places[name]; !seen {
			places[name] = len(names)
			names = append(names, name)
			rows = append(rows, nil)
		}
		rows[places[name]] = append(rows[places[name]], row)
	}
	return names, rows
}
