package inverse

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/newdata"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/calibrate"
	"github.com/fitscript/fitscript/internal/infer/predict"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
)

// sample is a row to calibrate. In a matrix it has all the cells of that row.
type sample struct {
	*newdata.Target
	row      int
	measured []measurement
	// missing counts the responses that are left out for a missing cell.
	missing int
	// undefined lists those whose cells are there, but give no finite value.
	undefined []*newdata.Probe
	// given has the cells of the row, but for the unknowns.
	given []report.Cell
	// estimator is that of the inverse or orthogonal method, with its degrees of freedom
	// and the columns that it is given.
	estimator calibrate.Estimator
	dof       int
	known     []int
}

// measurement is one response of a sample.
type measurement struct {
	*newdata.Probe
	setting newdata.Setting
	line    int
	y       float64
}

// planSamples does all of a calibration that needs no fit.
func planSamples(m *model.Model, request newdata.Request) ([]*sample, error) {
	targets, err := predict.Targets(m, request)
	if err == nil {
		targets, err = withResponses(targets, request)
	}
	if err != nil {
		return nil, err
	}
	job := m.Job.Calibrate
	var samples []*sample
	for _, t := range targets {
		if err := checkCalibration(t, job, request); err != nil {
			return nil, err
		}
		own, err := readRows(t)
		if err == nil && (job.Method == spec.InverseRegression || job.Method == spec.Orthogonal) {
			err = regress(t, own, job)
		}
		if err != nil {
			return nil, err
		}
		samples = append(samples, own...)
	}
	slices.SortStableFunc(samples, func(a, b *sample) int { return a.row - b.row })
	for i := 1; i < len(samples); i++ {
		if a, b := samples[i-1], samples[i]; a.row == b.row {
			return nil, diag.New(request.Pos, fmt.Sprintf("%s could be a reading of the dataset %s or of %s",
				a.Describe(a.row, 0), a.Dataset, b.Dataset),
				"say which in a column named dataset")
		}
	}
	return samples, nil
}

// withResponses drops the datasets of whose responses the rows hold none, unless the rows name them.
func withResponses(targets []*newdata.Target, request newdata.Request) (kept []*newdata.Target, fault error) {
	for _, t := range targets {
		if len(measuredProbes(t)) > 0 {
			kept = append(kept, t)
			continue
		}
		p := t.Probes[0]
		fault = diag.New(request.Pos, fmt.Sprintf("the rows to calibrate have no column %s, and so no reading of %s",
			t.Lacking(p.Reads)[0], p.Describe()),
			"give the new responses under the names that the model has for them")
		if request.Source.Holds("dataset") {
			return nil, fault
		}
	}
	if kept == nil {
		return nil, fault
	}
	return kept, nil
}

// measuredProbes returns those whose responses the source holds.
func measuredProbes(t *newdata.Target) []*newdata.Probe {
	return slices.DeleteFunc(slices.Clone(t.Probes), func(p *newdata.Probe) bool { return t.Lacking(p.Reads) != nil })
}

func checkCalibration(t *newdata.Target, job *spec.Calibrate, request newdata.Request) error {
	var faults diag.List
	for k := range job.Unknown {
		faults.Merge(job.Unknown[k].Pos, checkUnknown(t, job, k))
	}
	if len(faults) > 0 {
		return faults
	}
	probes := measuredProbes(t)
	first := t.Probes[0]
	_, lines := t.Shape()
	responses := len(probes) * lines
	if first.Noise.Has(noise.Categories) {
		responses -= lines
	}
	isLinear := job.Method == spec.InverseRegression || job.Method == spec.Orthogonal
	isBeyondFirstAxis := func(i int) bool {
		return t.Name(i) != request.Source.Names()[0] && request.Source.Holds(t.Name(i))
	}
	switch covariance := first.Frame.Source().Covariance; {
	case slices.ContainsFunc(t.Probes, (*newdata.Probe).Convolves):
		return diag.New(job.Pos, "a model that convolves cannot be calibrated, as no row stands on its own",
			"fit the new series, with the unknown as a parameter")
	case isLinear && (request.Source.Matrix != nil || first.Frame.Source().Matrix != nil):
		return diag.New(job.MethodPos,
			"the "+string(job.Method)+" method needs tables, and not a matrix", "use method: classical")
	case request.Source.Matrix != nil && slices.ContainsFunc(t.Unknown, isBeyondFirstAxis):
		return diag.New(job.Pos, "each row of a matrix is one reading, so only its first axis can be unknown",
			"put the readings in rows and the responses in columns")
	case responses < len(job.Unknown) && job.Method != spec.Discrete && job.Method != spec.InverseRegression:
		return diag.New(job.Unknown[0].Pos,
			fmt.Sprintf("%s cannot determine %d unknowns", diag.Count(responses, "response"), len(job.Unknown)),
			"give as many responses as unknowns, or give some of the unknowns in the rows")
	case !isLinear && covariance != nil && len(probes) > 1 &&
		covariance.SymmetricDim() == first.Frame.Rows*len(t.Probes):
		return diag.New(job.Pos, "the covariance matrix does not say how the responses of a new reading are correlated",
			"use responses: correlated, or method: inverse")
	}
	return nil
}

func checkUnknown(t *newdata.Target, job *spec.Calibrate, k int) error {
	name := job.Unknown[k]
	column := t.Unknown[k]
	probes := measuredProbes(t)
	some := func(holds func(p *newdata.Probe) bool) bool { return slices.ContainsFunc(probes, holds) }
	divides := func(p *newdata.Probe) bool { return slices.Contains(p.Dividers, column) }
	switch {
	case some(func(p *newdata.Probe) bool { return slices.Contains(p.Reads, column) }):
		return diag.New(name.Pos, name.Value+" is part of a response, and cannot be unknown",
			"name the predictors to estimate; to estimate a response, use predict")
	case !some(func(p *newdata.Probe) bool { return slices.Contains(p.Needs, column) }):
		var used []string
		for i := range t.Columns {
			if some(func(p *newdata.Probe) bool { return slices.Contains(p.Needs, i) }) {
				used = append(used, t.Name(i))
			}
		}
		return diag.New(name.Pos, name.Value+" is not a column that the model of these readings uses",
			diag.Suggest(name.Value, "predictors", used))
	case job.Method == spec.Discrete:
	case t.IsText(column), some(divides), !some(func(p *newdata.Probe) bool { return p.IsSmoothIn(k) }):
		return diag.New(name.Pos, "the model has levels or steps in "+name.Value+", and no slope",
			"use method: discrete")
	}
	return nil
}

func readRows(t *newdata.Target) (samples []*sample, err error) {
	rows, lines := t.Shape()
	probes := measuredProbes(t)
	others := t.Others(t.Unknown)
	for row := range rows {
		u := &sample{Target: t, row: row}
		for line := range lines {
			if !t.Holds(row, line) {
				continue
			}
			setting := t.Setting(row, line)
			for _, p := range probes {
				if err := cmp.Or(p.CheckLevels(setting, row, line), p.CheckReading(setting, row, line)); err != nil {
					return nil, err
				}
				known := slices.DeleteFunc(slices.Clone(p.Needs), u.isUnknown)
				switch y := p.Observation(setting); {
				case setting.Lacks(p.Reads), setting.Lacks(known):
					u.missing++
				case !kernel.Finite(y):
					u.undefined = append(u.undefined, p)
				default:
					u.measured = append(u.measured, measurement{p, setting, line, y})
				}
			}
		}
		if u.missing+len(u.undefined)+len(u.measured) > 0 {
			u.given = predict.GivenCells(others, row)
			samples = append(samples, u)
		}
	}
	return samples, nil
}
