package predict

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/newdata"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/jobs/report"
)

// RowWarnings gathers the rows of which the same thing is to be said.
type RowWarnings struct {
	// Subject opens each message.
	Subject string
	remarks []*rowRemark
	// notes concern the prediction or sample in hand.
	notes report.Notes
}

type rowRemark struct {
	code report.Code
	text string
	// example concerns the first row.
	example string
	rows    map[int]bool
	listed  []string
}

// Add says something of a row, counted from 0. An example is asked for once, and may be nil.
func (w *RowWarnings) Add(code report.Code, row int, text string, example func() string) {
	switch code {
	case report.NoSolution:
		w.Note(report.NoteNoSolution)
	case report.Extrapolation:
		w.Note(report.NoteExtrapolated)
	case report.SeveralSolutions:
		w.Note(report.NoteSeveralSolutions)
	case report.InconsistentReading:
		w.Note(report.NoteInconsistent)
	default:
	}
	var r *rowRemark
	for _, old := range w.remarks {
		if old.code == code && old.text == text {
			r = old
		}
	}
	if r == nil {
		r = &rowRemark{code: code, text: text, rows: make(map[int]bool)}
		w.remarks = append(w.remarks, r)
		if example != nil {
			r.example = fmt.Sprintf(" In row %d, %s.", row+1, example())
		}
	}
	if !r.rows[row] && len(r.listed) < naming.MostPhrases {
		r.listed = append(r.listed, fmt.Sprint(row+1))
	}
	r.rows[row] = true
}

// Note marks the row in hand.
func (w *RowWarnings) Note(n report.Note) {
	if !slices.Contains(w.notes, n) {
		w.notes = append(w.notes, n)
	}
}

// TakeNotes returns the notes made since it was last called.
func (w *RowWarnings) TakeNotes() (notes report.Notes) {
	notes = w.notes
	w.notes = nil
	return notes
}

// List returns a warning for each thing that was said.
func (w *RowWarnings) List() (warnings []report.Warning) {
	for _, r := range w.remarks {
		rows := "row"
		listed := r.listed
		if more := len(r.rows) - len(listed); more > 0 {
			listed = append(listed, fmt.Sprint(more, " more"))
		}
		if len(r.rows) > 1 {
			rows = "rows"
		}
		warnings = append(warnings, report.Warning{
			Code: r.code,
			Message: fmt.Sprintf("%s, %s %s: %s%s",
				w.Subject, rows, diag.Enumerate(listed, len(listed)), r.text, r.example),
		})
	}
	return warnings
}

// WarnOutside warns of a site that lies outside the fitted data.
func (w *RowWarnings) WarnOutside(t *newdata.Target, s *newdata.Site, row int) {
	if column := s.Outside(s.Setting); column >= 0 {
		w.Add(report.Extrapolation, row,
			t.Name(column)+" lies outside the fitted data, where nothing has tested the model.", func() string {
				extent := s.Extents(s.Setting)[column]
				if extent.Low == extent.High {
					return fmt.Sprintf("it is %.6g, and the data for that row have only %.6g",
						s.Setting[column], extent.Low)
				}
				return fmt.Sprintf("it is %.6g, and the data run from %.6g to %.6g",
					s.Setting[column], extent.Low, extent.High)
			})
	}
}
