package each

import (
	"context"
	"io"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/estimate/fit"
	"github.com/fitscript/fitscript/internal/present/folder"
	"github.com/fitscript/fitscript/internal/present/page"
	"github.com/fitscript/fitscript/internal/present/results"
	"github.com/fitscript/fitscript/internal/present/tables"
)

// Files returns the result folder. They must be written one at a time.
func (o *Outcome) Files() []folder.File {
	files := append([]folder.File{{Name: results.ReportFile, Write: o.Report.WriteJSON}}, tables.Estimates(o.Report)...)
	texts := []string{o.Report.Each}
	for _, f := range o.Report.Fits {
		texts = append(texts, f.Name)
	}
	texts = spelled(texts)
	var names folder.Names
	for _, k := range o.stacks {
		name := names.New(strings.TrimSuffix(k.sheets[0].File, ".csv"), ".csv")
		files = append(files, folder.File{Name: name, Write: func(w io.Writer) error {
			return k.write(w, texts[0], texts[1:])
		}})
	}
	for _, g := range o.grids {
		files = append(files,
			folder.File{Name: names.New(o.stem(g), ".csv"), Write: func(w io.Writer) error {
				return g.write(w, o.threads, false)
			}},
			folder.File{Name: names.New(o.stem(g)+"-residual", ".csv"), Write: func(w io.Writer) error {
				return g.write(w, o.threads, true)
			}})
	}
	return append(files, folder.File{Name: results.PageFile, Write: o.writePage})
}

// writePage draws the first few sound fits, and the first few troubled ones.
func (o *Outcome) writePage(w io.Writer) error {
	p := page.Overview{Report: o.Report, Levels: o.plan.numbers}
	room := map[bool]int{false: 4, true: 6}
	for i, f := range o.Report.Fits {
		if f.Report == nil {
			continue
		}
		if troubled := page.IsTroubled(f); room[troubled] > 0 {
			room[troubled]--
			p.Drawn = append(p.Drawn, page.Drawn{Name: f.Name, WritePage: func(w io.Writer) error {
				return o.draw(w, o.plan.groups[i])
			}})
		}
	}
	return p.Write(w)
}

// draw fits a group again, since no model is kept. Its curves need no other intervals than the linear ones.
func (o *Outcome) draw(w io.Writer, g *group) error {
	again := fitter{series: fit.Series{Options: fit.Options{Threads: o.threads}}, linear: true}
	a, err := again.fit(context.Background(), o.plan, g)
	if err != nil {
		return err
	}
	files := a.outcome.Files()
	return files[slices.IndexFunc(files, func(f folder.File) bool { return f.Name == results.PageFile })].Write(w)
}
