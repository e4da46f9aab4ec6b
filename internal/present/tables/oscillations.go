package tables

import (
	"github.com/fitscript/fitscript/internal/present/folder"
	"github.com/fitscript/fitscript/jobs/report"
)

// Oscillations returns the file with a line for each oscillation at each of its levels, if there are any.
func Oscillations(r *report.Report) []folder.File {
	if len(r.Oscillations) == 0 {
		return nil
	}
	return []folder.File{sheetFile("oscillations.csv", r, fillOscillations)}
}

func fillOscillations(s *sheet, r *report.Report) {
	// The labels of all oscillations come before the numbers of any.
	row := 0
	for _, o := range r.Oscillations {
		for level := range o.Amplitude.Estimates {
			s.text(own("oscillation"), row, o.Name)
			for j, labels := range o.Amplitude.Levels {
				if column := (heading{name: o.Amplitude.Per[j]}); labels.Texts != nil {
					s.text(column, row, labels.Texts[level])
				} else {
					s.number(column, row, labels.Numbers[level])
				}
			}
			row++
		}
	}
	put := func(word string, e report.Estimate) {
		s.number(own(word), row, e.Value)
		s.uncertainty(word, row, e.Stderr, e.Interval)
	}
	row = 0
	for _, o := range r.Oscillations {
		for level, amplitude := range o.Amplitude.Estimates {
			put("amplitude", amplitude)
			put("phase", o.Phase.Estimates[level])
			row++
		}
	}
}
