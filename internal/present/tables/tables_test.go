package tables

import (
	"encoding/csv"
	"errors"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

func TestTextStaysText(t *testing.T) {
	for _, c := range [][2]string{
		{"τ", "τ"},
		{"a,b", `"a,b"`},
		{`say "x"`, `"say ""x"""`},
		{"a\nb", "\"a\nb\""},
		{"=1+1", "'=1+1"},
		{"\t@x", "\"'\t@x\""},
		{"a;=b", `"a;=b"`},
		{"-control", "'-control"},
		{"-inf", "'-inf"},
		{"-1.5e-3", "-1.5e-3"},
	} {
		if got := textCell(c[0]); got != c[1] {
			t.Errorf("%q: got %q, want %q", c[0], got, c[1])
		}
	}
}

func randomColumns(rows, count int) []Column {
	random := rand.New(rand.NewPCG(1, 2))
	columns := make([]Column, count)
	for j := range columns {
		for range rows {
			columns[j].Values = append(columns[j].Values, random.NormFloat64()*math.Pow10(random.IntN(20)-10))
		}
	}
	return columns
}

func TestColumnsReadBack(t *testing.T) {
	const rows = 50_001
	columns := randomColumns(rows, 3)
	for _, threads := range []int{1, 3} {
		var b strings.Builder
		if err := WriteColumns(&b, threads, columns); err != nil {
			t.Fatal(err)
		}
		records, err := csv.NewReader(strings.NewReader(b.String())).ReadAll()
		if err != nil || len(records) != 1+rows {
			t.Fatalf("%d records, %v", len(records), err)
		}
		for i, record := range records[1:] {
			for j, cell := range record {
				if x, err := strconv.ParseFloat(cell, 64); err != nil || x != columns[j].Values[i] {
					t.Fatalf("row %d: got %s, want %v", i, cell, columns[j].Values[i])
				}
			}
		}
	}
}

// smallDisk accepts so many bytes.
type smallDisk int

func (d *smallDisk) Write(p []byte) (int, error) {
	if *d -= smallDisk(len(p)); *d < 0 {
		return 0, io.ErrShortWrite
	}
	return len(p), nil
}

func TestWriteErrorIsReturned(t *testing.T) {
	for _, room := range []smallDisk{0, 100, 1_000_000} {
		if err := WriteColumns(&room, 2, randomColumns(50_000, 2)); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("got %v", err)
		}
	}
}

func TestMatrix(t *testing.T) {
	var b strings.Builder
	err := WriteMatrix(
		&b,
		0,
		Column{Name: "t", Values: []float64{-1, 0, 1}},
		Column{Name: "wl", Values: []float64{400, 410}},
		[][]float64{{1, 2, 3}, {4, math.NaN(), 6}},
	)
	if want := "t\\wl,400,410\n-1,1,4\n0,2,\n1,3,6\n"; err != nil || b.String() != want {
		t.Errorf("got %q, want %q (%v)", b.String(), want, err)
	}
}

func TestEstimates(t *testing.T) {
	per := func(name, column string, labels report.Labels, values ...float64) report.Quantity {
		q := report.Quantity{Name: name, Per: []string{column}, Levels: []report.Labels{labels}}
		for _, x := range values {
			e := report.Estimate{Value: x, Stderr: x / 10, Interval: [2]float64{x - 1, x + 1}}
			if math.IsNaN(x) {
				e.Note = report.NoteUnused
			}
			q.Estimates = append(q.Estimates, e)
		}
		return q
	}
	nan := math.NaN()
	r := &report.Report{
		Parameters: []report.Quantity{
			{
				Name: "k",
				Role: report.Nonlinear,
				Unit: "1/s",
				Estimates: []report.Estimate{
					{Value: -2, Stderr: 1, T: -2, P: 0.1, Interval: [2]float64{-4, math.Inf(1)}},
				},
			},
			per("a", "wl", report.Labels{Numbers: []float64{-400, 410}}, 1, 2),
			per("s", "WL", report.Labels{Texts: []string{"=x"}}, 5),
		},
		Derived: []report.Quantity{
			per("b", "wl", report.Labels{Numbers: []float64{410, 420}}, 3, nan),
			{
				Name: "d",
				Estimates: []report.Estimate{
					{Value: 1, Stderr: nan, Interval: [2]float64{nan, nan}, Note: report.NoteUndetermined},
				},
			},
		},
		ResponseCovariance: report.Covariance{Names: []string{"=u", "v"}, Matrix: [][]float64{{4, -1}, {-1, 9}}},
		Successive: &report.Successive{
			Over: "wl", Levels: report.Labels{Numbers: []float64{410, -400}},
			Trajectories: []report.Trajectory{{Name: "k[a, b]", Values: []float64{1, 2}, Stderrs: []float64{nan, 0.5}}},
		},
	}
	got := map[string]string{}
	for _, file := range Estimates(r) {
		var b strings.Builder
		if err := file.Write(&b); err != nil {
			t.Fatal(err)
		}
		got[file.Name] = b.String()
	}
	want := map[string]string{
		"parameters.csv": "name,role,value,stderr,t,p,lower_95,upper_95,unit,note\nk,nonlinear,-2,1,-2,0.1,-4,,1/s,\nd,derived,1,,,,,,,undetermined\n",
		"per-wl.csv": "wl,a,a_stderr,a_lower_95,a_upper_95,b,b_stderr,b_lower_95,b_upper_95,b_note\n" +
			"-400,1,0.1,0,2,,,,,\n410,2,0.2,1,3,3,0.3,2,4,\n420,,,,,,,,,no data\n",
		"successive.csv":          "wl,\"k[a, b]\",\"k[a, b]_stderr\"\n410,1,\n-400,2,0.5\n",
		"response-covariance.csv": "response,'=u,v\n'=u,4,-1\nv,-1,9\n",
		"per-WL-2.csv":            "WL,s,s_stderr,s_lower_95,s_upper_95\n'=x,5,0.5,4,6\n",
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func BenchmarkMillionRows(b *testing.B) {
	columns := randomColumns(1_000_000, 4)
	b.ReportAllocs()
	for b.Loop() {
		if err := WriteColumns(io.Discard, 0, columns); err != nil {
			b.Fatal(err)
		}
	}
}
