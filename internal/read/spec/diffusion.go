package spec

import (
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
)

// Diffusing returns the first equations whose states are driven by noise, or nil.
func (j *Job) Diffusing() *Odes {
	for i := range j.Datasets {
		if s := j.SchemeOf(i); s.HasDiffusion() {
			return s.Odes
		}
	}
	return nil
}

// Diffuses reports whether the states of any dataset are driven by noise.
func (j *Job) Diffuses() bool { return j.Diffusing() != nil }

// checkDiffusion refuses what a job cannot ask for with diffusion, or without it.
func (p *parser) checkDiffusion(job *Job) {
	noises := []*Noise{job.Noise}
	for _, d := range job.Datasets {
		noises = append(noises, d.Noise)
	}
	noises = slices.DeleteFunc(noises, func(n *Noise) bool { return n == nil })
	if !job.Diffuses() {
		for _, n := range noises {
			if n.withinPos != (diag.Pos{}) && n.Kind != AR1 {
				p.fault(n.withinPos, `"within" has no effect without ar1 or diffusion`, "add that, or remove this key")
			}
		}
		return
	}
	refuse := func(what, hint string) {
		p.fault(job.Diffusing().Diffusion[0].Name.Pos, "diffusion cannot be used together with "+what, hint)
	}
	for _, n := range noises {
		if n.Kind != Normal {
			refuse(string(n.Kind), "the filter needs independent normal errors; "+
				"for a size of their own in each response, write sigma: {a: sa, b: sb} with parameters")
			return
		}
	}
	switch method := job.Intervals.Method; {
	case slices.ContainsFunc(job.Parameters, func(par Parameter) bool { return par.IsRandom() }):
		refuse("random effects", "a state with the rate 0 and no initial value gives each series an offset of its own")
	case job.Select != nil:
		refuse("select", "fit the candidates one by one, and compare them")
	case job.Fit.Method == Successive:
		refuse("a successive fit", "the filter already follows the states from one time to the next")
	case job.Fit.Shooting == MultipleShooting:
		refuse("multiple shooting", "the filter already draws the states to the data, so remove shooting")
	case method == Bootstrap || method == Sandwich:
		refuse(string(method)+" intervals, which take the observations to be independent", "use method: profile")
	case job.Simulate != nil:
		refuse("simulate", "remove diffusion, to simulate the equations alone")
	case job.Calibrate != nil:
		refuse("calibrate", "predict the curve, and read it off")
	}
}
