package explain

import "github.com/fitscript/fitscript/internal/diag"

func (p *page) selection() {
	s := p.Job.Select
	if s == nil {
		return
	}
	var names []string
	for _, name := range s.Among {
		names = append(names, name.Value)
	}
	p.heading("Selection")
	p.line("Among " + diag.Enumerate(names, mostItems) + ".")
	if s.IsLasso() {
		p.line("The lasso keeps the sum of their sizes to " + number(s.Bound.Value) +
			" at most. Columns are not standardised.")
	} else {
		p.line("From the model with all, one leaves or comes back at each step, as long as AIC falls. " +
			"What follows describes the model with all.")
	}
}
