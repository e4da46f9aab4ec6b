package page

import (
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/jobs/report"
)

// oscillationSections draws the amplitudes and phases that have too many levels to list. Those with the same
// levels share a plot.
func (p *Page) oscillationSections() []section {
	var amplitudes, phases []report.Table
	for _, o := range p.Report.Oscillations {
		q := o.Amplitude
		if len(q.Estimates) <= mostListed {
			continue
		}
		at := slices.IndexFunc(amplitudes, func(t report.Table) bool { return slices.Equal(t.Per, q.Per) })
		if at < 0 {
			at = len(amplitudes)
			amplitudes = append(amplitudes, report.Table{Per: q.Per, Levels: q.Levels})
			phases = append(phases, amplitudes[at])
		}
		amplitudes[at].Columns = append(amplitudes[at].Columns, report.Column{Name: o.Name, Estimates: q.Estimates})
		phases[at].Columns = append(phases[at].Columns, report.Column{Name: o.Name, Estimates: determined(o.Phase)})
	}
	if amplitudes == nil {
		return nil
	}
	s := section{Heading: "Oscillations"}
	for i, t := range amplitudes {
		per := " per " + strings.Join(t.Per, ", ")
		phase := p.plot("Phase"+per, "phase (rad)", phases[i], longestAxis(t))
		phase.Note = strings.TrimSpace("The phase is left out where the amplitude may be 0. " + phase.Note)
		s.Plots = append(s.Plots, p.plot("Amplitude"+per, "amplitude", t, longestAxis(t)), phase)
	}
	return []section{s}
}

// determined returns the estimates, without the values that mean nothing.
func determined(q report.Quantity) []report.Estimate {
	estimates := slices.Clone(q.Estimates)
	for i, e := range estimates {
		if e.Note == report.NoteUndetermined {
			estimates[i].Value = math.NaN()
		}
	}
	return estimates
}
