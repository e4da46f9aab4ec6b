package panels

import (
	"fmt"
	"slices"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/symbolic"
)

// A group of the solver eliminates the unknowns that only its own traces use. So the groups are the levels
// of whichever per columns leave the fewest unknowns to be solved for together. Responses that share no
// parameter per those columns, as datasets with spectra of their own do not, have groups of their own.

// division says that each segment of a response is in the group first plus its level.
type division struct {
	*model.Grouping
	first int
}

// chooseGroups returns the division of each response, and the number of groups. Where a division has
// no grouping, each segment is a further group.
func chooseGroups(m *model.Model) (divisions []division, groups int, err error) {
	divisions = make([]division, len(m.Responses))
	left := slices.DeleteFunc(slices.Clone(m.Parameters), func(p *model.Parameter) bool { return p.Fixed })
	largest := 0
	for {
		g, own := bestGrouping(left, func(g *model.Grouping) bool { return isUnused(m, divisions, g) })
		if g == nil {
			break
		}
		largest = max(largest, own)
		isOwn := func(p *model.Parameter) bool { return p.Grouping.Covers(g) }
		for _, family := range families(m, g, isOwn) {
			for _, i := range family {
				divisions[i] = division{g, groups}
			}
			groups += g.Len()
		}
		left = slices.DeleteFunc(left, isOwn)
	}
	if n := largest + countValues(left); n > model.MostCoupled {
		return nil, 0, diag.New(m.Responses[0].Text.Pos,
			fmt.Sprintf("%d parameter values would have to be solved for together; the limit is %d", n, model.MostCoupled),
			"parameters per different columns are coupled: "+
				"merge levels with a let expression, or use fewer such parameters")
	}
	return divisions, groups, nil
}

func countValues(parameters []*model.Parameter) (count int) {
	for _, p := range parameters {
		count += p.Count()
	}
	return count
}

// isUnused reports whether none of the responses that a grouping divides has groups yet.
func isUnused(m *model.Model, divisions []division, g *model.Grouping) bool {
	for i, r := range m.Responses {
		if divisions[i].Grouping != nil && r.DividedBy(g.Columns) {
			return false
		}
	}
	return true
}

// bestGrouping returns the allowed grouping that takes most values of some parameters out of the border,
// and how many each of its groups then has. It is nil if none takes any.
func bestGrouping(parameters []*model.Parameter, allowed func(*model.Grouping) bool) (best *model.Grouping, each int) {
	saved := 0
	tried := map[*model.Grouping]bool{nil: true}
	for _, p := range parameters {
		for _, g := range append([]*model.Grouping{p.Grouping}, p.Margins...) {
			if tried[g] {
				continue
			}
			tried[g] = true
			own := 0
			for _, q := range parameters {
				if q.Grouping.Covers(g) {
					own += q.Count()
				}
			}
			if own-own/g.Len() > saved && allowed(g) {
				best = g
				each = own / g.Len()
				saved = own - each
			}
		}
	}
	return best, each
}

// families returns the responses that a grouping divides, in sets that share none of its own parameters.
func families(m *model.Model, g *model.Grouping, isOwn func(*model.Parameter) bool) (sets [][]int) {
	// A condition at each level could tie any two sets together, and would then span groups.
	tied := slices.ContainsFunc(m.Conditions, func(c *model.Condition) bool { return c.Grouping != nil })
	user := make(map[*symbolic.Node]int) // a response that uses each parameter
	for i, r := range m.Responses {
		if !r.DividedBy(g.Columns) {
			continue
		}
		var related []int
		for _, v := range symbolic.Vars(r.FittedFormulas()...) {
			if other, used := user[v]; used {
				related = append(related, other)
			} else if p := m.ByNode[v]; p != nil && !p.Fixed && isOwn(p) {
				user[v] = i
			}
		}
		joined := []int{i}
		sets = slices.DeleteFunc(sets, func(set []int) bool {
			joins := tied || slices.ContainsFunc(set, func(other int) bool { return slices.Contains(related, other) })
			if joins {
				joined = append(joined, set...)
			}
			return joins
		})
		sets = append(sets, joined)
	}
	return sets
}
