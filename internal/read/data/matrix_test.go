package data

import "testing"

var withAxes = Options{Matrix: true}

const oneMatrix = "[0 1.5] [400 410 420] [1 4 2 5 3 6]"

func TestSpellingsOfOneMatrix(t *testing.T) {
	var cases []readCase
	for name, text := range map[string]string{
		"text corner":        "t,400,410,420\n0,1,2,3\n1.5,4,5,6\n",
		"number corner":      "0,400,410,420\n0,1,2,3\n1.5,4,5,6\n",
		"empty corner":       "\t400\t410\t420\n0\t1\t2\t3\n1.5\t4\t5\t6\n",
		"no corner":          "400 410 420\n0 1 2 3\n1.5 4 5 6\n",
		"no corner, padded":  "400,410,420,\n0,1,2,3,\n1.5,4,5,6,\n",
		"corner with spaces": "Time (ps) 400 410 420\n0 1 2 3\n1.5 4 5 6\n",
		"decimal comma":      "t;400;410;420\n0;1;2;3\n1,5;4;5;6\n",
		"titles and notes":   "Run 3\nGain,4\n,Wavelength,,\nt,400,410,420\n0,1,2,3\n\n1.5,4,5,6\nTotal,5,7,9\nPump: 425\n",
	} {
		cases = append(cases, readCase{name, text, oneMatrix, withAxes})
	}
	checkReads(t, cases)
}

func TestMatrices(t *testing.T) {
	checkReads(t, []readCase{
		{"falling axes", "t,2,1\n9,1,2\n8,3,4\n", "[9 8] [2 1] [1 3 2 4]", withAxes},
		{"one row", "1 2 3\n9 4 5 6\n", "[9] [1 2 3] [4 5 6]", withAxes},
		{"one trace", "t,400\n0,1\n1,2\n", "[0 1] [400] [1 2]", withAxes},
		{"empty last trace", "0,1,2\n8,3,\n9,4,\n", "[8 9] [1 2] [3 4 NaN NaN]", withAxes},
		{"unsorted axis", "0,2,1,3\n8,1,2,3\n", "[8] [2 1 3] [1 2 3]", Options{Matrix: true, HasSkip: true}},
	})
	m := mustRead(t, "t,1,2\n8,NA,inf\n\n9,,4\n", withAxes).Matrix
	if pos := m.Pos(1, 0); m.Missing != 2 || !m.Infinite || pos.Line != 4 || pos.Source != "9,,4" {
		t.Errorf("got %+v, with the second row at %v", m, pos)
	}
}

func TestMatrixRefusals(t *testing.T) {
	checkRefusals(t, []refusal{
		{"slip in the axis", "t,400,41O,420\n0,1,2,3\n1,4,5,6\n", 1, `"41O" is not a number`, withAxes},
		{"gap in the axis", "t,400,,420\n0,1,2,3\n1,4,5,6\n", 1, "missing or infinite", withAxes},
		{"names for an axis", "t,a,b,c\n0,1,2,3\n1,4,5,6\n", 1, "a number for each column", withAxes},
		{"axis in a comment", "# 400 410 420\n0 1 2 3\n1 4 5 6\n", 1, "comment", withAxes},
		{"no axis", "0,5,2,3\n1,4,5,6\n", 1, "skip: 0", withAxes},
		{"units under the axis", "t,400,410,420\ns,V,V,V\n0,1,2,3\n1,4,5,6\n", 1, "part of the matrix", withAxes},
		{"slip in the first row", "t,400,410,420\n0,1,x,3\n1,4,5,6\n2,4,5,6\n", 2, `"x" is not`, withAxes},
		{"slip in the last row", "t,400,410,420\n0,1,2,3\nl,4,5,6\n", 3, `"l" is not`, withAxes},
		{"short last row", "t,400,410,420\n0,1,2,3\n1,4,5,6\n2,4\n", 4, "has 2 cells", withAxes},
		{"no axis value", "t,400,410\n0,1,2\n,4,5\n", 3, "axis value", withAxes},
		{"top row alone", "t,400,410\n", 1, "no rows", withAxes},
	})
}

func TestGlotaran(t *testing.T) {
	var cases []readCase
	for name, text := range map[string]string{
		"time":             "a\nb\nTime explicit\nIntervalnr 2\n0 1.5\n400 1 4\n410 2 5\n420 3 6\n",
		"wavelength":       "\n\n WAVELENGTH  Explicit\nintervalnr\t3\n\t400\t410\t420\n0\t1\t2\t3\t\n1.5\t4\t5\t6\t\n",
		"titles like data": "1 2 3\n4,5\nTime explicit\nIntervalnr 2\n0 1.5\n400 1 4\n410 2 5\n420 3 6",
		"wrapped":          "\n\nWavelength explicit\nIntervalnr 3\n400 410\n420\n0 1\n2 3\n1.5\n4 5 6\n",
		"wrapped time":     "\n\nTime explicit\nIntervalnr 2\n0\n1.5\n400 1\n4\n410 2 5\n420\n3 6\n",
		"integral":         "\n\nTime explicit\nIntervalnr 2\n0 1.5\n400 1 4\n410 2 5\n420 3 6\nIntegrated fluorescence\n6 15\n",
		"from a sheet":     ";;\n;;\nTime explicit;;\nIntervalnr;2;\n;0;1,5\n400;1;4\n410;2;5\n420;3;6\n",
	} {
		cases = append(cases, readCase{name: name, text: text, want: oneMatrix})
	}
	checkReads(t, cases)

	m := mustRead(t, "\n\nTime explicit\nIntervalnr 2\n0 1\n400 1\n4\n410 2 5\n", Options{}).Matrix
	if got := [3]int{m.Pos(0, 0).Line, m.Pos(1, 0).Line, m.Pos(0, 1).Line}; got != [3]int{6, 7, 8} {
		t.Errorf("the values are on lines %v", got)
	}
}

func TestGlotaranRefusals(t *testing.T) {
	const head = "\n\nTime explicit\nIntervalnr 3\n0 1 2\n"
	checkRefusals(t, []refusal{
		{name: "short last row", text: head + "400 1 2 3\n410 1 2\n", line: 7, says: "has 2 numbers"},
		{name: "short row", text: head + "400 1 2\n410 1 2 3\n", line: 6, says: "has 2 numbers"},
		{name: "long row", text: head + "400 1 2 3\n410 1 2 3 4\n", line: 7, says: "has 5 cells"},
		{name: "slip", text: head + "400 1 2 3\n410 1 2.l 3\n", line: 7, says: `"2.l" is not`},
		{name: "no rows", text: head, line: 5, says: "no rows"},
		{name: "wrong count", text: "\n\nTime explicit\nIntervalnr 3\n0 1\n400 1 2\n", line: 5, says: "has 2 values"},
		{name: "no count", text: "\n\nTime explicit\n0 1\n400 1 2\n", line: 4, says: "Intervalnr N"},
		{name: "misspelt layout", text: "\n\nTime explict\nIntervalnr 2\n0 1\n400 1 2\n", line: 3, says: "not named"},
	})
}

func TestMatrixWithAMargin(t *testing.T) {
	const text = "Spectra,,,,\n,,,400,410\n,,0,1,2\n,,1,3,\n"
	checkReads(t, []readCase{{name: "read", text: text, opts: withAxes, want: "[0 1] [400 410] [1 3 2 NaN]"}})
	checkRefusals(t, []refusal{{name: "slip", text: text + ",,2,5,6x\n", opts: withAxes, line: 5, says: "6x"}})
}
