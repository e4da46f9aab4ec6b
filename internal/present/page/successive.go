package page

import (
	"fmt"
	"strings"
)

// successive is the estimates after each step, with bands of one standard error.
type successive struct {
	Over, Note string
	// Levels names the level taken at each step that is drawn.
	Levels []string
	Bands  []Band
}

func (p *Page) successive() *successive {
	const mostCharts, mostSteps = 12, 1000
	s := p.Report.Successive
	if s == nil || len(s.Trajectories) == 0 {
		return nil
	}
	drawing := &successive{Over: s.Over}
	total := len(s.Trajectories[0].Values)
	steps := Spread(total, mostSteps)
	for _, i := range steps {
		if s.Levels.Texts != nil {
			drawing.Levels = append(drawing.Levels, s.Levels.Texts[i])
		} else {
			drawing.Levels = append(drawing.Levels, significant(s.Levels.Numbers[i], levelDigits))
		}
	}
	for _, t := range s.Trajectories[:min(len(s.Trajectories), mostCharts)] {
		b := Band{Name: t.Name}
		for _, i := range steps {
			b.Add(float64(i+1), t.Values[i], t.Values[i]-t.Stderrs[i], t.Values[i]+t.Stderrs[i])
		}
		drawing.Bands = append(drawing.Bands, b)
	}
	var parts []string
	if len(s.Trajectories) > mostCharts {
		parts = append(parts, fmt.Sprintf("the first %d of %d estimates", mostCharts, len(s.Trajectories)))
	}
	if len(steps) < total {
		parts = append(parts, fmt.Sprintf("%d of %d steps", len(steps), total))
	}
	if parts != nil {
		drawing.Note = "Only " + strings.Join(parts, " and ") + " are drawn; successive.csv has them all."
	}
	return drawing
}
