package model

// Chain is the observations that one filter runs through: all of one series of diffusing
// states, or a segment that observes none.
type Chain struct {
	// Diffusion is empty if there are no states.
	*Diffusion
	Links []*Link
	// Times has those of the observations, in order.
	Times []float64
	// Unknowns lists all that it depends on, and Shaping the places there of those that the gains depend on.
	Unknowns []int32
	Shaping  []int
	// Variance is the unknown of the observations' own, or −1.
	Variance int
}

// Link is a segment of a chain.
type Link struct {
	Observing
	// Places has that of each row in the chain.
	Places []int
}

// ChainKey identifies a series of diffusing states.
type ChainKey struct {
	dataset *Dataset
	levels  string
}

// Key returns that of the series in which the dividing columns have some values.
func (d *Diffusion) Key(ds *Dataset, value func(*PerColumn) float64) ChainKey {
	var levels []byte
	for _, c := range d.Dividers {
		levels = AppendKey(levels, value(c))
	}
	return ChainKey{ds, string(levels)}
}

// ChainKey returns that of a segment's series.
func (r *Response) ChainKey(s *Segment) ChainKey {
	return r.Diffusion().Key(r.Dataset, func(c *PerColumn) float64 { return c.Values.At(s.At, s.Line) })
}
