package report

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
)

func inferred() *Report {
	r, none, inf := sample(), math.NaN(), math.Inf(1)
	r.Intervals = &Intervals{"bootstrap", 0.683, 200, 3}
	r.Parameters[0].Prior, r.Parameters[2].Estimates[1].Interval = &Prior{2, 0.5}, [2]float64{0, 12.345}
	r.Profiles = []Profile{{"τ", 3, 0.375, []float64{2, 3, 5}, []float64{-2, 0, 0.5}, 1, [2]End{Crossed, Open}}}
	r.Predictions = []Prediction{{2, "y", []Cell{{"x", 1.5, ""}, {"g", 0, "on"}}, 10, 0.5, [2]float64{9.5, 10.5}, [2]float64{8, 12}, nil, Notes{NoteExtrapolated}}}
	r.Calibration = []Calibrated{
		{1, []Unknown{{Cell{"row", 4, ""}, 1, [2]float64{3, inf}}, {Cell{"g", 0, "on"}, none, [2]float64{none, none}}}, nil, nil},
		{3, []Unknown{{Cell{"row", none, ""}, none, [2]float64{-inf, inf}}}, nil, Notes{NoteMissing, NoteNoSolution}},
	}
	return r
}

func many(n int) *Report {
	r := &Report{Status: NotConverged, Each: "well", Fits: []Fit{{Name: "bad", Error: "no rows\nhint"}}}
	for i := range n {
		one := sample()
		one.Parameters[0].Estimates[0] = measured(float64(i), 0.375)
		r.Fits = append(r.Fits, Fit{Name: fmt.Sprint("w", i), Report: one})
	}
	return r
}

func TestInferencesReadBack(t *testing.T) {
	each := many(2)
	each.Fits[1].Report = inferred()
	for _, r := range []*Report{inferred(), each} {
		want := written(t, r.WriteJSON)
		again, err := loaded(t, want)
		if err != nil {
			t.Fatal(err)
		}
		if got := written(t, again.WriteJSON); got != want || !json.Valid([]byte(want)) {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}

func TestInferencesAreWritten(t *testing.T) {
	for _, c := range []struct {
		write func(io.Writer) error
		want  []string
	}{
		{inferred().WriteJSON, []string{`{ "row": { "row": 1, "value": 4, "stderr": 1, "interval": [ 3, null ] }, "g": { "row": 1, "value": "on" } }`}},
		{many(1).WriteJSON, []string{`"bad": { "status": "not_converged", "error": "no rows\nhint", "statistics": {}, "parameters": {}, "derived": {}, "warnings": [] }`}},
		{inferred().WriteSummary, []string{
			"68.3% interval", "200 refits; 3 failed", "ps prior 2 ± 0.5", "at bound 0 to 12", "row 2: y x=1.5, g=on 10.00 ± 0.50 9.50 to 10.50 8.0 to 12.0",
			"row 1: row 4.0 ± 1.0 3.0 to inf", "row 1: g on", "row 3: row no solution -inf to inf",
		}},
		{many(2).WriteSummary, []string{"3 fits, one for each well: 2 converged (2 with warnings), 1 FAILED.", "w1 1.00 ± 0.38", "bad failed: no rows w0 warnings: at_bound"}},
		{many(31).WriteSummary, []string{"τ 15.00 0.00 30.00 0.38 31", "and 12 more, in each.csv"}},
	} {
		text := written(t, c.write)
		for _, want := range c.want {
			if !strings.Contains(strings.Join(strings.Fields(text), " "), want) {
				t.Errorf("no %s in\n%s", want, text)
			}
		}
	}
}

func TestCompareRefusesManyFits(t *testing.T) {
	c := Compare(Named{"a", sample()}, Named{"b", many(1)})
	for _, write := range []func(io.Writer) error{c.WriteSummary, c.WriteJSON} {
		if err := write(io.Discard); err == nil || !strings.Contains(err.Error(), "a fit for each well") {
			t.Errorf("got %v", err)
		}
	}
}

func TestCriteriaUnderDifferentWeights(t *testing.T) {
	for model, ranked := range map[NoiseModel]bool{Poisson: false, Binomial: false, AR1: true} {
		a, b := sample(), sample()
		a.Noise, b.Noise, b.Provenance.Weights = &Noise{Model: model}, &Noise{Model: model}, ""
		if text := written(t, Compare(Named{"a", a}, Named{"b", b}).WriteSummary); strings.Contains(text, "lowest") != ranked {
			t.Errorf("%s:\n%s", model, text)
		}
	}
}

func BenchmarkWriteManyFits(b *testing.B) {
	r := many(5000)
	for b.Loop() {
		if err := r.WriteJSON(io.Discard); err != nil {
			b.Fatal(err)
		}
	}
}
