package data

import (
	"strings"
	"testing"
)

const (
	fourRows = "10.5 2.5\n11.5 3.5\n12.5 4.5\n13.5 9.5\n"
	asRead   = "[10.5 11.5 12.5 13.5] [2.5 3.5 4.5 9.5]"
	settings = "#points\n4 4\n#curve\n0 1\n#step\n0.5 0.5\n#counts\n"
	doses    = "g,100,200\na,1,2\nb,2,1\nc,3,3\n"
)

func skipping(lines int) Options { return Options{Skip: lines, HasSkip: true} }

func TestDoubtsThatAreRefused(t *testing.T) {
	checkRefusals(t, []refusal{
		{name: "settings under comments", text: settings + fourRows, line: 2, says: "skip: 6"},
		{name: "some of them skipped", text: settings + fourRows, opts: skipping(2), line: 4, says: "skip: 6"},
		{name: "JCAMP factor", text: "##XFACTOR=1\n##YFACTOR= 1E-3 $$ mV\n" + fourRows, line: 2, says: "skip: 2"},
		{name: "JCAMP packed", text: "##YFACTOR=2\n##XYDATA=(X++(Y..Y))\n" + fourRows, line: 2, says: "several points"},
		{name: "last label with #", text: "id,y\nS1,1\nS2,2\n#3,3\n", line: 4, says: "double quotes"},
		{name: "first label with #", text: "id,y\n#1,1\nS2,2\nS3,3\n", line: 2, says: "double quotes"},
		{name: "numbered columns", text: "0 1\n" + fourRows, line: 1, says: "number the columns"},
		{name: "counts", text: "4 2\n" + fourRows, line: 1, says: "count the rows"},
		{name: "count over one column", text: "3\n1.5\n0.5\n2.5\n", line: 1, says: "count the rows"},
		{name: "doses over labels", text: doses, line: 1, says: "skip: 0"},
		{name: "first row without values", text: "x,y\nblank,n.d.\n1,2\n3,4\n", line: 2, says: "write NA"},
		{name: "columns exchanged", text: "# x y\n1 2\n# y x\n3 4\n", line: 3, says: "second table"},
		{name: "another column", text: "# x y\n1 2\n3 4\n\n# x z\n1 4\n", line: 5, says: "skip: 4"},
		{name: "means", text: fourRows + "\n12 5\n", line: 6, says: "sums or means"},
		{name: "one sum", text: "x,y\n1,2\n2,3\n3,5\n,\n,10\n", line: 6, says: "sums or means"},
		{name: "German totals", text: "g;y\na;1\nb;2\nSumme;3\n", line: 4, says: "totals"},
		{name: "a later table", text: "x y\n" + fourRows + "Next\nu v w\n1 2 3\n", line: 6, says: "skip: 6"},
		{name: "names over times", text: "t,a,b\n0:00,1,2\n0:20,3,4\n0:40,5,6\n", opts: withAxes, line: 1, says: "top row"},
	})
}

func TestDoubtsThatAreSettled(t *testing.T) {
	checkReads(t, []readCase{
		{name: "settings skipped", text: settings + fourRows, opts: skipping(6), want: asRead},
		{name: "a comment on every row", text: "#a\n1 2\n#b\n3 4\n#c\n5 6\n#d\n7 8\n", want: "[1 3 5 7] [2 4 6 8]"},
		{name: "JCAMP unscaled", text: "##YFACTOR=1.0\n##XYPOINTS=(XY..XY)\n" + fourRows + "##END=\n", want: asRead},
		{name: "JCAMP factor skipped", text: "##YFACTOR=2\n" + fourRows, opts: skipping(1), want: asRead},
		{name: "quoted #", text: "id,y\nS1,1\n\"#2\",2\n# 3,3\n", want: `id["S1" "#2"] y[1 2]`},
		{name: "plate", text: "<>,1,2,3,4,5\nA,3,1,4,1,5\n", want: `<>["A"] 1[3] 2[1] 3[4] 4[1] 5[5]`},
		{name: "index and numbered columns", text: ",0,1\n0,5,7\n1,6,9\n", want: "[0 1] 0[5 6] 1[7 9]"},
		{name: "doses after skip", text: doses, opts: skipping(0), want: `g["a" "b" "c"] 100[1 2 3] 200[2 1 3]`},
		{name: "a decay from 1", text: "0 1\n0.5 0.6\n1 0.4\n1.5 0.2\n", want: "[0 0.5 1 1.5] [1 0.6 0.4 0.2]"},
		{name: "a decay from its length", text: "0 3\n0.5 1.5\n1 0.7\n1.5 0.4\n", want: "[0 0.5 1 1.5] [3 1.5 0.7 0.4]"},
		{name: "first row under the limit", text: "x,y\n<0.1,n.d.\n1,2\n", want: `x["<0.1" "1"] y["n.d." "2"]`},
		{name: "a remark that names a column", text: "x y\n1 2\n# x raised\n3 4\n", want: "x[1 3] y[2 4]"},
		{name: "a steady last row", text: "1000 50.1\n1001 50\n1002 50.2\n\n1003 50.1\n", want: "[1000 1001 1002 1003] [50.1 50 50.2 50.1]"},
		{name: "thousands or decimals", text: "x\ty\n0\t1.264\n1\t987\n", want: `x[0 1] y["1.264" "987"]`},
		{name: "thousands", text: "x\ty\n0\t1.264\n1\t987\n", opts: Options{Decimal: ","}, want: "x[0 1] y[1264 987]"},
		{name: "decimals", text: "x\ty\n0\t1.264\n1\t2\n", want: "x[0 1] y[1.264 2]"},
		{name: "French statistics", text: "x;y\n1;2\n3;4\nMoyenne;3\n\xc9cart-type;1\n", want: "x[1 3] y[2 4]"},
		{name: "more missing values", text: "x y\n-- --\n1 --\n2 -1.#IND00\n3 1.#QNAN\n4 -1.#INF\n5 6\n", want: "x[1 2 3 4 5] y[NaN NaN NaN -Inf 6]"},
		{name: "dashes as a label", text: "g,y\n--,1\n--,2\n++,3\n", want: `g["--" "--" "++"] y[1 2 3]`},
	})
}

func TestAssumptionsAreStated(t *testing.T) {
	for text, want := range map[string]string{
		"t,y\n0:00,1\n0:20,2\n":            "t in seconds (1:30 read as hours:minutes; divide by 60",
		"t (mm:ss),y\n0:00,1\n0:20,2\n":    "1:30 read as minutes:seconds",
		"#step\n1 1\n#counts\n" + fourRows: "line 2 taken as data although it stands between comments",
		"id,y\nA,1\n#B,2\n#C,3\n":          "2 rows behind a comment mark left out",
		"0 1\n5.5 2\n1.5 3\n7.5 1\n":       "line 1 taken as data",
		"# x y\n1 2\n\n# u v\n3 4\n":       "the rows below line 4 joined",
		fourRows + "\n14.5 3\n":            "line 6 taken as data although it stands apart",
		"x\ty\n0\t5.000\n1\t4.412\n":       "decimal point assumed",
	} {
		if got := mustRead(t, text, Options{}).Reading.String(); !strings.Contains(got, want) {
			t.Errorf("%q is read as %s, want %q", text, got, want)
		}
	}
}
