package data

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// cells maps the name of a cell to the values that start there. Excelize writes
// the workbooks, so that the reader is held to another's idea of the format.
type cells map[string][]any

func workbook(t *testing.T, rows cells, edits ...func(*excelize.File) error) string {
	t.Helper()
	f := excelize.NewFile()
	err := fillSheet(f, "Sheet1", rows)
	for _, edit := range edits {
		err = errors.Join(err, edit(f))
	}
	var stored bytes.Buffer
	if err := errors.Join(err, f.Write(&stored)); err != nil {
		t.Fatal(err)
	}
	return stored.String()
}

func fillSheet(f *excelize.File, sheet string, rows cells) error {
	_, err := f.NewSheet(sheet)
	for _, start := range slices.Sorted(maps.Keys(rows)) {
		err = errors.Join(err, f.SetSheetRow(sheet, start, new(rows[start])))
	}
	return err
}

func formatted(from, to, code string) func(*excelize.File) error {
	return func(f *excelize.File) error {
		style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &code})
		return errors.Join(err, f.SetCellStyle("Sheet1", from, to, style))
	}
}

func merged(from, to string) func(*excelize.File) error {
	return func(f *excelize.File) error { return f.MergeCell("Sheet1", from, to) }
}

func archive(tb testing.TB, parts map[string]string) string {
	tb.Helper()
	var stored bytes.Buffer
	w := zip.NewWriter(&stored)
	for name, text := range parts {
		part, err := w.Create(name)
		if err == nil {
			_, err = io.WriteString(part, text)
		}
		if err != nil {
			tb.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		tb.Fatal(err)
	}
	return stored.String()
}

// sheetXML returns a workbook with those settings and that sheet.
func sheetXML(tb testing.TB, settings, sheet string) string {
	tb.Helper()
	return archive(tb, map[string]string{
		"_rels/.rels":            `<Relationships><Relationship Id="a" Type="/officeDocument" Target="/xl/book.xml"/></Relationships>`,
		"xl/_rels/book.xml.rels": `<Relationships><Relationship Id="a" Type="/worksheet" Target="one.xml"/></Relationships>`,
		"xl/book.xml":            `<workbook><sheet name="R &amp; D" r:id="a"/>` + settings + `</workbook>`,
		"xl/one.xml":             `<?xml version="1.0"?><worksheet>` + sheet + `</worksheet>`,
	})
}

func TestWorkbooks(t *testing.T) {
	const want = "t[0 1] y[1.5 -2]"
	plain := cells{"A1": {"t", "y"}, "A2": {0, 1.5}, "A3": {1, -2}}
	threeSheets := workbook(t, cells{"A1": {"Gain", 4}, "A2": {"Points", 3}}, func(f *excelize.File) error {
		rows := cells{"A1": {"x", "z"}, "A2": {1, 2}, "A3": {3, 4}, "A4": {5, 6}}
		return errors.Join(fillSheet(f, "Old", cells{"A1": {9, 9}, "A2": {9, 9}, "A3": {9, 9}}), f.SetSheetVisible("Old", false),
			fillSheet(f, "Run 2", rows), fillSheet(f, "1", plain))
	})
	checkReads(t, []readCase{
		{name: "plain", text: workbook(t, plain), want: want},
		{name: "title, margin, units and notes", want: want,
			text: workbook(t, cells{"A1": {"Run 3"}, "C3": {"t", "y"}, "C4": {"s", "V"}, "C5": {0, 1.5}, "C7": {1, -2}, "C8": {"Mean", -0.25}, "B9": {"checked"}})},
		{name: "merged header", want: "t[0 1] a[1 2] b[3 4]",
			text: workbook(t, cells{"A1": {"t", "Signal"}, "B2": {"a", "b"}, "A3": {0, 1, 3}, "A4": {1, 2, 4}}, merged("A1", "A2"), merged("B1", "C1"))},
		{name: "merged labels", want: `g["a" "a" "b"] y[1 2 3]`,
			text: workbook(t, cells{"A1": {"g", "y"}, "A2": {"a", 1}, "B3": {2}, "A4": {"b", 3}}, merged("A2", "A3"))},
		{name: "numbers as text", want: "t[0 1.25 2] y[1.5 -2 1.234]",
			text: workbook(t, cells{"A1": {"t", "y"}, "A2": {" 0", "1,5"}, "A3": {1.25, "−2"}, "A4": {2, "1,234"}})},
		{name: "decimal given", opts: Options{Decimal: ","}, want: "t[1.234] y[1234]", text: workbook(t, cells{"A1": {"t", "y"}, "A2": {1.234, "1.234"}})},
		{name: "doubtful text", want: `t[1.234] y["1,234"]`, text: workbook(t, cells{"A1": {"t", "y"}, "A2": {1.234, "1,234"}})},
		{name: "formats hide no digits", want: "t[0.300000000000004] y[0.123456789] z[1234.5]",
			text: workbook(t, cells{"A1": {"t", "y", "z"}, "A2": {0.300000000000004, 0.123456789, 1234.5}},
				formatted("A2", "A2", `0.0 "days"`), formatted("B2", "B2", "0%"), formatted("C2", "C2", `[Red]#,##0\ \m\m`))},
		{name: "dates and times", want: `d["2024-01-31" "2024-02-01 12:30:00"] t["0:00:01.5" "36:00:00"] y[1 2]`,
			text: workbook(t, cells{
				"A1": {"d", "t", "y"}, "A2": {45322, 1.5 / 86400, 1}, "A3": {time.Date(2024, 2, 1, 12, 30, 0, 0, time.UTC), 1.5, 2},
			}, formatted("A2", "A2", "dd/mm/yy"), formatted("B2", "B2", "mm:ss.0"), formatted("B3", "B3", "[h]:mm"))},
		{name: "dates from 1904", want: `d["1904-01-02"] y[1]`,
			text: workbook(t, cells{"A1": {"d", "y"}, "A2": {1, 1}}, formatted("A2", "A2", "d-mmm"), func(f *excelize.File) error {
				return f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)})
			})},
		{name: "awkward text", want: `% yield[1 2] g["a \"b\" <c> d" "3 # 4"] ok["TRUE" "FALSE"]`,
			text: workbook(t, cells{"A1": {"% yield", "g", "ok"}, "A2": {1, "a \"b\"\t<c>\nd", true}, "A3": {2, "3 # 4", false}})},
		{name: "empty last cell", want: "t[0 1 2] y[1 NaN 3]", text: workbook(t, cells{"A1": {"t", "y"}, "A2": {0, 1}, "A3": {1}, "A4": {2, 3}})},
		{name: "matrix", opts: withAxes, want: "[0 1] [400 410] [1 3 2 4]",
			text: workbook(t, cells{"A1": {"Spectra"}, "C2": {400, 410}, "B3": {0, 1, 2}, "B4": {1, 3, 4}})},
		{name: "first visible sheet of numbers", text: threeSheets, want: "x[1 3 5] z[2 4 6]"},
		{name: "sheet by name", text: threeSheets, opts: Options{Sheet: "old"}, want: "[9 9 9] [9 9 9]"},
		{name: "sheet by number", text: threeSheets, opts: Options{Sheet: "2"}, want: "x[1 3 5] z[2 4 6]"},
		{name: "a name before a number", text: threeSheets, opts: Options{Sheet: "1"}, want: want},
		{name: "formulas, errors and bare XML", want: `τ&[1 2 3] y[2 NaN NaN]`, text: sheetXML(t, "", `
			<x:row><x:c t='inlineStr'><is><r><t>&#964;</t></r><r><t>&amp;</t></r><rPh><t>tau</t></rPh></is></x:c><c t="str"><v><![CDATA[y]]></v></c></x:row>
			<row note="a>b"><c><v>1</v></c><!-- <c> --><c><f>A2*2</f><v>2</v></c></row>
			<row><c><v>2</v></c><c t="e"><f>1/0</f><v>#DIV/0!</v></c></row>
			<row><c><v>3</v></c><c t="str"><f>""</f><v/></c></row>`)},
		{name: "formulas never calculated", want: `[1 2 3] ["5" "#UNCALCULATED!" "#UNCALCULATED!"]`, text: sheetXML(t, `<calcPr fullCalcOnLoad="1"/>`,
			`<row><c><v>1</v></c><c><v>5</v></c></row><row><c><v>2</v></c><c><f>A2</f><v>0</v></c></row><row><c><v>3</v></c><c><f>A3</f></c></row>`)},
	})

	file := mustRead(t, threeSheets, Options{})
	if got, want := file.Reading.String(), `table, sheet "Run 2" of 3, header on row 1`; got != want || file.Table.Pos(1).Source != "3\t4" {
		t.Errorf("got %s and %+v, want %s", got, file.Table.Pos(1), want)
	}
	checkRefusals(t, []refusal{
		{name: "unknown sheet", text: threeSheets, opts: Options{Sheet: "Run2"}, says: `did you mean "Run 2"`},
		{name: "sheet 4", text: threeSheets, opts: Options{Sheet: "4"}, says: "count from 1"},
		{name: "delimiter", text: threeSheets, opts: Options{Delimiter: ";"}, says: "delimiter does not apply"},
		{name: "encoding", text: threeSheets, opts: Options{Encoding: "latin1"}, says: "encoding does not apply"},
		{name: "sheet of text", text: "1,2\n", opts: Options{Sheet: "1"}, says: "sheet does not apply"},
		{name: "empty", text: workbook(t, nil), says: `"Sheet1" holds no data`},
		{name: "two marks", text: workbook(t, cells{"A1": {"1,5", "1.234"}}), says: "could group thousands"},
		{name: "row of the sheet", text: workbook(t, cells{"B2": {"t", "y"}, "B4": {0, 1}, "B5": {1, 2}, "B6": {"paused"}, "B8": {2, 3}}), line: 6, says: "follow on line 8"},
		{name: "cut short", text: threeSheets[:len(threeSheets)/2], says: "cut short"},
		{name: "unclosed sheet", text: sheetXML(t, "", "<row><c><v>1</v></c>"), says: "cut short"},
		{name: "npz", text: archive(t, map[string]string{"a.npy": ""}), says: "numpy.save"},
		{name: "ods", text: archive(t, map[string]string{"content.xml": ""}), says: "OpenDocument"},
	})
}

func FuzzSheet(f *testing.F) {
	f.Add(`<row r="2"><c r="B2" t="str"><v>a&#65;</v></c><c s="1"><f/><v>1e3</v></c></row><row><c><v>2</v></c></row><mergeCell ref="B2:B4"/>`)
	f.Fuzz(func(t *testing.T, sheet string) {
		file, err := Read(t.Context(), write(t, sheetXML(t, "", sheet)), "f", Options{Guess: true})
		checkWhole(t, file, err)
	})
}

func BenchmarkWorkbook(b *testing.B) {
	const rows, columns = 20_000, 5
	values, _ := grid(rows, columns, "%v")
	var sheet strings.Builder
	for i, v := range values {
		fmt.Fprintf(&sheet, `<c r="%c%d" s="1"><v>%v</v></c>`, 'A'+i%columns, 1+i/columns, v)
	}
	path := write(b, sheetXML(b, "", sheet.String()))
	for b.Loop() {
		if _, err := Read(b.Context(), path, "f", Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
