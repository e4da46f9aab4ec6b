package page

import (
	"cmp"
	"math"
	"slices"
)

// Unknown is a level of one of the report's parameters.
type Unknown struct{ Parameter, Level int }

// correlations is what the matrix and the ellipses are drawn from.
type correlations struct {
	// Total counts the parameters with errors, of which Names may hold only some.
	Total                  int
	Names, Labels          []string
	Values, Stderrs, Radii Numbers
	Matrix                 []Numbers
}

// correlations returns those of the listed parameters that have errors, or of the
// most correlated if they are many. It is nil without a pair.
func (p *Page) correlations() *correlations {
	const most = 20
	var unknowns []Unknown
	for i, q := range p.Report.Parameters {
		for level, e := range q.Estimates {
			if len(q.Estimates) <= mostListed && e.Stderr > 0 && finite(e.Stderr) {
				unknowns = append(unknowns, Unknown{i, level})
			}
		}
	}
	if len(unknowns) < 2 {
		return nil
	}
	matrix := p.Correlate(unknowns)
	c := &correlations{Total: len(unknowns), Radii: p.Radii[:]}
	kept := mostCorrelated(matrix, most)
	for _, i := range kept {
		q := p.Report.Parameters[unknowns[i].Parameter]
		level := unknowns[i].Level
		c.Names = append(c.Names, nameAt(q, level))
		c.Labels = append(c.Labels, withUnit(nameAt(q, level), q.Unit))
		c.Values = append(c.Values, q.Estimates[level].Value)
		c.Stderrs = append(c.Stderrs, q.Estimates[level].Stderr)
		var row Numbers
		for _, j := range kept {
			row = append(row, matrix[i][j])
		}
		c.Matrix = append(c.Matrix, row)
	}
	return c
}

// mostCorrelated returns in order up to so many rows, those with the largest
// entries off the diagonal.
func mostCorrelated(matrix [][]float64, most int) []int {
	rows := Spread(len(matrix), len(matrix))
	strongest := make([]float64, len(matrix))
	for i, row := range matrix {
		for j, r := range row {
			if j != i && math.Abs(r) > strongest[i] {
				strongest[i] = math.Abs(r)
			}
		}
	}
	slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(strongest[j], strongest[i]) })
	rows = rows[:min(most, len(rows))]
	slices.Sort(rows)
	return rows
}
