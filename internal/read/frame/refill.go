package frame

import (
	"slices"

	"github.com/fitscript/fitscript/symbolic"
)

// Refill makes the frame that of another table, if that differs in nothing that the frame uses
// but the numbers of some variables. Otherwise it reports false, and the frame is spoilt.
func (f *Frame) Refill(s *Source, changing []*symbolic.Node) bool {
	old := f.source
	if old.Matrix != nil || s.Matrix != nil || s.Cells() != f.Rows || s.Covariance != old.Covariance ||
		s.CountsMinutes != old.CountsMinutes || s.Dataset != old.Dataset || !slices.Equal(s.names, old.names) {
		return false
	}
	for i, c := range s.columns {
		name, used := f.spelling[i]
		was := old.columns[i]
		switch {
		case c.Header != was.Header:
			return false
		case !used, c == was:
		case c.TextCells+was.TextCells+c.Missing+was.Missing > 0:
			return false
		case slices.ContainsFunc(changing, func(v *symbolic.Node) bool { return v.Name() == name }):
			f.variables[f.graph.Var(name)] = &Values{Domain: AlongRows, Data: c.Numbers}
		case &c.Numbers[0] != &was.Numbers[0] && !slices.Equal(c.Numbers, was.Numbers):
			return false
		}
	}
	f.source = s
	return true
}
