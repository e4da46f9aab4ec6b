package report

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
)

// noisy has every field that a noise model or a successive fit may set.
func noisy() *Report {
	r := sample()
	r.Statistics.Deviance, r.Statistics.Dispersion, r.Statistics.Determinant = new(1.0), new(2.0), new(3.0)
	r.Parameters[0].Prior = &Prior{Mean: 0, SD: 0.25}
	r.Noise = &Noise{AR1, new(0.5), 2, new(4.0), []string{"v", "u"}, []float64{1, math.NaN()}, ""}
	r.ResponseCovariance = Covariance{[]string{"v", "u"}, [][]float64{{4, -3}, {-3, 9}}}
	r.Successive = &Successive{"wl", Labels{Numbers: []float64{410, 400}}, []Trajectory{{"k[on]", []float64{1, 2}, []float64{math.NaN(), 0.5}}}}
	return r
}

func TestNoiseJSON(t *testing.T) {
	text := written(t, noisy().WriteJSON)
	compact := strings.Join(strings.Fields(text), "")
	for _, want := range []string{
		`"prior":{"mean":0,"sd":0.25}`,
		`"deviance":1,"dispersion":2,"determinant":3`,
		`"noise":{"model":"ar1","scale":0.5,"series":2,"correlation_length":4,"sigmas":{"v":1,"u":null}}`,
		`"response_covariance":{"names":["v","u"],"matrix":[[4,-3],[-3,9]]}`,
		`"successive":{"over":"wl","levels":[410,400],"trajectory":{"k[on]":{"value":[1,2],"stderr":[null,0.5]}}}`,
	} {
		if !strings.Contains(compact, want) || !json.Valid([]byte(text)) {
			t.Errorf("no %s in %s", want, compact)
		}
	}
	if r, err := loaded(t, text); err != nil || written(t, r.WriteJSON) != text {
		t.Errorf("it does not read back (%v)", err)
	}
	for from, want := range map[string]string{"410,": "trajectory.k[on].value has 2 entries in place of 1", "[4,-3],": "matrix has 1 entries"} {
		if _, err := loaded(t, strings.Replace(compact, from, "", 1)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestNoiseSummary(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		report Report
		want   []string
	}{
		{Report{Statistics: Statistics{RSS: 8, Objective: 9, Sigma: 2}}, []string{"\nResidual sigma 2, RSS 8, Objective 9\n"}},
		{
			Report{Noise: &Noise{Model: Poisson}, Statistics: Statistics{DOF: 4, RSS: 8, Objective: 7, Deviance: new(7.0)}},
			[]string{"Noise: Poisson counts.", "\nDeviance 7, Pearson χ² 8, χ²/dof 2\n"},
		},
		{Report{Noise: &Noise{Model: Gamma}, Statistics: Statistics{Objective: 7, Deviance: new(7.0), Dispersion: new(2.0)}}, []string{"\nDeviance 7, Dispersion 2\n"}},
		{Report{Noise: &Noise{Model: OwnLikelihood}, Statistics: Statistics{RSS: nan, Sigma: nan, Objective: -3}}, []string{"\nObjective -3\n"}},
		{Report{Noise: &Noise{Model: HuberLoss, Scale: new(0.1)}, Statistics: Statistics{RSS: 8, Objective: 3}}, []string{"Huber's loss at scale 0.1.", "\nLoss 3, RSS 8\n"}},
		{Report{Noise: &Noise{Model: AR1, Series: 2, Length: new(3.5)}}, []string{"in 2 series", "distance of 3.5.", "Marginal sigma"}},
		{
			Report{Noise: &Noise{Model: Separate, Responses: make([]string, 9), Sigmas: []float64{9, 1, 2, 3, 4, 5, 6, 7, nan}}},
			[]string{"Standard deviations of 9 responses: 1 to 9, median 4.5."},
		},
		{
			Report{Noise: &Noise{Model: Correlated}, ResponseCovariance: noisy().ResponseCovariance, Statistics: Statistics{Objective: 27, Determinant: new(27.0)}},
			[]string{"Standard deviation of v: 2; u: 3.", "Correlation of v and u: -0.5.", "\nDeterminant 27\n"},
		},
		{Report{Successive: noisy().Successive}, []string{"Estimated successively over 2 levels of wl."}},
	} {
		got := written(t, c.report.WriteSummary)
		if slices.ContainsFunc(c.want, func(want string) bool { return !strings.Contains(got, want) }) {
			t.Errorf("got\n%s\nwant %q", got, c.want)
		}
	}
}
