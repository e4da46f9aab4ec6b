package outcome

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/jobs/report"
)

// extension is what a job asks of rows that are not fitted.
type extension struct {
	predictions []*bind.Target
	readings    []*reading
}

// Extend applies the fit to new rows. Either source may be nil.
func (o *Outcome) Extend(ctx context.Context, predict, calibrate *frame.Source) error {
	e, err := newExtension(o.fit.Model, predict, calibrate)
	if err != nil {
		return err
	}
	if err := o.addPredictions(ctx, e.predictions); err != nil {
		return err
	}
	return o.addCalibration(ctx, e.readings)
}

// CheckExtension returns the faults that [Outcome.Extend] would find.
func CheckExtension(model *bind.Model, predict, calibrate *frame.Source) error {
	_, err := newExtension(model, predict, calibrate)
	return err
}

func newExtension(m *bind.Model, predict, calibrate *frame.Source) (e extension, err error) {
	var faults diag.List
	if job := m.Job.Predict; predict != nil {
		e.predictions, err = planPredictions(m, bind.Request{NewData: job, Source: predict, Key: "predict"})
		faults.Merge(job.Pos, err)
	}
	if job := m.Job.Calibrate; calibrate != nil {
		e.readings, err = planReadings(m,
			bind.Request{NewData: &job.NewData, Source: calibrate, Key: "calibrate", Unknown: job.Unknown})
		faults.Merge(job.Pos, err)
	}
	return e, faults.Err()
}

func findTargets(m *bind.Model, request bind.Request) ([]*bind.Target, error) {
	if m.Noise.Has(noise.NoResponse) {
		return nil, diag.New(request.Pos, request.Key+" needs a model of the response, and loglik gives none",
			"write the quantity that you want under derived, or give a model and a noise family")
	}
	return m.Targets(request)
}

func cellOf(m *bind.Model, t *bind.Target, column int, value float64) report.Cell {
	if t.IsText(column) && !math.IsNaN(value) {
		return report.Cell{Column: t.Name(column), Number: math.NaN(), Text: m.Labels.Texts()[int(value)]}
	}
	return report.Cell{Column: t.Name(column), Number: value}
}

func givenCells(columns []frame.Carried, row int) (cells []report.Cell) {
	for _, c := range columns {
		number, text := c.At(row)
		cells = append(cells, report.Cell{Column: c.Name, Number: number, Text: text})
	}
	return cells
}

// rowWarnings gathers the rows of which the same thing is to be said.
type rowWarnings struct {
	// subject opens each message.
	subject string
	remarks []*rowRemark
	// notes concern the prediction or reading in hand.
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

// add says something of a row, counted from 0. An example is asked for once, and may be nil.
func (w *rowWarnings) add(code report.Code, row int, text string, example func() string) {
	const mostListed = 8
	switch code {
	case report.NoSolution:
		w.note(report.NoteNoSolution)
	case report.Extrapolation:
		w.note(report.NoteExtrapolated)
	case report.SeveralSolutions:
		w.note(report.NoteSeveralSolutions)
	case report.InconsistentReading:
		w.note(report.NoteInconsistent)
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
	if !r.rows[row] && len(r.listed) < mostListed {
		r.listed = append(r.listed, fmt.Sprint(row+1))
	}
	r.rows[row] = true
}

func (w *rowWarnings) note(n report.Note) {
	if !slices.Contains(w.notes, n) {
		w.notes = append(w.notes, n)
	}
}

// takeNotes returns the notes made since it was last called.
func (w *rowWarnings) takeNotes() (notes report.Notes) {
	notes = w.notes
	w.notes = nil
	return notes
}

func (w *rowWarnings) list() (warnings []report.Warning) {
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
				w.subject, rows, diag.Enumerate(listed, len(listed)), r.text, r.example),
		})
	}
	return warnings
}

// warnOutside warns of a site that lies outside the fitted data.
func (w *rowWarnings) warnOutside(t *bind.Target, s *bind.Site, row int) {
	if column := s.Outside(s.Setting); column >= 0 {
		w.add(report.Extrapolation, row,
			t.Name(column)+" lies outside the fitted data, where nothing has tested the model.", func() string {
				extent := s.Extents(s.Setting)[column]
				return fmt.Sprintf("it is %.6g, and the data run from %.6g to %.6g",
					s.Setting[column], extent.Low, extent.High)
			})
	}
}
