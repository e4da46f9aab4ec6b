package solver

import (
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/bordered"
)

// The owners of parameters that belong to no group.
const (
	shared  = -1 // several groups use it
	omitted = -2 // its group is not in the view
	unseen  = -3 // nothing has used it so far
)

// numbering lists the group numbers in use, in order, so that gaps cost nothing.
type numbering []int

func groupNumbers(p *Problem) numbering {
	var numbers numbering
	for _, panel := range p.Panels {
		for _, trace := range panel.Traces {
			numbers = append(numbers, trace.Group)
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

func (n numbering) index(number int) int {
	i, _ := slices.BinarySearch(n, number)
	return i
}

// ownership says which group each parameter belongs to.
type ownership struct {
	owner  []int
	groups int
}

func newOwnership(p *Problem, numbers numbering) *ownership {
	owner := slices.Repeat([]int{unseen}, len(p.Parameters))
	for _, panel := range p.Panels {
		for _, trace := range panel.Traces {
			g := numbers.index(trace.Group)
			for _, q := range trace.Parameters {
				if owner[q] == unseen {
					owner[q] = g
				} else if owner[q] != g {
					owner[q] = shared
				}
			}
		}
	}
	return &ownership{owner, len(numbers)}
}

func (o *ownership) newGroup() int {
	o.groups++
	return o.groups - 1
}

// isolateUnseen keeps each unused parameter out of the border, in a group of its own.
func (o *ownership) isolateUnseen() {
	for q, g := range o.owner {
		if g == unseen {
			o.owner[q] = o.newGroup()
		}
	}
}

// layout places parameters among the unknowns of a bordered system. Within a
// group, and in the border, the linear ones come first.
type layout struct {
	groups    []bordered.Block
	border    bordered.Block
	parameter []int // of each unknown
	unknown   []int // of each parameter, or None
	// place is a parameter's column in its group's rows; in the border it is
	// negative, and counts back from the right-hand side.
	place []int
}

func newLayout(p *Problem, owner []int, groups int, linearOnly bool) *layout {
	l := &layout{
		groups:  make([]bordered.Block, groups),
		unknown: make([]int, len(owner)),
		place:   make([]int, len(owner)),
	}
	block := func(q int) *bordered.Block {
		if owner[q] == shared {
			return &l.border
		}
		return &l.groups[owner[q]]
	}
	for q := range p.Parameters {
		if p.Parameters[q].Linear && owner[q] != omitted {
			l.place[q] = block(q).Size
			block(q).Size++
			block(q).Leading++
		}
	}
	for q := range p.Parameters {
		if !p.Parameters[q].Linear && !linearOnly {
			l.place[q] = block(q).Size
			block(q).Size++
		}
	}
	first := make([]int, groups+1)
	for g, b := range l.groups {
		first[g+1] = first[g] + b.Size
	}
	l.parameter = make([]int, first[groups]+l.border.Size)
	for q, g := range owner {
		switch {
		case g == omitted, linearOnly && !p.Parameters[q].Linear:
			l.unknown[q] = None
			continue
		case g == shared:
			l.unknown[q] = first[groups] + l.place[q]
			l.place[q] -= l.border.Size
		default:
			l.unknown[q] = first[g] + l.place[q]
		}
		l.parameter[l.unknown[q]] = q
	}
	return l
}

// width returns the length of a group's rows.
func (l *layout) width(group int) int { return l.groups[group].Size + l.border.Size + 1 }

// column returns where a parameter stands in a row of that width.
func (l *layout) column(parameter int32, width int) int {
	place := l.place[parameter]
	if place < 0 {
		return width - 1 + place
	}
	return place
}
