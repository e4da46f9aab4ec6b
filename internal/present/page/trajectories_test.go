package page_test

import (
	"encoding/csv"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs"
)

// A′ = −k·A² gives A = dose/(1 + k·dose·u) after a time u, and B takes the rest.
const secondOrder = `
data:
  table:
    dose: [1, 1, 1, 2, 2]
    t: [11, 12, 18, 11, 13]
    y: [0.67, 0.49, 0.21, 1.01, 0.5]
odes: {time: t, from: 10, rates: {A: -k*A^2, B: k*A^2}, initial: {A: dose}}
model: y ~ A
parameters: {k: 1}
`

func TestEveryStateOfEveryTrajectory(t *testing.T) {
	j, err := jobs.Read(t.Context(), strings.NewReader(secondOrder), "job.yaml", t.TempDir(), jobs.Options{})
	if err != nil {
		t.Fatal(err)
	}
	result, err := j.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	out := filepath.Join(t.TempDir(), "out")
	if err := result.Write(t.Context(), out); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(readFile(t, filepath.Join(out, "states.csv")))).ReadAll()
	if err != nil || strings.Join(rows[0], " ") != "dose t A A_stderr B B_stderr" {
		t.Fatalf("got %v, %v", rows[:min(1, len(rows))], err)
	}
	k, times := result.Report.Parameters[0].Estimates[0].Value, make(map[float64][]float64)
	for _, row := range rows[1:] {
		var x [6]float64
		for i := range x {
			x[i], _ = strconv.ParseFloat(row[i], 64)
		}
		dose, time := x[0], x[1]
		if a := dose / (1 + k*dose*(time-10)); !(math.Abs(x[2]-a)+math.Abs(x[4]-dose+a) < 1e-7) {
			t.Fatalf("got %v, want A = %g", row, a)
		}
		times[dose] = append(times[dose], time)
	}
	for dose, last := range map[float64]float64{1: 18, 2: 13} {
		if own := times[dose]; len(own) < 100 || own[0] != 10 || own[len(own)-1] != last {
			t.Errorf("dose %g has the times %v", dose, own)
		}
	}
	if result.Report.Kinetics != nil {
		t.Errorf("the report has kinetics: %v", result.Report.Kinetics)
	}
	page := readFile(t, filepath.Join(out, "report.html"))
	for _, want := range []string{`"Heading":"Trajectories"`, `"Title":"States"`, "A′ = -k*A^2", "2 trajectories integrated"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}
