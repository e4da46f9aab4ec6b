package inverse

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/newdata"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/infer/calibrate"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/read/spec"
)

// regress gives samples their inverse or orthogonal estimator. It is made from the fitted
// rows that have the sample's levels and texts, and all its responses.
func regress(t *newdata.Target, samples []*sample, job *spec.Calibrate) error {
	var texts []int
	for _, p := range measuredProbes(t) {
		numbers := slices.DeleteFunc(slices.Clone(p.Predictors), t.IsText)
		if !p.IsAffine(numbers) {
			return diag.New(job.MethodPos, fmt.Sprintf("the %s method needs a model that is linear in its predictors, "+
				"and that of %s is not", job.Method, p.Describe()), "use method: classical")
		}
		texts = append(texts,
			slices.DeleteFunc(slices.Clone(p.Predictors), func(i int) bool { return !t.IsText(i) })...)
	}
	made := make(map[string]*sample)
	for _, u := range samples {
		if len(u.measured) == 0 || job.Method == spec.Orthogonal && len(u.measured) < len(t.Unknown) {
			continue
		}
		key := u.measured[0].setting.Key(texts)
		for _, c := range u.measured {
			key += c.Name + "\x00" + c.LevelKey(c.setting)
		}
		if like := made[key]; like != nil {
			u.estimator = like.estimator
			u.dof = like.dof
			u.known = like.known
			continue
		}
		s := u.standards(texts)
		estimator := calibrate.Standards.Inverse
		if job.Method == spec.Orthogonal {
			estimator = calibrate.Standards.Orthogonal
		}
		var err error
		u.estimator, err = estimator(s)
		switch {
		case errors.Is(err, calibrate.ErrTooFew):
			return diag.New(job.MethodPos, fmt.Sprintf("%s too few for the %s method with %s, as in %s",
				naming.Plural(len(s.Unknown[0]), "fitted row is", "fitted rows are"), job.Method,
				diag.Count(len(u.measured), "response"), t.Describe(u.row, 0)),
				"add data, or use method: classical")
		case err != nil:
			return diag.New(job.MethodPos, fmt.Sprintf("the %s method has no answer for %s, "+
				"as the fitted columns are linearly dependent", job.Method, t.Describe(u.row, 0)),
				"leave out any response or predictor that follows from the others")
		}
		u.dof = s.InverseDOF()
		made[key] = u
	}
	return nil
}

// standards returns the fitted rows that are like a sample, and notes the known predictors
// that vary among them.
func (u *sample) standards(texts []int) (s calibrate.Standards) {
	var rows []newdata.Setting
	seen := make(map[int]int)
	for j, c := range u.measured {
		own := c.LevelKey(c.setting) + c.setting.Key(texts)
		for row, setting := range c.Fitted {
			if c.LevelKey(setting)+setting.Key(texts) != own || setting.Lacks(u.Unknown) {
				continue
			}
			seen[row]++
			if seen[row] == len(u.measured) && j == len(u.measured)-1 {
				rows = append(rows, slices.Clone(setting))
			}
		}
	}
	gather := func(of func(newdata.Setting) float64) []float64 {
		column := make([]float64, len(rows))
		for i, setting := range rows {
			column[i] = of(setting)
		}
		return column
	}
	for _, i := range u.Unknown {
		s.Unknown = append(s.Unknown, gather(func(row newdata.Setting) float64 { return row[i] }))
	}
	for _, c := range u.measured {
		s.Responses = append(s.Responses, gather(c.Observation))
		for _, i := range c.Predictors {
			varies := slices.ContainsFunc(rows, func(row newdata.Setting) bool { return row[i] != rows[0][i] })
			if varies && !slices.Contains(u.Unknown, i) && !slices.Contains(u.known, i) {
				u.known = append(u.known, i)
				s.Known = append(s.Known, gather(func(row newdata.Setting) float64 { return row[i] }))
			}
		}
	}
	return s
}
