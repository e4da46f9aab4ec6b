package noisemodel

import (
	"github.com/fitscript/fitscript/internal/compile/filter"
	"github.com/fitscript/fitscript/solver"
)

// Smoothing returns that at an estimate, or nil without diffusion.
func (n *Model) Smoothing(e *solver.Estimate) *filter.Smoothing {
	if n == nil || n.Filters == nil {
		return nil
	}
	if n.smoothing == nil || n.smoothing.Estimate != e {
		n.smoothing = n.Filters.Smooth(e)
	}
	return n.smoothing
}

// addFilters replaces the mean, which must project nothing.
func (n *Model) addFilters() {
	n.Filters = filter.New(n.model, n.Mean, n.mean.Refs())
	n.Mean = n.Filters.Mean
	n.Sigma = n.Filters.Sigma
	n.Absorbed = n.Filters.Absorbed
	n.Variance = solver.None
	if n.model.Variance != nil {
		n.Variance = n.model.Variance.First
	}
}
