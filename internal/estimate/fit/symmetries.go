package fit

import (
	"fmt"

	"github.com/fitscript/fitscript/internal/compile/symmetry"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// labeller applies a model's symmetries to its unknowns.
type labeller struct {
	finder     *symmetry.Finder
	parameters []*model.Parameter
	exchanges  []symmetry.Exchange
	linear     []int
	// class numbers the sets of parameters that can be exchanged with each other.
	class []int
	flips map[int][]int
}

func (t *task) labeller() *labeller {
	if t.labels != nil {
		return t.labels
	}
	l := &labeller{flips: make(map[int][]int)}
	var nodes []*symbolic.Node
	var kinds []string
	for _, p := range t.Model.Parameters {
		if p.Fixed {
			continue
		}
		if p.IsLinear {
			l.linear = append(l.linear, len(nodes))
		}
		kind := fmt.Sprint(p.IsLinear)
		if p.Grouping != nil {
			kind += fmt.Sprint(p.Grouping.Columns)
		}
		l.class = append(l.class, len(nodes))
		l.parameters = append(l.parameters, p)
		nodes = append(nodes, p.Node)
		kinds = append(kinds, kind)
	}
	l.finder = symmetry.NewFinder(t.Model.Objective(), nodes, kinds)
	if len(nodes)-len(l.linear) > 1 {
		l.exchanges = l.finder.Exchanges()
	}
	for _, e := range l.exchanges {
		for _, pair := range e {
			least := min(l.class[pair[0]], l.class[pair[1]])
			l.class[pair[0]] = least
			l.class[pair[1]] = least
		}
	}
	t.labels = l
	return l
}

// flip returns the parameters that can change sign together with a nonlinear one:
// linear ones and, as a frequency takes its phase along, one nonlinear other.
func (l *labeller) flip(i int) []int {
	flipped, known := l.flips[i]
	if known {
		return flipped
	}
	flipped = l.finder.Flip([]int{i}, l.linear)
	for j := 0; j < len(l.parameters) && flipped == nil; j++ {
		if j != i && !l.parameters[j].IsLinear {
			flipped = l.finder.Flip([]int{i, j}, l.linear)
		}
	}
	l.flips[i] = flipped
	return flipped
}
