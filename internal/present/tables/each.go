package tables

import (
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/present/folder"
	"github.com/fitscript/fitscript/jobs/report"
)

// eachFiles returns each.csv and, for quantities with many levels, each-levels.csv.
func eachFiles(r *report.Report) []folder.File {
	long := manyLevels(r)
	files := []folder.File{sheetFile("each.csv", r, func(s *sheet, r *report.Report) { s.each(r, long) })}
	if len(long) > 0 {
		files = append(files, sheetFile("each-levels.csv", r, func(s *sheet, r *report.Report) { s.levels(r, long) }))
	}
	return files
}

// manyLevels names the quantities that have, over all fits, too many levels for a column each.
func manyLevels(r *report.Report) map[string]bool {
	const mostLevels = 8
	long := map[string]bool{}
	seen := map[string]bool{}
	counts := map[string]int{}
	for _, f := range made(r) {
		for _, q := range slices.Concat(f.Report.Parameters, f.Report.Deviations(), f.Report.Derived) {
			for i := 0; i < len(q.Estimates) && !long[q.Name]; i++ {
				if name := q.NameAt(i); !seen[name] {
					seen[name] = true
					counts[q.Name]++
					if counts[q.Name] > mostLevels {
						long[q.Name] = true
					}
				}
			}
		}
	}
	return long
}

// each fills the columns group by group, so that their order does not depend on
// which fit comes first.
func (s *sheet) each(r *report.Report, long map[string]bool) {
	for row, f := range r.Fits {
		s.text(own("name"), row, f.Name)
		if f.Report == nil {
			s.text(own("status"), row, "failed")
			continue
		}
		s.text(own("status"), row, string(f.Report.Status))
		s.statistics(row, &f.Report.Statistics)
	}
	for row, f := range r.Fits {
		if f.Report == nil {
			continue
		}
		for _, q := range slices.Concat(f.Report.Parameters, f.Report.Deviations(), f.Report.Derived) {
			for i := 0; i < len(q.Estimates) && !long[q.Name]; i++ {
				name := q.NameAt(i)
				e := q.Estimates[i]
				s.number(heading{name: name}, row, e.Value)
				s.uncertainty(name, row, e.Stderr, e.Interval)
			}
		}
	}
	for row, f := range r.Fits {
		s.text(own("warnings"), row, codes(f.Report))
		s.text(own("error"), row, f.Error)
	}
}

// statistics fills in those that apply to the fit, but for the objective.
func (s *sheet) statistics(row int, of *report.Statistics) {
	for key, value := range of.All() {
		if value != nil && key != "objective" {
			s.number(own(key), row, *value)
		}
	}
}

func codes(r *report.Report) string {
	if r == nil {
		return ""
	}
	var list []string
	for _, w := range r.Warnings {
		if !slices.Contains(list, string(w.Code)) {
			list = append(list, string(w.Code))
		}
	}
	return strings.Join(list, " ")
}

// levels has a row for each level of each long quantity in each fit.
func (s *sheet) levels(r *report.Report, long map[string]bool) {
	var all []report.Estimate
	for _, f := range made(r) {
		for _, q := range slices.Concat(f.Report.Parameters, f.Report.Deviations(), f.Report.Derived) {
			for i := 0; i < len(q.Estimates) && long[q.Name]; i++ {
				row := len(all)
				all = append(all, q.Estimates[i])
				s.fit(row, r, f)
				s.text(own("quantity"), row, q.Name)
				for j, column := range q.Per {
					s.text(heading{name: column}, row, label(q.Levels[j], i))
				}
			}
		}
	}
	for row, e := range all {
		s.number(own("value"), row, e.Value)
		s.uncertainty("", row, e.Stderr, e.Interval)
		s.text(own("note"), row, string(e.Note))
	}
}
