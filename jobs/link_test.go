package jobs_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

// Two matrices of two times each, whose cells are 1, 2, 3 and 3, 4, 5 along wl. Linked, a level's mean is 2, 3 or 4.
const twoSpectra = `datasets:
  a: {file: a.csv, axes: [t, wl], value: y}
  b: {file: b.csv, axes: [t, wl], value: y}
`

func spectraAt(second string) files {
	return files{"a.csv": "t,400,402,404\n0,1,2,3\n1,1,2,3\n", "b.csv": "t," + second + "\n0,3,4,5\n1,3,4,5\n"}
}

func TestLinkedLevels(t *testing.T) {
	const (
		means   = "model: y ~ e\nparameters: {e: {per: wl}}\n"
		rounded = "400.00003,402,403.99997"
		offset  = "400.05,402.05,403.95"
	)
	linked := values{"e[400]": 2, "e[402]": 3, "e[404]": 4, "rss": 12}
	for name, c := range map[string]struct {
		axis, job string
		want      values
		says      string
		warns     bool
	}{
		"rounding":  {rounded, means, linked, "Linked 2 values of wl", false},
		"tolerance": {offset, means + "link: {wl: 0.1}", linked, "within 0.1", false},
		"zero":      {rounded, means + "link: {wl: 0}", values{"e[400]": 1, "rss": 4}, "", true},
		"unlinked":  {offset, means, values{"e[400]": 1, "e[400.05]": 3}, "", true},
		"not shared": {offset, "model: y ~ e\nparameters: {e: {per: [wl, dataset]}}",
			values{"rss": 0}, "", false},
		"starts": {offset, "model: y ~ e + c\nlink: {wl: 0.1}\n" +
			"parameters: {c: 0, e: {per: wl, fixed: true, start: {400.05: 1, 402: 2, 403.95: 3}}}",
			values{"c": 1}, "", false},
		// 400.05 is cut off with its level, and 403.95 is kept with its.
		"conditions": {offset, "model: y ~ if(400.01 < wl < 403.99, e, 0)\nparameters: {e: {per: wl}}\n" +
			"link: {wl: 0.1}\nderived:\n  area: sum(if(400.01 < wl < 403.99, e, 0))",
			values{"area": 3, "rss": 2 * (1 + 9 + 9 + 25 + 2)}, "", false},
		// An equality means the level that its number would join, whether or not a dataset has that number.
		"equality": {offset, "model: y ~ if(wl == 400.05, 0, e)\nparameters: {e: {per: wl}}\nlink: {wl: 0.1}\n" +
			"derived: {peak: sum(e*(wl == 402.05)), rest: sum(wl*(wl != 401.93))}\n" +
			"constraints: [e*(wl == 403.95) == 0]",
			values{"peak": 3, "rest": 804, "rss": 2 * (1 + 9 + 2 + 9 + 25)}, "", false},
		"equality in a start": {rounded, "model: y ~ e + c\n" +
			"parameters: {c: 0, e: {per: wl, fixed: true, start: 3*(wl == 400.00003)}}", values{"c": 2}, "", false},
		"expression": {rounded, "let: {nu: 2*wl}\nmodel: y ~ e\nparameters: {e: {per: nu}}", values{"rss": 4}, "", true},
		"linked expression": {offset, "let: {nu: 2*wl}\nmodel: y ~ if(nu == 800.1, 0, e)\nparameters: {e: {per: nu}}\n" +
			"link: {nu: 0.2}", values{"rss": 2 * (1 + 9 + 2 + 2)}, "", false},
		"own value": {offset, "model: y ~ e + 40*(wl - 402)\nparameters: {e: {per: wl}}\nlink: {wl: 0.1}",
			values{"e[402]": 2}, "", false},
	} {
		t.Run(name, func(t *testing.T) {
			r := run(t, twoSpectra+c.job, spectraAt(c.axis)).Report
			got := estimates(r)
			for key, want := range c.want {
				if x, ok := got[key]; !ok || !(x > want-1e-9 && x < want+1e-9) {
					t.Errorf("%s = %v, want %v", key, x, want)
				}
			}
			var summary strings.Builder
			if err := r.WriteSummary(&summary); err != nil || !strings.Contains(summary.String(), c.says) {
				t.Errorf("the summary lacks %q (%v):\n%s", c.says, err, &summary)
			}
			if said := warning(r, report.UnlinkedLevels); (said != "") != c.warns {
				t.Errorf("the warning is %q", said)
			}
			if said := warning(r, report.UnmatchedLabel); said != "" {
				t.Error(said)
			}
		})
	}
}

func TestPredictionsAndEachFollowLinks(t *testing.T) {
	data := spectraAt("400.05,402.05,403.95")
	r := run(t, twoSpectra+`model: y ~ e
parameters: {e: {per: wl}}
link: {wl: 0.1}
predict: {table: {wl: [400.05, 401.93], dataset: [a, b]}}`, data).Report
	if got := fmt.Sprintf("%.6g %.6g", r.Predictions[0].Value, r.Predictions[1].Value); got != "2 3" {
		t.Errorf("the predictions are %s, want 2 3", got)
	}
	r = run(t, twoSpectra+"model: y ~ e\nparameters: [e]\nlink: {wl: 0.1}\neach: wl", data).Report
	if len(r.Fits) != 3 {
		t.Fatalf("there are %d fits, want 3", len(r.Fits))
	}
	agree(t, estimates(r.Fits[2].Report), values{"e": 4}, 1e-9)
}

func TestLinkRefusals(t *testing.T) {
	const means = "model: y ~ e\nparameters: {e: {per: wl}}\n"
	for job, want := range map[string]string{
		twoSpectra + means + "link: {wl: 0.9}":                                           "400.1 and 400.5 of the dataset b would both be linked to 400",
		twoSpectra + means + "link: {wl: -1}":                                            "not negative",
		twoSpectra + means + "link: {t: 1}":                                              "no parameter is per t",
		twoSpectra + means + "link: 0.1":                                                 "must be a mapping",
		twoSpectra + "model: y ~ e\nparameters: {e: {per: dataset}}\nlink: {dataset: 1}": "holds text",
		"data: {file: a.csv, axes: [t, wl], value: y}\n" + means + "link: {wl: 1}":       "only one",
	} {
		j, err := read(t, job, spectraAt("400.1,400.5,404"), 1)
		if err == nil {
			err = j.Check(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "job.yaml:") {
			t.Errorf("%s\nwant %q, got %v", job, want, err)
		}
	}
	// A value that where leaves out claims no level.
	run(t, strings.Replace(twoSpectra, "b.csv,", "b.csv, where: wl != 400.5,", 1)+means+"link: {wl: 0.9}",
		spectraAt("400.1,400.5,404"))
}

func TestEqualityWithNoLevelIsPointedOut(t *testing.T) {
	const data = "data: {file: b.csv, axes: [t, wl], value: y}\nparameters: {e: {per: wl}}\n"
	for _, job := range []string{
		"model: y ~ if(wl == 402, 0, e)",
		"model: y ~ e\nderived: {peak: sum(e*(wl == 402))}",
		"model: y ~ e\nconstraints: [e*(wl == 402.1) == 0]",
	} {
		said := warning(run(t, data+job, spectraAt("400,402.05,404")).Report, report.UnmatchedLabel)
		if !strings.Contains(said, "The nearest is 402.05.") {
			t.Errorf("%s: the warning is %q", job, said)
		}
	}
}

func TestLifetimesFollowLinks(t *testing.T) {
	r := run(t, twoSpectra+`kinetics: {time: t, steps: {A ->: "if(wl == 402.05, 0.25, 0.5)"}, initial: {A: 1}}
model: y ~ e*A
parameters: {e: {per: wl}}
link: {wl: 0.1}`, spectraAt("400.05,402.05,403.95")).Report
	for _, k := range r.Kinetics {
		isLifetime := func(c report.Column) bool { return c.Name == report.LifetimeColumn }
		got := k.Lifetimes.Columns[slices.IndexFunc(k.Lifetimes.Columns, isLifetime)].Estimates
		agree(t, values{"400": got[0].Value, "402": got[1].Value}, values{"400": 2, "402": 4}, 1e-12)
	}
}

func TestNearLevelsOfTablesArePointedOut(t *testing.T) {
	const job = "datasets: {a: a.csv, b: b.csv}\nmodel: y ~ e\nparameters: {e: {per: wl}}\n"
	tables := func(first, second string) files {
		return files{"a.csv": "wl,y\n400,1\n400,2\n410,3\n", "b.csv": "wl,y\n" + first + ",3\n" + second + ",5\n"}
	}
	rounded := tables("400.00003", "409.99997")
	_, hint, _ := strings.Cut(warning(run(t, job, rounded).Report, report.UnlinkedLevels), "write ")
	linked := run(t, job+strings.TrimSuffix(hint, "."), rounded).Report
	agree(t, estimates(linked), values{"e[400]": 2, "e[410]": 4}, 1e-9)
	if said := warning(run(t, job, tables("401", "411")).Report, report.UnlinkedLevels); said != "" {
		t.Errorf("whole numbers give %q", said)
	}
}

func TestValueThatJoinsALevelIsNoExtrapolation(t *testing.T) {
	for at, want := range map[string]string{"t: [0, 1]": "", "t: [0, 2]": "row 2: t lies outside"} {
		r := run(t, twoSpectra+"model: y ~ e + c*t*wl\nparameters: {e: {per: wl}, c: }\nlink: {wl: 0.1}\n"+
			"predict: {table: {wl: [400, 401.93], dataset: [b, a], "+at+"}}", spectraAt("400.05,402.05,403.95")).Report
		if said := warning(r, report.Extrapolation); !strings.Contains(said, want) || want == "" && said != "" {
			t.Errorf("%s: the warning is %q", at, said)
		}
	}
}
