package each

import (
	"io"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/kernel"
	"github.com/fitscript/fitscript/internal/noise"
	"github.com/fitscript/fitscript/jobs/internal/frame"
	"github.com/fitscript/fitscript/jobs/internal/tables"
)

// grid gathers what the fits make of one response of a matrix, in the order of its cells.
type grid struct {
	source   *frame.Source
	response string
	// fit is empty if the fits have a part of the matrix each.
	fit               string
	values, residuals []float64
}

func (o *Outcome) keepMatrices(a *attempt) {
	for _, one := range a.matrices {
		f, source := one.Frame, one.Frame.Source()
		g, residuals := o.gridOf(a, source, one.Name), make([]float64, len(one.Values))
		if kernel.Fill(residuals, math.NaN()); one.Noise != noise.Likelihood {
			one.Residuals(residuals)
		}
		rows := len(g.source.Matrix.First)
		for at, v := range one.Values {
			first, second := source.Place(f.Cell(at%f.Rows, at/f.Rows))
			g.values[second*rows+first], g.residuals[second*rows+first] = v, residuals[at]
		}
	}
}

func (o *Outcome) gridOf(a *attempt, s *frame.Source, response string) *grid {
	g := &grid{source: s.Whole(), response: response}
	if g.source == s {
		g.fit = a.name
	} else if at := slices.IndexFunc(o.grids, func(k *grid) bool { return k.source == g.source && k.response == response }); at >= 0 {
		return o.grids[at]
	}
	g.values = slices.Repeat([]float64{math.NaN()}, g.source.Cells())
	g.residuals, o.grids = slices.Clone(g.values), append(o.grids, g)
	return g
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

func (g *grid) write(w io.Writer, threads int, cells []float64) error {
	m, names := g.source.Matrix, g.source.Names()
	down, across := tables.Column{Name: names[0], Values: m.First}, tables.Column{Name: names[1], Values: m.Second}
	return tables.WriteMatrix(w, threads, down, across, slices.Collect(slices.Chunk(cells, len(m.First))))
}
