package each

import (
	"io"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/present/tables"
	"github.com/fitscript/fitscript/internal/read/frame"
)

// grid gathers what the fits make of one response of a matrix.
type grid struct {
	source   *frame.Source
	response string
	// fit is empty if the fits have a part of the matrix each.
	fit     string
	patches []placed
}

type placed struct {
	*Patch
	part part
}

func (o *Outcome) keepPatches(g *group, patches []Patch) {
	for i := range patches {
		own := placed{&patches[i], g.present(patches[i].Source)}
		k := o.gridOf(g, own.part, own.Response)
		k.patches = append(k.patches, own)
	}
}

// present returns one of the group's parts, counting only those that have data.
func (g *group) present(index int) part {
	return slices.DeleteFunc(slices.Clone(g.parts), func(p part) bool { return p.whole == nil })[index]
}

func (o *Outcome) gridOf(g *group, p part, response string) *grid {
	own := &grid{source: p.whole, response: response}
	if p.cutter == nil {
		own.fit = g.name
	} else if at := slices.IndexFunc(o.grids, func(k *grid) bool {
		return k.source == own.source && k.response == response
	}); at >= 0 {
		return o.grids[at]
	}
	o.grids = append(o.grids, own)
	return own
}

// stem returns the start of the names of the grid's files.
func (o *Outcome) stem(g *grid) string {
	stem := "fitted"
	if g.fit != "" {
		stem += "-" + g.fit
	}
	if g.source.Dataset != "" && o.Report.Each != byDataset {
		stem += "-" + g.source.Dataset
	}
	if slices.ContainsFunc(o.grids, func(k *grid) bool { return k.source == g.source && k.response != g.response }) {
		stem += "-" + g.response
	}
	return stem
}

// write puts each patch's values, or its residuals, where its data lie.
func (g *grid) write(w io.Writer, threads int, residuals bool) error {
	m := g.source.Matrix
	names := g.source.Names()
	cells := slices.Repeat([]float64{math.NaN()}, g.source.Cells())
	for _, p := range g.patches {
		source := p.part.source()
		values := p.Values
		if residuals {
			values = p.Residuals
		}
		for at, v := range values {
			first, second := at%p.Rows, at/p.Rows
			if p.Transposed {
				first, second = second, first
			}
			first, second = source.Place(first, second)
			cells[second*len(m.First)+first] = v
		}
	}
	down := tables.Column{Name: names[0], Values: m.First}
	across := tables.Column{Name: names[1], Values: m.Second}
	return tables.WriteMatrix(w, threads, down, across, slices.Collect(slices.Chunk(cells, len(m.First))))
}
