package outcome

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/compile/bind"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/jobs/report"
)

const mostPredictions = 1_000_000

func planPredictions(m *bind.Model, request bind.Request) ([]*bind.Target, error) {
	targets, err := findTargets(m, request)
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

// addPredictions reports each response of each dataset, cell after cell.
func (o *Outcome) addPredictions(ctx context.Context, targets []*bind.Target) error {
	if targets == nil {
		return nil
	}
	m := o.fit.Model
	f := o.newForecaster()
	warnings := &rowWarnings{subject: "Prediction"}
	several := slices.ContainsFunc(m.Responses, func(r *bind.Response) bool { return r.Name != m.Responses[0].Name })
	others := make(map[*bind.Probe][]frame.Carried)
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
				one := f.predict(t, p.At(f.z, setting, first, second), first, warnings)
				one.Given = givenCells(others[p], first)
				one.Notes = warnings.takeNotes()
				if several || !dsl.IsName(p.Name) {
					one.Response = p.Name
				}
				o.Report.Predictions = append(o.Report.Predictions, one)
			}
		}
	}
	o.Report.Warnings = append(o.Report.Warnings, warnings.list()...)
	return ctx.Err()
}

func (f *forecaster) predict(t *bind.Target, s *bind.Site, row int, w *rowWarnings) report.Prediction {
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
			p.At = append(p.At, cellOf(f.fit.Model, t, column, s.Setting[column]))
		}
	}
	if s.Setting.Lacks(s.Needs) {
		w.note(report.NoteMissing)
		w.add(report.Undefined, row, "a cell that the model needs is missing, so there is no value.", nil)
		return p
	}
	law := f.law(s)
	ofMean, ofNew := f.criticalAt(s)
	p.Value = law.Mean
	p.Stderr = law.Stderr
	p.Interval = law.Confidence(ofMean)
	p.PredictionInterval = law.Prediction(ofNew)
	w.warnOutside(t, s, row)
	switch {
	case math.IsNaN(p.Value) && s.Kinetics != nil && s.Kinetics.Equations != nil:
		w.note(report.NoteNotFinite)
		w.add(report.Undefined, row, fmt.Sprintf("the model of %s has no value there: "+
			"the time is before its states start or beyond where they can be followed, "+
			"or it needs a level on which no observation depends.", s.Name), nil)
	case math.IsNaN(p.Value):
		w.note(report.NoteNotFinite)
		w.add(report.Undefined, row, fmt.Sprintf(
			"the model of %s is not finite there, or needs a level on which no observation depends.", s.Name), nil)
	case f.fit.IsShrunk(): // one warning says why nothing has an error
	case math.IsNaN(p.Stderr):
		w.add(report.Undefined, row,
			fmt.Sprintf("%s has no standard error: it depends on something that the data do not determine, "+
				"or only on parameters at their bounds.", s.Name), nil)
	case !law.Domain.Holds(p.Value):
		w.add(report.Undefined, row, fmt.Sprintf(
			"the model gives %s a mean that its noise does not allow, so there are no intervals.", s.Name), nil)
	case math.IsNaN(p.PredictionInterval[0]):
		w.add(report.Undefined, row, "there is no prediction interval, as "+f.whyNoNoise(t, s)+".", nil)
	case math.IsInf(p.PredictionInterval[1], 1):
		w.add(report.OpenInterval, row, "the mean is too uncertain to give the prediction interval an upper end.", nil)
	}
	return p
}
