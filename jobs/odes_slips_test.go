package jobs_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestSlipsInEquationsAreNamed(t *testing.T) {
	const data = "data: {table: {day: [1, 2, 3, 4], y: [4, 3, 2, 1], dose: [5, NA, NA, NA]}}\nmodel: y ~ A\nparameters: {k: 1, a: 1}\n"
	for rates, want := range map[string]string{
		`{A: "-k*A + if(day == 2, 1, 0)"}`: "compares the time with ==",
		`{dA/dt: -k*A}`:                    "as in A:",
		`{A': -k*A}`:                       "as in A:",
		`{A: -k*A*t}`:                      "is called day",
		`{A: dose - k*A}`:                  "a missing cell left out 3 more",
	} {
		job, err := read(t, data+"odes: {time: day, initial: {A: a}, rates: "+rates+"}", nil, 0)
		if err == nil {
			_, err = job.Run(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", rates, err, want)
		}
	}
}

// No parameter can move a scheme that lacks its enzyme, so shooting runs until its budget is spent.
func TestHopelessEquationsEndWithTheirDiagnosis(t *testing.T) {
	var data strings.Builder
	data.WriteString("t,es,p\n")
	for i := 1.0; i <= 8; i++ {
		fmt.Fprintf(&data, "%g,%g,%g\n", i, math.Exp(-i/4), 20*(1-math.Exp(-i/4)))
	}
	r := run(t, `data: d.csv
kinetics: {time: t, steps: {E + S <-> ES: [kon, koff], ES -> E + P: kcat}, initial: {S: 20}}
model: [es ~ ES, p ~ P]
parameters: {kon: 10, koff: 100, kcat: 1}
fit: {starts: 1}`, files{"d.csv": data.String()}).Report
	if len(r.Kinetics) != 1 ||
		!strings.Contains(
			strings.Join(r.Kinetics[0].Notes, " "),
			"No step leads from an initial amount to E, ES and P",
		) {
		t.Errorf("the notes are %v", r.Kinetics)
	}
}
