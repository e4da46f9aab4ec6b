package each

import (
	"io"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/jobs/internal/folder"
	"github.com/fitscript/fitscript/jobs/internal/outcome"
	"github.com/fitscript/fitscript/jobs/internal/page"
	"github.com/fitscript/fitscript/jobs/internal/tables"
)

// drawn is a fit whose model is kept, for its figures.
type drawn struct {
	page.Drawn
	troubled bool
}

// keepFigures keeps those of the last fit if it is among the first few, sound or troubled.
func (o *Outcome) keepFigures(a *attempt) {
	const mostSound, mostTroubled = 4, 6
	troubled, alike := page.IsTroubled(o.Report.Fits[len(o.Report.Fits)-1]), 0
	for _, d := range o.drawn {
		if d.troubled == troubled {
			alike++
		}
	}
	if alike == mostTroubled || !troubled && alike == mostSound {
		return
	}
	files := a.outcome.Files()
	own := files[slices.IndexFunc(files, func(f folder.File) bool { return f.Name == outcome.PageFile })]
	o.drawn = append(o.drawn, drawn{page.Drawn{Name: a.name, WritePage: own.Write}, troubled})
}

// Files returns the result folder. They must be written one at a time.
func (o *Outcome) Files() []folder.File {
	files := append([]folder.File{{Name: outcome.ReportFile, Write: o.Report.WriteJSON}}, tables.Estimates(o.Report)...)
	texts := []string{o.Report.Each}
	for _, f := range o.Report.Fits {
		texts = append(texts, f.Name)
	}
	texts = spelled(texts)
	var names folder.Names
	for _, k := range o.stacks {
		name := names.New(strings.TrimSuffix(k.sheets[0].file, ".csv"), ".csv")
		files = append(files, folder.File{Name: name, Write: func(w io.Writer) error { return k.write(w, texts[0], texts[1:]) }})
	}
	for _, g := range o.grids {
		files = append(files,
			folder.File{Name: names.New(o.stem(g), ".csv"), Write: func(w io.Writer) error { return g.write(w, o.threads, g.values) }},
			folder.File{Name: names.New(o.stem(g)+"-residual", ".csv"), Write: func(w io.Writer) error { return g.write(w, o.threads, g.residuals) }})
	}
	return append(files, folder.File{Name: outcome.PageFile, Write: o.writePage})
}

func (o *Outcome) writePage(w io.Writer) error {
	p := page.Overview{Report: o.Report, Levels: o.plan.numbers}
	for _, d := range o.drawn {
		p.Drawn = append(p.Drawn, d.Drawn)
	}
	return p.Write(w)
}
