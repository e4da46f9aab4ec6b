package data

import (
	"slices"
	"strings"
	"testing"
)

func TestSpellingsOfOneTable(t *testing.T) {
	var cases []readCase
	for name, text := range map[string]string{
		"commas":               "t,y\n0,1.5\n1,-2\n",
		"no last line end":     "t,y\n0,1.5\n1,-2",
		"mixed line ends":      "t,y\r\n0,1.5\r1,-2\n\x1a",
		"byte-order mark":      "\ufefft,y\n0,1.5\n1,-2\n",
		"semicolons":           "sep=;\nt;y\n0;1,5\n1;-2\n",
		"tabs, decimal comma":  "t\ty\n0,0\t1,5\n1,0\t-2,0\n",
		"space, decimal comma": "t y\n0,0 1,5\n1,0 -2,0\n",
		"quoted decimal comma": "t,y\n0,\"1,5\"\n1,-2\n",
		"aligned":              "  t     y\n  0   1.5\n  1  -2\n",
		"aligned with tabs":    "t\t\ty\n0\t\t1.5\n1.0000000\t-2\n",
		"comma and tab":        "t,\ty\n0,\t1.5\n1,\t-2\n",
		"bars":                 "t | y\n--|--\n0 | 1.5\n1 | -2\n",
		"quotes":               "\"t\",\"y\"\n\"0\", \"1.5\"\n\"1\",\"-2\"\n",
		"trailing separators":  "t,y,,\n0,1.5,,\n1,-2,,\n,,,\n",
		"Fortran":              "t y\n0.D0 .15D+01\n1.d0 -2.E0\n",
		"minus sign":           "t,y\n+0,1.5\n1,−2\n",
		"comments":             "# run\nt,y\n0,1.5 # first\n#5,5\n% pause\n1,-2\n// end\n",
		"header in a comment":  "# run 4\n# t y\n0 1.5\n1 -2\n",
		"blank rows":           "t,y\n\n0,1.5\n  \n,\n1,-2\n\n",
		"title":                "Run 3, Monday\n\nt,y\n0,1.5\n1,-2\n",
		"title of two words":   "Second run\nt y\n0 1.5\n1 -2\n",
		"padded title":         "Run,\nt,y\n0,1.5\n1,-2\n",
		"settings":             "Points,2\nGain,4.5\nOperator,Kim\nt,y\n0,1.5\n1,-2\n",
		"wordy preamble":       "2 Observations\nb1 = 1 2 3\nData: t y\n0 1.5\n1 -2\n",
		"units":                "t,y\ns,mol/L\n0,1.5\n1,-2\n",
		"bracketed units":      "t y\n[s] [furlong]\n0 1.5\n1 -2\n",
		"groups over names":    "Run,Run\nt,y\n0,1.5\n1,-2\n",
		"notes":                "t,y\n0,1.5\n1,-2\nEnd of data\nGain,4\n445 nm - 800 nm\n2024-01-31\n",
		"statistics":           "t,y\n0,1.5\n1,-2\nMean,-0.25\n",
		"code fence":           "```csv\nt,y\n0,1.5\n1,-2\n```\n",
	} {
		cases = append(cases, readCase{name: name, text: text, want: "t[0 1] y[1.5 -2]"})
	}
	checkReads(t, cases)
}

func TestTables(t *testing.T) {
	checkReads(t, []readCase{
		{name: "no header", text: "0,1\n2,3\n", want: "[0 2] [1 3]"},
		{name: "one row", text: "x\ty\n1\t2\n", want: "x[1] y[2]"},
		{name: "one column", text: "y\n1.5\n2\n", want: "y[1.5 2]"},
		{name: "labels alone", text: "g,h\na,b\nc,d\n", want: `g["a" "c"] h["b" "d"]`},
		{name: "settings, no header", text: "Start,0\nStep,2\n0,1\n2,3\n", want: "[0 2] [1 3]"},
		{name: "settings that end in words", text: "Step,2\nX,Time\nY,Counts\n\n0,1\n2,3\n", want: "[0 2] [1 3]"},
		{name: "settings over labels", text: "Gain,4\n\ng,y\na,1\nb,2\n", want: `g["a" "b"] y[1 2]`},
		{name: "missing", text: "x,y\nNA,1\n2,\n3,nan\n4,inf\n", want: "x[NaN 2 3 4] y[1 NaN NaN +Inf]"},
		{name: "missing first row", text: "x,y\nNA,NA\n2,3\n", want: "x[NaN 2] y[NaN 3]"},
		{name: "empty cells between tabs", text: "x\ty\tz\n1\t\t3\n4\t5\t6\n7\t8\t\n", want: "x[1 4 7] y[NaN 5 8] z[3 6 NaN]"},
		{name: "notes left off", text: "x,y,note\n1,2\n3,4,ok\n5,6\n", want: `x[1 3 5] y[2 4 6] note["NaN" "ok" "NaN"]`},
		{name: "repeated and empty names", text: "x,,x\n1,2,3\n", want: "x[1] [2] x[3]"},
		{name: "numbers as names", text: "t,420,460\n0,1,2\n1,2,3\n", want: "t[0 1] 420[1 2] 460[2 3]"},
		{name: "names with digits", text: "2theta,I1\n1,2\n", want: "2theta[1] I1[2]"},
		{name: "names with units", text: "Time (s) Signal (V)\n1 2\n", want: "Time (s)[1] Signal (V)[2]"},
		{name: "names with spaces", text: "Channel 1   Channel 2\n1 2\n", want: "Channel 1[1] Channel 2[2]"},
		{name: "row names", text: "\"x\" \"y\"\n\"1\" 5 6\n\"2\" 7 8\n", want: "[1 2] x[5 7] y[6 8]"},
		{name: "labels keep their spelling", text: "g,y\n1.10,1\n1.1,2\n2b,3\n1E2,4\n", want: `g["1.10" "1.1" "2b" "1E2"] y[1 2 3 4]`},
		{name: "labels with spaces", text: "g\ty\nrun 1\t1\nrun 2\t2\n", want: `g["run 1" "run 2"] y[1 2]`},
		{name: "labels in quotes", text: "g,y\n\"a, \"\"b\"\"\",1\n\"c\r\nd\",2\n", want: `g["a, \"b\"" "c d"] y[1 2]`},
		{name: "ditto marks", text: "y,g\n1,a\n2,\"\n3,\"\n", want: `y[1 2 3] g["a" "\"" "\""]`},
		{name: "accents", text: "g,y\ne\u0301,1\n\xe9,2\n", want: `g["é" "é"] y[1 2]`},
		{name: "dates", text: "day,y\n2024-01-31,1\n2024-02-01,2\n", want: `day["2024-01-31" "2024-02-01"] y[1 2]`},
		{name: "spreadsheet errors", text: "x,y\n#N/A,1\n2,3\n4,5\n#DIV/0!,#REF!\n", want: "x[NaN 2 4 NaN] y[1 3 5 NaN]"},
		{name: "translated errors", text: "x;y\n#NV;#¡DIV/0!\n2;3\n#Н/Д;#WERT!\n4;Err:502\n5;#¿NOMBRE?\n", want: "x[NaN 2 NaN 4 5] y[NaN 3 NaN NaN NaN]"},
		{name: "errors between spaces", text: "x y\n1 #N/A\n2 3\n4 5\n", want: "x[1 2 4] y[NaN 3 5]"},
		{name: "too narrow a column", text: "x,y\n1,2\n####,3\n4,5\n", want: `x["1" "####" "4"] y[2 3 5]`},
		{name: "groups of digits", text: "x\ty\n1,234.5\t987\n2.5\t1,234\n", want: "x[1234.5 2.5] y[987 1234]"},
		{name: "European groups", text: "x;y\n1.234,5;1 234\n2,5;1\u00a0000,5\n", want: "x[1234.5 2.5] y[1234 1000.5]"},
		{name: "comma slipped in for a point", text: "x\ty\n1\t0.125\n2\t1,234\n", want: `x[1 2] y["0.125" "1,234"]`},
		{name: "three decimals and semicolons", text: "x;y\n1;1,234\n2;2,500\n", want: "x[1 2] y[1.234 2.5]"},
		{name: "decimal given as comma", text: "x\ty\n1\t1,234\n", opts: Options{Decimal: ","}, want: "x[1] y[1.234]"},
		{name: "decimal given as point", text: "x\ty\n1\t1,234\n", opts: Options{Decimal: "."}, want: "x[1] y[1234]"},
		{name: "one column of decimal commas", text: "y\n1,5\n2,5\n", opts: Options{Decimal: ","}, want: "y[1.5 2.5]"},
		{name: "delimiter given", text: "x:y\n1:2\n", opts: Options{Delimiter: ":"}, want: "x[1] y[2]"},
		{name: "encoding given", text: "\xed\xec,y\n1,2\n", opts: Options{Encoding: "cp1251"}, want: "нм[1] y[2]"},
		{name: "UTF-16", text: "\xff\xfe\xc4\x03\n\x001\x00\r\x00\n\x00", want: "τ[1]"},
		{name: "skip", text: "9,9\nx,y\n1,2\n", opts: Options{Skip: 1, HasSkip: true}, want: "x[1] y[2]"},
		{name: "skip picks the header", text: "x,y\nell,stone\n1,2\n", opts: Options{HasSkip: true}, want: "x[1] y[2]"},
	})
}

func TestTableRefusals(t *testing.T) {
	checkRefusals(t, []refusal{
		{name: "empty", says: "no data"},
		{name: "header alone", text: "x,y\n", line: 1, says: "no rows of numbers"},
		{name: "skip too large", text: "1,2\n", opts: Options{Skip: 5}, says: "has 1 line;"},
		{name: "short first row", text: "x,y\n12\n3,4\n5,6\n", line: 2, says: "has 1 cell, but the others have 2"},
		{name: "short middle row", text: "x,y\n1,2\n34\n5,6\n", line: 3, says: "has 1 cell"},
		{name: "short last row", text: "x,y\n1,2\n3,4\n5\n", line: 4, says: "has 1 cell"},
		{name: "long last row", text: "x,y\n1,2\n3,4\n5,6,5\n", line: 4, says: "has 3 cells"},
		{name: "other delimiter", text: "x,y\n1,2\n3,4\n5;6\n", line: 4, says: "5;6"},
		{name: "text among rows", text: "x,y\n1,2\n3,4\npaused\n5,6\n", line: 4, says: "follow on line 5"},
		{name: "text after the first row", text: "x,y\n1,2\npaused\n3,4\n5,6\n", line: 2, says: "skip: 3"},
		{name: "two tables", text: "g,y\na,1\n\ng,y\nb,2\nc,3\n", line: 2, says: "skip: 3"},
		{name: "header or slip", text: "blank,2\n3,4\n5,6\n", line: 1, says: "skip: 1"},
		{name: "commas with two jobs", text: "x,y\n1,5,2,5\n2,5,3,5\n", line: 1, says: "decimal marks too"},
		{name: "totals", text: "g,y\na,1\nb,2\nTotal,3\n", line: 4, says: "totals"},
		{name: "not UTF-8", text: "x\n\xb5\n", opts: Options{Encoding: "utf-8"}, line: 2, says: "not valid UTF-8"},
		{name: "bad delimiter", text: "1", opts: Options{Delimiter: "ab"}, says: "cannot be a delimiter"},
		{name: "bad decimal", text: "1", opts: Options{Decimal: ";"}, says: "cannot be a decimal mark"},
		{name: "bad encoding", text: "1", opts: Options{Encoding: "x"}, says: "unknown encoding"},
	})
}

func TestTextErrorNamesTheCause(t *testing.T) {
	for text, want := range map[string][]string{
		"x,y\n0,1\n1,1.l\n":        {`f:3: "1.l" is not a number`, "1,1.l"},
		"x\ty\n0\t987\n1\t1,234\n": {"f:3:", `decimal: ","`},
		"x;y\n0;987\n1;1.234\n":    {"f:3:", `decimal: ","`},
	} {
		table := mustRead(t, text, Options{}).Table
		_, err := table.TextError(table.Columns[1])
		got := err.Error()
		if slices.ContainsFunc(want, func(part string) bool { return !strings.Contains(got, part) }) {
			t.Errorf("%q: got %s, want %q", text, got, want)
		}
	}
}

func TestPlacesAndReading(t *testing.T) {
	file := mustRead(t, "Title\nx;g\n(s);\n1,5;\"a\nb\"\n\n2;\xb5\n# c\n3;c\n4;d\nEnd\n", Options{})
	for row, want := range []int{4, 7, 9, 10} {
		if got := file.Table.Line(row); got != want {
			t.Errorf("Line(%d) = %d, want %d", row, got, want)
		}
	}
	if pos := file.Table.Pos(1); pos.String() != "f:7" || pos.Source != "2;µ" {
		t.Errorf("Pos(1) = %v, %q", pos, pos.Source)
	}
	const want = "table, semicolon-separated, decimal comma, windows-1252 assumed (set encoding if it is another), header on line 2, lines 1, 3 and 11 skipped"
	if got := file.Reading.String(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestNewColumn(t *testing.T) {
	c := NewColumn("g", []string{"1.0", "", `a""b`, "NA", "-inf", "1,5", "1.0"})
	codes, labels := c.Labels()
	if !slices.Equal(codes, []int32{0, -1, 1, -1, 2, 3, 0}) || !slices.Equal(labels, []string{"1.0", `a""b`, "-inf", "1,5"}) {
		t.Errorf("Labels() = %v, %q", codes, labels)
	}
	if c.Numbers[0] != 1 || c.Missing != 2 || c.FirstText != 2 || c.TextCells != 2 || !c.Infinite {
		t.Errorf("got %+v", c)
	}
}

func TestManyRowsOfFewLabels(t *testing.T) {
	const pairs = 50_000
	c := mustRead(t, "g,y\n"+strings.Repeat("left,1\nright,2\n", pairs)+",3\nlast,4\n", Options{}).Table.Columns[0]
	codes, labels := c.Labels()
	if !slices.Equal(codes, append(slices.Repeat([]int32{0, 1}, pairs), -1, 2)) || !slices.Equal(labels, []string{"left", "right", "last"}) {
		t.Errorf("got %d codes for %q", len(codes), labels)
	}
}
