package noise

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/bordered"
	"github.com/fitscript/fitscript/solver"
)

// design is the weighted columns of a model's linear parameters, reduced group by group, so that
// they can be solved for under one ridge after another without a pass over the data.
type design struct {
	*bordered.System
	source recast.Indexed
	// parameters has the parameter of each unknown, and column the place of each parameter in a
	// row of its group, counted back from the end for the border.
	parameters, column []int
	groups             [][]recast.Ref
	widths             []int
	probes             []*recast.Probe
	// sizes has the norm of each unknown's column, and squares that of the right side, squared.
	sizes   []float64
	squares float64
}

func newDesign(s recast.Indexed, threads int) *design {
	const unseen, shared = -2, -1
	d := &design{source: s, column: make([]int, len(s.Parameters)), probes: make([]*recast.Probe, threads)}
	owners := slices.Repeat([]int{unseen}, len(s.Parameters))
	numbers := make(map[int]int)
	for r := range s.Traces {
		g, known := numbers[s.At(r).Group]
		if !known {
			g = len(d.groups)
			numbers[s.At(r).Group] = g
			d.groups = append(d.groups, nil)
		}
		d.groups[g] = append(d.groups[g], r)
		for _, q := range s.At(r).Parameters {
			if owners[q] == unseen {
				owners[q] = g
			} else if owners[q] != g {
				owners[q] = shared
			}
		}
	}
	own := make([][]int, len(d.groups))
	var border []int
	for q, g := range owners {
		switch {
		case !s.Parameters[q].Linear || g == unseen:
		case g == shared:
			border = append(border, q)
		default:
			d.column[q] = len(own[g])
			own[g] = append(own[g], q)
		}
	}
	blocks := make([]bordered.Block, len(own))
	for g, list := range own {
		blocks[g].Size = len(list)
		d.parameters = append(d.parameters, list...)
		d.widths = append(d.widths, len(list)+len(border)+1)
	}
	for j, q := range border {
		d.column[q] = j - len(border) - 1
	}
	d.parameters = append(d.parameters, border...)
	d.System = bordered.New(blocks, bordered.Block{Size: len(border)}, threads)
	d.sizes = make([]float64, len(d.parameters))
	return d
}

// build takes the columns at some values, with the residuals there as the right side.
func (d *design) build(ctx context.Context, values, y, multipliers []float64) error {
	const columnError = 1e-12
	squares := make([]float64, d.Chunks())
	rows := make([][]float64, len(d.probes))
	err := d.Build(ctx, func(group int, into *bordered.Rows) {
		if d.probes[into.Worker] == nil {
			d.probes[into.Worker] = d.source.NewProbe()
		}
		row := slices.Grow(rows[into.Worker][:0], d.widths[group])[:d.widths[group]]
		rows[into.Worker] = row
		for _, r := range d.groups[group] {
			first := d.source.First[r.Panel][r.Trace]
			parameters := d.source.At(r).Parameters
			for b := range d.source.Blocks(r) {
				dense := d.probes[into.Worker].Linearise(b, values)
				length := b.To - b.From
				for i := range length {
					w := multipliers[first+b.From+i]
					clear(row)
					for slot, q := range parameters {
						if d.source.Parameters[q].Linear {
							row[(d.column[q]+len(row))%len(row)] += w * dense[(1+slot)*length+i]
						}
					}
					residual := w * (y[first+b.From+i] - dense[i])
					row[len(row)-1] = residual
					squares[into.Chunk] += residual * residual
					into.Add(row)
				}
			}
		}
	})
	d.squares = 0
	for _, own := range squares {
		d.squares += own
	}
	d.Norms(d.sizes, nil)
	for j, size := range d.sizes {
		d.Noise[j] = columnError * size
		if !finite(size) {
			d.squares = math.NaN()
		}
	}
	return err
}

// movers returns the free nonlinear parameters on which the columns depend.
func (d *design) movers() (movers []int) {
	moves := make([]bool, len(d.source.Parameters))
	for r := range d.source.Traces {
		for _, t := range d.source.Panels[r.Panel].Form.Slopes {
			if t.Linear != solver.None {
				moves[d.source.At(r).Parameters[t.By]] = true
			}
		}
	}
	for q, p := range d.source.Parameters {
		if moves[q] && p.Min < p.Max {
			movers = append(movers, q)
		}
	}
	return movers
}
