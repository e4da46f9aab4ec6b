package explain

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/summary"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

func (p *page) data() {
	datasets := grouped(p.Responses, func(r *model.Response) *frame.Frame { return r.Frame })
	for i, responses := range datasets[:min(len(datasets), mostDatasets)] {
		f := responses[0].Frame
		source := f.Source()
		reading := f.Source().Reading
		if source.File != "" {
			reading = source.File + " (" + reading + ")"
		}
		p.heading(strings.TrimSpace("Data "+source.Dataset) + ": " + reading)
		if m := source.Matrix; m != nil {
			names := source.Names()
			p.line(fmt.Sprintf("%d values of %s × %d of %s", len(m.First), names[0], len(m.Second), names[1]))
		} else {
			p.line(diag.Count(f.Rows, "row") + ", " + diag.Count(len(f.Columns()), "column"))
		}
		p.columns(f)
		for _, r := range responses[:min(len(responses), mostItems)] {
			p.observations(r, &p.Job.Datasets[i])
		}
		p.more(len(responses) - mostItems)
	}
	if len(datasets) > mostDatasets {
		p.heading("… and " + diag.Count(len(datasets)-mostDatasets, "more dataset"))
	}
	for i, l := range summary.Links(p.Model) {
		if i == 0 {
			p.heading("Links")
		}
		p.line(l.String())
	}
}

func (p *page) columns(f *frame.Frame) {
	var rows [][]string
	var unused []string
	for i, c := range f.Columns() {
		if c.Values == nil {
			unused = append(unused, cmp.Or(c.Name, c.Header, fmt.Sprintf("column %d", i+1)))
			continue
		}
		name := c.Name
		if c.Header != "" && c.Header != name {
			name += fmt.Sprintf(" (headed %q)", c.Header)
		}
		rows = append(rows, []string{"  " + name, contents(f, c)})
	}
	p.table(rows)
	if unused != nil {
		p.line("  not used: " + diag.Enumerate(unused, 12))
	}
}

// contents summarises the cells of a column.
func contents(f *frame.Frame, c frame.Column) string {
	least := math.Inf(1)
	most := math.Inf(-1)
	missing := 0
	for _, v := range c.Values.Data {
		if math.IsNaN(v) {
			missing++
		} else {
			least = min(least, v)
			most = max(most, v)
		}
	}
	text := between(least, most)
	switch {
	case missing == len(c.Values.Data):
		return "all missing"
	case c.IsText:
		var labels []string
		for _, label := range f.Texts(c.Name) {
			labels = append(labels, strconv.Quote(clip(label, 40)))
		}
		text = "text: " + diag.Enumerate(labels, 6)
	}
	if missing > 0 {
		text += fmt.Sprintf("; %d missing", missing)
	}
	return text
}

func (p *page) observations(r *model.Response, d *spec.Dataset) {
	kept := 0
	for _, s := range r.Segments {
		kept += s.Rows.Len()
	}
	if r.Noise.Has(noise.NoResponse) {
		p.line(diag.Count(kept, "observation"))
	} else {
		p.line(diag.Count(kept, "observation") + " of " + r.Name)
	}
	if d.Where != nil {
		p.line(fmt.Sprintf("  %d excluded by where, which keeps %s", r.Excluded, oneLine(d.Where.Value)))
	}
	if r.Dropped > 0 {
		p.line(fmt.Sprintf("  %d dropped for a missing cell, first in %s", r.Dropped, r.FirstDropped[0]))
	}
	if weightless := r.Frame.Rows*r.Frame.Lines - kept - r.Excluded - r.Dropped; weightless > 0 {
		p.line(fmt.Sprintf("  %d left out for a weight of 0", weightless))
	}
	if axis := r.Straightened(); axis != nil {
		p.line(fmt.Sprintf("  %s is even to within its rounding; the model uses the even steps nearest to it", axis))
	}
}

// describe names some responses.
func describe(responses []*model.Response) string {
	var parts []string
	for _, alike := range grouped(responses, func(r *model.Response) string { return r.Name }) {
		var datasets []string
		for _, r := range alike {
			datasets = append(datasets, r.Frame.Source().Dataset)
		}
		if len(alike) > 1 {
			parts = append(parts, alike[0].Name+" in the datasets "+diag.Enumerate(datasets, 4))
		} else {
			parts = append(parts, alike[0].Describe())
		}
	}
	return diag.Enumerate(parts, 4)
}
