// Package xlsx turns a sheet of an Office Open XML workbook (ECMA-376) into
// tab-separated text, so that one set of rules finds the table in either.
//
// Line n of the text is row n of the sheet. Numbers have all their digits,
// whatever the sheet shows, dates and times are written as in ISO 8601, and a
// formula gives the value that was saved with it.
//
// The format is read here, and not by a library, because excelize builds its
// tables when the process starts, which doubles the time of a small job.
package xlsx

import (
	"archive/zip"
	"context"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
)

// Uncalculated stands for a formula that was saved without its value.
const Uncalculated = "#UNCALCULATED!"

// Limits on a workbook, stated in docs/data-files.md.
const (
	// MaxFileBytes is the size of the workbook as it is stored.
	MaxFileBytes = 200_000_000
	maxPartBytes = 1_000_000_000
	// A part larger than smallPart may be packed at most maxRatio to 1.
	smallPart, maxRatio = 16 << 20, 100
	maxTokenBytes       = 1 << 20
	maxCells            = 20_000_000
	maxCovered          = 2_000_000
	maxTextBytes        = 400_000_000
)

// Options say what to read.
type Options struct {
	// Sheet is a name or a number from 1. Without it, the first visible sheet
	// with rows of numbers is read.
	Sheet string
	// Text returns what to write for a cell of text, which it may change in place.
	// It also says whether that is a number.
	Text func(cell []byte) (written []byte, isNumber bool)
}

// Sheet is one sheet as text.
type Sheet struct {
	Name string
	// Names lists the visible sheets of the workbook.
	Names []string
	Text  []byte
}

// Read reads a sheet. A fault in the workbook is a *diag.Error with no position.
func Read(ctx context.Context, file io.ReaderAt, size int64, opts Options) (*Sheet, error) {
	if size > MaxFileBytes {
		return nil, tooLarge(fmt.Sprintf("the workbook is larger than the limit of %d MB", MaxFileBytes/1_000_000))
	}
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return nil, damaged(err)
	}
	b := &book{ctx: ctx, archive: archive, opts: opts}
	if err := b.readIndex(); err != nil {
		return nil, err
	}
	candidates, err := b.candidates()
	if err != nil {
		return nil, err
	}
	if err := b.readStyles(); err != nil {
		return nil, err
	}
	if err := b.readStrings(); err != nil {
		return nil, err
	}
	// Failing a sheet with rows of numbers, the fullest has the best claim.
	var best *grid
	sheet := &Sheet{Names: names(b.visible())}
	for _, entry := range candidates {
		g, err := b.readSheet(entry.part)
		if err != nil {
			return nil, err
		}
		found := g.hasRowsOfNumbers()
		if found || best == nil || len(g.cells) > len(best.cells) {
			best = g
			sheet.Name = entry.name
		}
		if found {
			break
		}
	}
	sheet.Text, err = best.render(b.text)
	return sheet, err
}

// book is a workbook being read.
type book struct {
	ctx     context.Context
	archive *zip.Reader
	opts    Options
	// unpacked counts the bytes of the parts opened so far.
	unpacked uint64

	sheets                  []sheetEntry
	stylesPart, stringsPart string
	from1904                bool
	// stale says that the writer did not calculate the formulas.
	stale  bool
	styles []style
	// text holds the content of every cell, shared strings only once.
	text   []byte
	shared []content
}

type sheetEntry struct {
	name, part string
	// hidden is set for a chart too.
	hidden bool
}

// readIndex finds the sheets and the parts that they share.
func (b *book) readIndex() error {
	root, err := b.relationships("")
	if err != nil {
		return err
	}
	index := root.ofKind("officeDocument")
	if path.Ext(index) != ".xml" {
		return b.otherArchive()
	}
	links, err := b.relationships(index)
	if err != nil {
		return err
	}
	b.stylesPart = links.ofKind("styles")
	b.stringsPart = links.ofKind("sharedStrings")
	const mostSheets = 10_000
	return b.walk(index, visitor{start: func(e element) error {
		switch string(e.name) {
		case "workbookPr":
			b.from1904 = e.flag("date1904")
		case "calcPr":
			b.stale = e.flag("fullCalcOnLoad")
		case "sheet":
			if len(b.sheets) == mostSheets {
				return tooLarge(fmt.Sprintf("the workbook has more than the limit of %d sheets", mostSheets))
			}
			link := links[e.attribute("id")]
			state := e.attribute("state")
			b.sheets = append(b.sheets, sheetEntry{e.attribute("name"), link.part,
				state != "" && state != "visible" || link.kind != "worksheet"})
		}
		return nil
	}})
}

// otherArchive is the error for a zip archive that is no workbook.
func (b *book) otherArchive() error {
	what := "a zip archive"
	hint := "unpack it, or compress the data file with gzip"
	switch {
	case slices.ContainsFunc(b.archive.File, func(f *zip.File) bool { return path.Ext(f.Name) == ".npy" }):
		what = "a NumPy archive (.npz)"
		hint = `save one of its arrays; in Python: numpy.save("data.npy", numpy.load(FILE)[NAME])`
	case b.find("content.xml") != nil:
		what = "an OpenDocument file (.ods)"
		hint = "save the sheet as .xlsx or CSV"
	case b.find("xl/workbook.bin") != nil:
		what = "a binary workbook (.xlsb)"
		hint = "save the sheet as .xlsx or CSV"
	}
	return diag.New(diag.Pos{}, "this is "+what+", which fitscript does not read", hint)
}

func (b *book) visible() []sheetEntry {
	return slices.DeleteFunc(slices.Clone(b.sheets), func(s sheetEntry) bool { return s.hidden })
}

func names(sheets []sheetEntry) (all []string) {
	for _, s := range sheets {
		all = append(all, s.name)
	}
	return all
}

// candidates returns the sheets that may be meant. A name wins over a number,
// which counts the visible sheets.
func (b *book) candidates() ([]sheetEntry, error) {
	visible := b.visible()
	wanted := b.opts.Sheet
	if wanted == "" {
		if len(visible) == 0 {
			return nil, diag.New(diag.Pos{}, "this file has no visible sheet of cells",
				"save the data as .xlsx or CSV from a spreadsheet")
		}
		return visible, nil
	}
	if i := slices.IndexFunc(b.sheets, func(s sheetEntry) bool {
		return strings.EqualFold(strings.TrimSpace(s.name), wanted)
	}); i >= 0 {
		return b.sheets[i : i+1], nil
	}
	hint := diag.Suggest(wanted, "sheets", names(visible))
	if n, err := strconv.Atoi(wanted); err == nil {
		if 1 <= n && n <= len(visible) {
			return visible[n-1 : n], nil
		}
		hint = "sheets count from 1, and are " + diag.Enumerate(names(visible), 12)
	}
	return nil, diag.New(diag.Pos{}, fmt.Sprintf("the workbook has no sheet %q", wanted), hint)
}

func damaged(cause error) error {
	return diag.New(diag.Pos{}, "the workbook is damaged or cut short: "+cause.Error(), "copy or save it again")
}

func tooLarge(message string) error {
	return diag.New(diag.Pos{}, message, "save the sheet as CSV, which may be larger")
}
