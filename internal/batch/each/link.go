package each

import (
	"slices"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/link"
)

// newLinker links the column of each as it would be if a parameter were per it, or returns nil.
func (p *Plan) newLinker() *link.Linker {
	name := dsl.Normalize(p.whole.Job.Each.Value)
	given := p.whole.Job.LinkOf(name)
	isAxis := func(s *frame.Source) bool { return s.IsAxis(name) }
	if len(p.whole.Sources) < 2 || given == nil && !slices.ContainsFunc(p.whole.Sources, isAxis) {
		return nil
	}
	return &link.Linker{Tolerance: given.Limit()}
}

// link gives a dataset's column the values of its levels.
func (p *Plan) link(c *column, dataset string) error {
	given := p.whole.Job.LinkOf(dsl.Normalize(p.whole.Job.Each.Value))
	if c.texts != nil && given != nil {
		return given.OnText()
	}
	if c.texts != nil || p.linker == nil {
		return nil
	}
	var wanted []float64
	for at, x := range c.values.Data {
		if c.isWanted(at) {
			wanted = append(wanted, x)
		}
	}
	moves, clash := p.linker.Add(wanted)
	if clash != nil {
		return given.Clash(dataset, clash.First, clash.Second, clash.Level)
	}
	c.relevel(moves.Level)
	return nil
}

func (c *column) relevel(level func(float64) float64) {
	own := *c.values
	own.Data = make([]float64, len(c.values.Data))
	for i, x := range c.values.Data {
		own.Data[i] = level(x)
	}
	c.values = &own
}
