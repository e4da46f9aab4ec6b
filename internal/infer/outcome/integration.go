package outcome

import (
	"github.com/fitscript/fitscript/internal/numeric/ode"
	"github.com/fitscript/fitscript/jobs/report"
)

// addIntegration says how the differential equations were solved.
func (o *Outcome) addIntegration() {
	m := o.fit.Model
	if m.Trajectories == nil {
		return
	}
	own := &report.Integration{
		Method:       report.ClosedForm,
		Trajectories: max(len(m.Trajectories), m.Series()),
		Nodes:        o.fit.Nodes,
	}
	if m.IsIntegrated() || m.Anchors() > 0 {
		own.Method = report.Explicit
		own.RelativeTolerance = m.IntegrationTolerance()
		own.Floor = ode.Floor
	}
	if m.IsStiff(o.fit.Minimum.Values) {
		own.Method = report.Stiff
	}
	o.Report.Integration = own
}
