package predict

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/compile/newdata"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
)

// mostPredictions keeps the report, which holds them all, within memory.
const mostPredictions = 1_000_000

// Plan checks the rows to predict, which needs no fit.
func Plan(m *model.Model, request newdata.Request) ([]*newdata.Target, error) {
	targets, err := Targets(m, request)
	if err != nil {
		return nil, err
	}
	count := 0
	for _, t := range targets {
		for first, second := range t.Cells {
			count += len(t.Probes)
			if count > mostPredictions {
				return nil, diag.New(request.Pos, "predict asks for more than a million values",
					"give fewer rows, or choose some with where")
			}
			setting := t.Setting(first, second)
			for _, p := range t.Probes {
				if err := p.CheckLevels(setting, first, second); err != nil {
					return nil, err
				}
			}
		}
	}
	return targets, nil
}

// Targets joins new rows to the datasets whose models apply to them.
func Targets(m *model.Model, request newdata.Request) ([]*newdata.Target, error) {
	if m.Noise.Has(noise.NoResponse) {
		return nil, diag.New(request.Pos, request.Key+" needs a model of the response, and loglik gives none",
			"write the quantity that you want under derived, or give a model and a noise family")
	}
	return newdata.Targets(m, request)
}

// Predict reports each response of each dataset, cell after cell. There must be a target.
func (f *Forecaster) Predict(
	ctx context.Context, targets []*newdata.Target,
) (all []report.Prediction, _ []report.Warning, _ error) {
	m := f.fit.Model
	warnings := &RowWarnings{Subject: "Prediction"}
	several := slices.ContainsFunc(m.Responses, func(r *model.Response) bool { return r.Name != m.Responses[0].Name })
	others := make(map[*newdata.Probe][]frame.Carried)
	for _, t := range targets {
		var named []string
		if t.Dataset != "" {
			named = []string{"dataset"}
		}
		for _, p := range t.Probes {
			others[p] = t.Others(p.Needs, named...)
		}
	}
	rows, lines := targets[0].Shape()
	for cell := 0; cell < rows*lines && ctx.Err() == nil; cell++ {
		first, second := cell%rows, cell/rows
		for _, t := range targets {
			if !t.Holds(first, second) {
				continue
			}
			setting := t.Setting(first, second)
			for _, p := range t.Probes {
				one := f.predictAt(t, f.At(p, setting, first, second), first, warnings)
				one.Given = GivenCells(others[p], first)
				one.Notes = warnings.TakeNotes()
				if several || !dsl.IsName(p.Name) {
					one.Response = p.Name
				}
				all = append(all, one)
			}
		}
	}
	return all, warnings.List(), ctx.Err()
}

func (f *Forecaster) predictAt(t *newdata.Target, s *newdata.Site, row int, w *RowWarnings) report.Prediction {
	none := math.NaN()
	p := report.Prediction{
		Row:                row + 1,
		Value:              none,
		Stderr:             none,
		Interval:           [2]float64{none, none},
		PredictionInterval: [2]float64{none, none},
	}
	if t.Dataset != "" {
		p.At = append(p.At, report.Cell{Column: "dataset", Number: none, Text: t.Dataset})
	}
	for _, column := range s.Needs {
		if t.Dataset == "" || t.Name(column) != "dataset" {
			p.At = append(p.At, Cell(f.fit.Model, t, column, s.Setting[column]))
		}
	}
	if s.Setting.Lacks(s.Needs) {
		w.Note(report.NoteMissing)
		w.Add(report.Undefined, row, "a cell that the model needs is missing, so there is no value.", nil)
		return p
	}
	law := f.Law(s)
	ofMean, ofNew := f.linear.CriticalAt(s)
	p.Value = law.Mean
	p.Stderr = law.Stderr
	p.Interval = law.Confidence(ofMean)
	p.PredictionInterval = law.Prediction(ofNew)
	w.WarnOutside(t, s, row)
	switch {
	case math.IsNaN(p.Value) && s.Kinetics != nil && s.Kinetics.Equations != nil:
		w.Note(report.NoteNotFinite)
		w.Add(report.Undefined, row, fmt.Sprintf("the model of %s has no value there: "+
			"the time is before its states start or beyond where they can be followed, "+
			"or it needs a level on which no observation depends.", s.Name), nil)
	case math.IsNaN(p.Value):
		w.Note(report.NoteNotFinite)
		w.Add(report.Undefined, row, fmt.Sprintf(
			"the model of %s is not finite there, or needs a level on which no observation depends.", s.Name), nil)
	case f.fit.IsShrunk(): // one warning says why nothing has an error
	case math.IsNaN(p.Stderr):
		w.Add(report.Undefined, row,
			fmt.Sprintf("%s has no standard error: it depends on something that the data do not determine, "+
				"or only on parameters at their bounds.", s.Name), nil)
	case !law.Domain.Holds(p.Value):
		w.Add(report.Undefined, row, fmt.Sprintf(
			"the model gives %s a mean that its noise does not allow, so there are no intervals.", s.Name), nil)
	case math.IsNaN(p.PredictionInterval[0]):
		w.Add(report.Undefined, row, "there is no prediction interval, as "+f.WhyNoNoise(t, s)+".", nil)
	case math.IsInf(p.PredictionInterval[1], 1):
		w.Add(report.OpenInterval, row, "the mean is too uncertain to give the prediction interval an upper end.", nil)
	}
	return p
}

// Cell returns a value of one of the model's columns, as a number or as its text.
func Cell(m *model.Model, t *newdata.Target, column int, value float64) report.Cell {
	if t.IsText(column) && !math.IsNaN(value) {
		return report.Cell{Column: t.Name(column), Number: math.NaN(), Text: m.Labels.Texts()[int(value)]}
	}
	return report.Cell{Column: t.Name(column), Number: value}
}

// GivenCells returns the cells of a row that are only carried through to the results.
func GivenCells(columns []frame.Carried, row int) (cells []report.Cell) {
	for _, c := range columns {
		number, text := c.At(row)
		cells = append(cells, report.Cell{Column: c.Name, Number: number, Text: text})
	}
	return cells
}
