package report

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func measured(value, stderr float64) Estimate {
	return Estimate{Value: value, Stderr: stderr, T: value / stderr, P: 0.01, Interval: [2]float64{value - 2*stderr, value + 2*stderr}}
}

func noted(value float64, note Note) Estimate {
	e := measured(value, math.NaN())
	e.P, e.Note = math.NaN(), note
	return e
}

func spectrum(levels int) Quantity {
	q := Quantity{Name: "ε", Role: Linear, Per: []string{"wl"}, Levels: make([]Labels, 1)}
	for i := range levels {
		q.Levels[0].Numbers = append(q.Levels[0].Numbers, float64(400+i))
		q.Estimates = append(q.Estimates, measured(float64(i)/8, 0.25))
	}
	return q
}

func sample() *Report {
	return &Report{
		Title:      "Decay at 5 °C",
		Status:     Converged,
		Statistics: Statistics{Observations: 8, Parameters: 3, DOF: 5, RSS: 3.22e-5, Objective: 3.22e-5, Sigma: 0.00254, LogLikelihood: 38.3, AIC: -68.7, BIC: -68.4, RSquared: new(0.9999871)},
		Parameters: []Quantity{
			{Name: "τ", Role: Nonlinear, Unit: "ps", Estimates: []Estimate{measured(3, 0.375)}},
			{Name: "c", Role: Fixed, Estimates: []Estimate{noted(8.314462618, NoteFixed)}},
			{
				Name: "A", Role: Linear, Per: []string{"state", "pH"},
				Levels:    []Labels{{Texts: []string{"on", "対照"}}, {Numbers: []float64{7, 7.5}}},
				Estimates: []Estimate{measured(212.5, 8), noted(0, NoteAtBound)},
			},
		},
		Derived:        []Quantity{{Name: "k", Estimates: []Estimate{measured(2e-7, 2.5e-8)}}},
		Correlation:    Correlation{Names: []string{"τ"}, Matrix: [][]float64{{1}}},
		SingularValues: []SingularValues{{"data", []float64{9}, []float64{0.5}}},
		Warnings:       []Warning{{AtBound, []string{"A"}, "A is at its min"}},
		Solver:         Solver{"levenberg-marquardt", "exact", 6, 7, 1, "the gradient vanishes"},
		Provenance:     Provenance{"1.0", "ab", []Source{{"data", "rates.txt", "cd", "8 rows"}}, "01", "23"},
	}
}

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var b strings.Builder
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestJSON(t *testing.T) {
	const compact = `{"version":1,"title":"Decay at 5 °C","status":"converged",
"statistics":{"observations":8,"parameters":3,"dof":5,"rss":0.0000322,"objective":0.0000322,"sigma":0.00254,
 "log_likelihood":38.3,"aic":-68.7,"bic":-68.4,"r_squared":0.9999871},
"parameters":{
 "τ":{"role":"nonlinear","unit":"ps","value":3,"stderr":0.375,"t":8,"p":0.01,"interval":[2.25,3.75]},
 "c":{"role":"fixed","value":8.314462618,"stderr":null,"t":null,"p":null,"interval":[null,null]},
 "A":{"role":"linear","per":["state","pH"],"levels":[["on",7],["対照",7.5]],"value":[212.5,0],"stderr":[8,null],
  "interval":[[196.5,228.5],[null,null]]}},
"derived":{"k":{"value":2e-07,"stderr":2.5e-08,"interval":[1.5e-07,2.5e-07]}},
"correlation":{"names":["τ"],"matrix":[[1]]},
"singular_values":{"data":{"data":[9],"residual":[0.5]}},
"warnings":[{"code":"at_bound","parameters":["A"],"message":"A is at its min"}],
"solver":{"method":"levenberg-marquardt","jacobian":"exact","iterations":6,"evaluations":7,"starts":1,"reason":"the gradient vanishes"},
"provenance":{"fitscript":"1.0","job_sha256":"ab","data":[{"dataset":"data","file":"rates.txt","sha256":"cd","read":"8 rows"}],
 "observations_digest":"01","weights_digest":"23"}}`
	want, err := json.MarshalIndent(json.RawMessage(compact), "", "  ")
	if got := written(t, sample().WriteJSON); err != nil || got != string(want)+"\n" {
		t.Errorf("got\n%s\nwant\n%s (%v)", got, want, err)
	}
}

func TestJSONReadsBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var values []float64
	for len(values) < 2000 {
		if x := math.Float64frombits(random.Uint64()); finite(x) {
			values = append(values, x, random.NormFloat64()*math.Pow10(random.IntN(30)-10))
		}
	}
	r := Report{Title: "\"\\\n\x1b\xff", Correlation: Correlation{[]string{"a"}, [][]float64{values}}}
	var back struct {
		Title       string
		Correlation Correlation
		Warnings    []Warning
	}
	if err := json.Unmarshal([]byte(written(t, r.WriteJSON)), &back); err != nil {
		t.Fatal(err)
	}
	if back.Title != "\"\\\n\x1b\ufffd" || back.Warnings == nil || !slices.Equal(back.Correlation.Matrix[0], values) {
		t.Errorf("got title %q and warnings %v, or other numbers", back.Title, back.Warnings)
	}
}

func TestWriteErrors(t *testing.T) {
	reader, closed := io.Pipe()
	_ = reader.CloseWithError(os.ErrClosed)
	r := sample()
	for i, write := range []func(io.Writer) error{r.WriteJSON, r.WriteSummary, r.WriteWarnings} {
		if err := write(closed); !errors.Is(err, os.ErrClosed) {
			t.Errorf("writer %d: got %v", i, err)
		}
	}
}

func TestSummary(t *testing.T) {
	r := sample()
	r.Parameters = append(r.Parameters, spectrum(41))
	r.Parameters[3].Estimates[0] = noted(0, NoteAtBound)
	const want = `Decay at 5 °C
Converged in 6 iterations, with 1 warning.
Data: rates.txt (8 rows)

Parameter                Value ± Std. error  95% interval        Unit
  τ                       3.00 ± 0.38        2.25 to 3.75        ps
  c                8.314462618   fixed
  A[on, pH=7]            212.5 ± 8.0         196.5 to 228.5
  A[対照, pH=7.5]            0   at bound
  ε                41 values per wl: 0.00 to 5.00, typically ± 0.25; at bound: 1

Derived                  Value ± Std. error  95% interval
  k                    2.00e-7 ± 0.25e-7     1.50e-7 to 2.50e-7

8 observations, 3 parameters, 5 degrees of freedom
Residual sigma 0.00254, RSS 3.22e-5, R² 0.999987
Log-likelihood 38.30, AIC -68.70, BIC -68.40
`
	if got := written(t, r.WriteSummary); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestFailureAndUsersText(t *testing.T) {
	r := sample()
	r.Status, r.Title, r.Parameters[0].Unit, r.Warnings[0].Message = NotConverged, "\x1b[2J", "\a", "a\rb"
	got := written(t, r.WriteSummary) + written(t, r.WriteWarnings)
	if strings.ContainsAny(got, "\x1b\a\r") || !strings.Contains(got, "NOT CONVERGED") || !strings.HasSuffix(got, "warning: a b\n") {
		t.Errorf("got %q", got)
	}
}

func TestRounding(t *testing.T) {
	for _, c := range []struct {
		value, stderr float64
		want          string
	}{
		{9192631773.2141, 0.0362, "9192631773.214 ± 0.036"},
		{2.9234, 0.398, "2.92 ± 0.40"},
		{1.23456, 0.0996, "1.23 ± 0.10"},
		{9.9996, 0.02, "10.000 ± 0.020"},
		{-0.0004, 0.5, "-0.00040 ± 0.50"},
		{-0.007, 0.5, "-0.0070 ± 0.50"},
		{12346, 678, "12350 ± 680"},
		{3, 450, "3.0 ± 450"},
		{6.02214e23, 1.2e20, "6.0221e23 ± 0.0012e23"},
		{-1.6022e-19, 3.1e-22, "-1.6022e-19 ± 0.0031e-19"},
		{1e-320, 1e-321, "1.00e-320 ± 0.10e-320"},
		{2, 3e-17, "2.00000000000000 ± 3e-17"},
		{2, 0, "2 ± 0"},
		{1.23456789, math.NaN(), "1.23457   undetermined"},
		{math.NaN(), math.NaN(), "n/a   undetermined"},
	} {
		if r := measured(c.value, c.stderr).row(); r.value+" "+r.stderr != c.want {
			t.Errorf("%g ± %g: got %s %s, want %s", c.value, c.stderr, r.value, r.stderr, c.want)
		}
	}
}

func TestRoundingLosesLittle(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 5000 {
		stderr := math.Pow(10, 80*random.Float64()-40)
		value := stderr * random.NormFloat64() * math.Pow10(random.IntN(15)-4)
		r := measured(value, stderr).row()
		v, errV := strconv.ParseFloat(r.value, 64)
		s, errS := strconv.ParseFloat(strings.TrimPrefix(r.stderr, "± "), 64)
		// Half a unit of the second digit is at most a twentieth.
		if errV != nil || errS != nil || max(math.Abs(v-value), math.Abs(s-stderr)) > 0.051*stderr {
			t.Fatalf("%g ± %g is printed as %s %s", value, stderr, r.value, r.stderr)
		}
	}
}

func TestIntervalEnds(t *testing.T) {
	for _, c := range []struct {
		interval [2]float64
		want     string
	}{
		{[2]float64{2e-9, 5e8}, "2.0e-9 to 5.0e8"},
		{[2]float64{0.5, math.Inf(1)}, "0.50 to inf"},
	} {
		if got := (Estimate{Value: 1, Stderr: 2, Interval: c.interval}).row().interval; got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func BenchmarkJSON(b *testing.B) {
	r := Report{Parameters: []Quantity{spectrum(100_000)}}
	for i := range r.Parameters[0].Estimates {
		r.Parameters[0].Estimates[i] = measured(math.Sin(float64(i)), 1/float64(i+3))
	}
	for b.Loop() {
		if err := r.WriteJSON(io.Discard); err != nil {
			b.Fatal(err)
		}
	}
}
