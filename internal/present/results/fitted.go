package results

import (
	"io"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/infer/summary"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/present/tables"
)

// sheet gathers the columns of several responses, one below the other.
type sheet struct {
	columns []tables.Column
	// height counts the rows so far, and kept lists those of the response in hand
	// that are observations; it is nil if all are.
	height int
	kept   []int
}

// put adds the response's part of a column, after blanks where others had none.
func (s *sheet) put(name string, values []float64, texts []string) {
	at := slices.IndexFunc(s.columns, func(c tables.Column) bool {
		return c.Name == name && (c.Texts == nil) == (texts == nil) && len(c.Values) <= s.height
	})
	if at < 0 {
		at = len(s.columns)
		s.columns = append(s.columns, tables.Column{Name: name, Texts: texts})
	}
	c := &s.columns[at]
	if s.height == 0 && s.kept == nil {
		c.Values = slices.Clip(values)
		return
	}
	for len(c.Values) < s.height {
		c.Values = append(c.Values, math.NaN())
	}
	if s.kept == nil {
		c.Values = append(c.Values, values...)
	}
	for _, row := range s.kept {
		c.Values = append(c.Values, values[row])
	}
}

// writeFitted writes a line for each observation of the given responses.
func writeFitted(f *fit.Fit, threads int, w io.Writer, all []*fit.Fitted) error {
	var inputs, results, influence sheet
	var joint [2][]float64
	var datasets, responses []string
	for _, one := range all {
		datasets = append(datasets, naming.Dataset(one.Frame.Source()))
		responses = append(responses, one.Name)
	}
	for i, one := range all {
		n := one.Frame.Rows
		kept, count := observedRows(one.Values)
		inputs.kept = kept
		results.kept = kept
		influence.kept = kept
		influence.height = results.height
		for name, texts := range [][]string{datasets, responses} {
			if len(slices.Compact(slices.Clone(texts))) > 1 {
				index := make([]float64, n)
				kernel.Fill(index, float64(i))
				inputs.put([]string{"dataset", "response"}[name], index, texts)
			}
		}
		numbers := make([]float64, n)
		for row := range numbers {
			numbers[row] = float64(row + 1)
		}
		inputs.put("row", numbers, nil)
		for _, v := range one.Columns() {
			var texts []string
			if one.Frame.IsText(v) {
				texts = f.Model.Labels.Texts()
			}
			inputs.put(v.Name(), one.Frame.Eval(v).Data, texts)
		}
		inputs.height += count
		if one.Noise.Has(noise.NoResponse) {
			results.put("loglik", one.Values, nil)
			results.height += count
			continue
		}
		residuals := make([]float64, n)
		studentised := make([]float64, n)
		one.Residuals(residuals)
		f.Studentised(studentised, one)
		results.put("data", one.Observed.Data, nil)
		results.put("fit", one.Values, nil)
		results.put("residual", residuals, nil)
		results.put("leverage", one.Leverage, nil)
		results.put("studentised", studentised, nil)
		if one.Trials != nil {
			trials := make([]float64, n)
			for row := range trials {
				trials[row] = one.Trials.At(row, 0)
			}
			results.put("trials", trials, nil)
		}
		if one.Standardised != nil {
			results.put("sd", one.Sigmas, nil)
			results.put("standardised", one.Standardised, nil)
		}
		for k, name := range f.Model.PredictorNames() {
			results.put(name+"_estimated", one.Predictors[k], nil)
		}
		if i == 0 || one.Frame != all[i-1].Frame {
			joint = summary.JointDeletions(all, one)
		}
		deletion, cook := summary.Influence(f, one)
		influence.put("deletion", deletion, nil)
		influence.put("cook", cook, nil)
		if joint[0] != nil {
			influence.put("joint_deletion", joint[0], nil)
			influence.put("joint_p", joint[1], nil)
		}
		results.height += count
	}
	return tables.WriteColumns(w, threads,
		distinctNames(inputs.columns, append(results.columns, influence.columns...)))
}

func observedRows(fitted []float64) (kept []int, count int) {
	if kernel.AllFinite(fitted) {
		return nil, len(fitted)
	}
	for row, v := range fitted {
		if !math.IsNaN(v) {
			kept = append(kept, row)
		}
	}
	return kept, len(kept)
}

// distinctNames joins the columns, renaming a user's that has a result's name.
func distinctNames(inputs, results []tables.Column) []tables.Column {
	for i := range inputs {
		taken := func(c tables.Column) bool { return c.Name == inputs[i].Name }
		for slices.ContainsFunc(results, taken) || slices.ContainsFunc(inputs[:i], taken) {
			inputs[i].Name += "_"
		}
	}
	return append(inputs, results...)
}
