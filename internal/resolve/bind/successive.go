package bind

import (
	"fmt"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/read/frame"
)

// resolveOver divides every response by the column of a successive fit.
func (b levelBinder) resolveOver() {
	if over := b.Job.Fit.Over; over != nil {
		name := frame.Name(*over, &b.faults)
		b.Mentioned[name] = true
		for _, r := range b.Responses {
			r.DivideBy(b.perColumn(r.Dataset, name, *over))
		}
	}
}

func (b levelBinder) groupOver() {
	over := b.Job.Fit.Over
	if over == nil {
		return
	}
	b.Over = b.grouping([]string{dsl.Normalize(over.Value)})
	common := 0
	for _, p := range b.Parameters {
		if !p.Fixed && !p.Grouping.Covers(b.Over) {
			common += p.Count()
		}
	}
	const mostCommon = 500
	switch {
	case !b.IsPlain():
		b.faults.Add(over.Pos, "a successive fit needs independent normal errors, "+
			"with at most a sigma or a weight from the data, and priors only with a sigma",
			"remove the noise model or the priors, or fit all levels at once")
	case common == 0:
		b.faults.Add(over.Pos,
			"no parameter is common to the levels of "+over.Value+", so there is nothing to carry from one to the next",
			"fit all levels at once")
	case common > mostCommon:
		b.faults.Add(over.Pos,
			fmt.Sprintf("%d parameter values are common to the levels of %s; the limit is %d",
				common, over.Value, mostCommon), "fit all levels at once")
	}
}
