package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestInspect(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "d.csv", "Run 3\nday;y;g\n2024-01-31;1,5;a\n2024-02-01;2x;b\n2024-02-02;#NV;c\nEnd\n")
	// The singular values of a diagonal matrix are the sizes of its entries.
	write(t, "m.csv", "t,400,410,420\n0,0,-20,0\n1,1,0,\n2,0,0,2\n")
	write(t, "g.ascii", "\n\nTime explicit\nIntervalnr 2\n0 1\n400 1 2\n")
	for _, c := range []struct {
		line, stdout, stderr string
	}{
		{line: "inspect d.csv", stdout: `d.csv: table, semicolon-separated, decimal comma, header on line 2, lines 1 and 6 skipped, 1 error cell read as missing, day in days since 1970-01-01

Skipped
  1  Run 3
  6  End

3 rows, 3 columns
     Name  First       Last        Missing  Text  Holds
  1  day   2024-01-31  2024-02-02  0        0     days since 1970-01-01
  2  y     1.5         NA          1        1     mixed
  3  g     a           c           0        3     text

Column 2 can serve only as labels:
d.csv:4: "2x" is not a number…`},
		{line: "inspect d.csv --json", stdout: `{…"rows": 3,…"name": "y",…"first": 1.5,…"last": null,…"missing": 1,…"text": 1…}` + "\n"},
		{line: "inspect m.csv", stdout: "m.csv: matrix…3 × 3 cells, 1 missing…400    420…\n  1  20\n  2  2\n  3  1\nLikely rank: 1\n"},
		{line: "inspect m.csv --table", stdout: "m.csv: table…3 rows, 4 columns…"},
		{line: "inspect g.ascii", stdout: "…2 × 1 cells…time…wavelength…Likely rank: 1\n"},
		{line: "inspect g.ascii --table", stderr: "g.ascii: a Glotaran file cannot…"},
		{line: "inspect d.csv --matrix", stderr: "d.csv:…hint…"},
		{line: "inspect d.csv --matrix --table", stderr: "fitscript: give --matrix or --table…"},
		{line: "inspect d.csv --sheet 1", stderr: "sheet does not apply to d.csv, which is text…"},
		{line: "inspect d.csv --skip 9", stderr: "d.csv: there are no data after the first 9 lines…"},
		{line: "inspect absent", stderr: "absent: cannot read the file…"},
		{line: "init", stderr: "fitscript: name one data file…"},
	} {
		s, stdout, stderr := command(t.Context(), c.line, nil)
		if !like(stdout, c.stdout) || !like(stderr, c.stderr) || (s == badInput) != (c.stderr != "") {
			t.Errorf("%s: status %d\n%s%s", c.line, s, stdout, stderr)
		}
	}
}

// Each matrix is a sum of orthogonal waves, with noise far below the weakest.
func TestLikelyRank(t *testing.T) {
	t.Chdir(t.TempDir())
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		rows, columns, rank int
		noise               float64
	}{{40, 8, 2, 0.01}, {30, 30, 0, 1}, {30, 30, 4, 0.01}, {150, 120, 0, 1}, {150, 120, 5, 0.05}, {120, 150, 3, 0}} {
		text := []byte("t")
		for j := range c.columns {
			text = fmt.Append(text, ",", j)
		}
		for i := range c.rows {
			text = fmt.Append(text, "\n", i)
			for j := range c.columns {
				v := c.noise * rng.NormFloat64()
				for k := range c.rank {
					turn := math.Pi * float64(k+1)
					v += math.Cos(turn*(float64(i)+0.5)/float64(c.rows)) * math.Cos(turn*(float64(j)+0.5)/float64(c.columns)) / float64(k+1)
				}
				text = fmt.Append(text, ",", v)
			}
		}
		write(t, "m.csv", string(text))
		_, stdout, stderr := command(t.Context(), "inspect m.csv --json", nil)
		var got struct {
			Rank   int       `json:"likely_rank"`
			Values []float64 `json:"singular_values"`
		}
		if err := json.Unmarshal([]byte(stdout), &got); err != nil {
			t.Fatal(err, stderr)
		}
		if first := math.Sqrt(float64(c.rows*c.columns)) / 2; got.Rank != c.rank || c.rank > 0 && math.Abs(got.Values[0]/first-1) > 0.01 {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
}

func TestInitGivesAJobThatRuns(t *testing.T) {
	t.Chdir(t.TempDir())
	const rows = "0,1,5\n1,3.1,5\n2,4.9,6\n3,7,5\n"
	for _, c := range []struct{ flags, text, holds string }{
		{"", "t,v,w\n" + rows, "model: v ~ a + b*t\n"},
		{"", rows, "columns: [x, y, c3]"},
		{"", "Time (s),\"S \"\"1\"\": [mM]\",2θ\n" + rows, "    Time: \"Time (s)\"\n…model: S_1 ~ a + b*Time\n"},
		{"", "a,B,a\n" + rows, "columns: [a, B, a_2]…model: B ~ a_3 + b_2*a\n"},
		{"", "and,pi,exp\n" + rows, "model: pi ~ a + b*cand\n"},
		{"", "null,true,w\n" + rows, "model: true ~ a + b*null\n"},
		{"", "\"\",\"y\",\"x\"\n\"1\",5,1\n\"2\",7,2\n\"3\",8,4\n", "model: y ~ a + b*x\n"},
		{"", "g,y\na,1\nb,2\n", "model: y ~ a\n"},
		{"", "x,y\n0,1\n1,2x\n2,3\n", "cannot use y. On line 3, …model: x ~ a\n"},
		{"", "x\ty\n0\t1,500\n1\t2,250\n", "--decimal ,"},
		{"", "day,v\n2024-01-31,1\n2024-02-01,2\n2024-02-03,5\n", "elapsed: day - 19753 "},
		{"--skip 1 --delimiter : --decimal ,", "9:9\nx:y\n0:1,5\n1:2\n2:4\n", "delimiter: \":\"\n  decimal: \",\"\n  skip: 1\n"},
		{"", "t,400,410,420\n0,1,3,2\n1,2,1,1\n2,4,1,0\n", "axes: [t, wl]"},
		{"", "wl,-1,0,1\n400,1,3,2\n410,2,1,1\n", "axes: [wl, t]"},
		{"", "\n\nTime explicit\nIntervalnr 2\n0 1\n400 1 2\n", "model: psi ~ a\n"},
	} {
		write(t, "#run", c.text)
		_, job, stderr := command(t.Context(), "init #run "+c.flags, nil)
		s, _, runErr := command(t.Context(), "run -", strings.NewReader(job))
		if s != done || !like(job, "…"+c.holds+"…") {
			t.Errorf("%q gives\n%s%s%s", c.text, job, stderr, runErr)
		}
	}
	write(t, "d.csv", "g,y\na,1\nb,2x\n")
	if s, _, stderr := command(t.Context(), "init d.csv", nil); s != badInput || !strings.Contains(stderr, `d.csv:3: "2x"`) {
		t.Errorf("a table with no numbers gives %d, %s", s, stderr)
	}
}
