package jobs_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

func randomFormula(rng *rand.Rand, depth int, names ...string) string {
	if depth == 0 || rng.IntN(5) == 0 {
		return pick(rng, names...)
	}
	form := pick(
		rng,
		"(@ + @)",
		"(@ + @)",
		"(@ - @)",
		"@*@",
		"@*@",
		"@/@",
		"exp(-@)",
		"(@)^2",
		"log(@)",
		"sqrt(@)",
		"abs(@)",
		"max(@, @)",
		"if(@ > 1, @, @)",
		"gaussian(t, @, @)",
		"decay(t, @)",
		"convolve(@, 1 + t, t)",
		"convolve(@, 1 + t, t, k)",
		"(@ > 1)",
	)
	for strings.Contains(form, "@") {
		form = strings.Replace(form, "@", randomFormula(rng, depth-1, names...), 1)
	}
	return form
}

// randomJob returns a small job that is well formed, and seldom sensible.
func randomJob(rng *rand.Rand) (string, files) {
	s := surface{wls: []float64{3, 1, 3}[:1+rng.IntN(3)], times: []float64{0, 1, 2, 3, 4, 5}[:1+rng.IntN(6)]}
	for range s.times {
		var row []float64
		for range s.wls {
			row = append(row, number(pick(rng, "0", "1", "1", "2", "3.5", "-1", "0.25", "7", "NA")))
		}
		s.cells = append(s.cells, row)
	}
	source := func() string {
		return "{" + pick(
			rng,
			asMatrix,
			asTurned,
			asTable,
		) + pick(
			rng,
			"",
			"",
			"",
			", where: t > 0",
			", where: psi > 0",
			", where: wl == 3",
		) + "}"
	}
	job := pick(
		rng,
		"data: "+source(),
		"datasets: {one: "+source()+", two: "+source()+"}",
	) + "\nlet: {late: t > 1}\nmodel:"
	for _, left := range []string{"psi", "psi^2"}[:1+rng.IntN(2)] {
		job += "\n  - " + left + " ~ " + randomFormula(
			rng,
			3,
			"a",
			"a",
			"b",
			"k",
			"t",
			"t",
			"wl",
			"0",
			"2",
			`(dataset == "one")`,
		)
	}
	job += "\nparameters:"
	for _, name := range []string{"a", "b", "k"} {
		job += "\n  " + name + ": {start: " + pick(rng, "1", "0.5", "2") +
			pick(
				rng,
				"",
				"",
				"",
				", per: wl",
				", per: t",
				", per: late",
				", per: dataset",
				", per: [wl, late]",
				", per: [dataset, wl]",
			) +
			pick(
				rng,
				"",
				"",
				"",
				", min: 0.5",
				", max: 2",
				", fixed: true",
				", transform: log",
				", linear: false",
			) + "}"
	}
	job += "\nnoise: " + pick(rng, "{}", "{}", "{sigma: wl}", "{weight: t}", "{weight: abs(psi)}")
	job += "\nderived: {all: a + b + k, some: " + pick(rng, "a/b", "log(k)", "a*b", "mean(a)") + "}"
	return job + "\nfit: {max_iterations: 20, " + settings[pick(rng, slices.Sorted(maps.Keys(settings))...)] + "}", s.data()
}

// Any job is refused at a place in it, or gives a report that agrees with itself.
func TestRandomJobs(t *testing.T) {
	for seed := range 300 {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			text, data := randomJob(rand.New(rand.NewPCG(uint64(seed), 0)))
			defer func() {
				if t.Failed() {
					t.Log(text, data["matrix.csv"])
				}
			}()
			job, err := read(t, text, data, 1)
			var result *jobs.Result
			if err == nil {
				result, err = job.Run(t.Context())
			}
			var faults diag.List
			faults.Merge(diag.Pos{}, err)
			for _, e := range faults {
				if e.Pos.Line == 0 || e.Hint == "" {
					t.Errorf("no place or no hint: %v", e)
				}
			}
			if err == nil {
				checkConsistent(t, result)
			}
		})
	}
}

func checkConsistent(t *testing.T, result *jobs.Result) {
	t.Helper()
	r, folder := result.Report, written(t, result)
	if s := r.Statistics; s.DOF < 0 || !(s.RSS >= 0) || !json.Valid([]byte(folder["report.json"])) {
		t.Errorf("statistics %+v, report %s", s, folder["report.json"])
	}
	for _, q := range slices.Concat(r.Parameters, r.Derived) {
		for i, e := range q.Estimates {
			explained := e.Note == report.NoteFixed || e.Note == report.NoteUnused ||
				slices.ContainsFunc(r.Warnings, func(w report.Warning) bool {
					return slices.Contains(w.Parameters, q.Name) || e.Note == report.NoteAtBound && w.Code == report.AtBound ||
						r.Statistics.DOF == 0 && w.Code == report.Undefined
				})
			if !explained && !(math.Abs(e.Value)+e.Stderr <= math.MaxFloat64) {
				t.Errorf("%s is %g ± %g, and no warning says why", keys(q)[i], e.Value, e.Stderr)
			}
		}
	}
	if r.SingularValues != nil {
		return
	}
	rows, leverage := records(t, folder["fitted.csv"]), 0.0
	for _, row := range rows[1:] {
		leverage += number(row[slices.Index(rows[0], "leverage")])
	}
	if len(rows)-1 != r.Statistics.Observations || !(math.Abs(leverage-float64(r.Statistics.Parameters)) < 0.01) {
		t.Errorf("%d rows whose leverages add up to %g, for %+v", len(rows)-1, leverage, r.Statistics)
	}
}
