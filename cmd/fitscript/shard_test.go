package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

const (
	// Group c has no observation, and cannot be fitted.
	grouped = `data:
  table:
    g: [a, a, a, b, b, b, c, d, d, d]
    t: [0, 1, 2, 0, 1, 2, 0, 0, 1, 2]
    y: [8.1, 3.9, 2.1, 6, 2.1, 0.6, NA, 3, 2.1, 1.3]
model: y ~ a*exp(-k*t)
parameters: {a: {}, k: 1}
each: g
`
	resampled = decay + "derived: {half: log(2)/k}\nintervals: {method: bootstrap, samples: 101}\n"
	study     = "simulate: {values: {a: 8, k: 0.7}, sigma: 0.1, replicates: 150}\n"
	studied   = "data: {grid: {t: [0, 1, 2, 3, 4]}}\nmodel: y ~ a*exp(-k*t)\nparameters: {a: {}, k: 1}\n" + study
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sameAsWhole compares a merged folder with the folder whole, from one machine.
func sameAsWhole(t *testing.T, got string) {
	t.Helper()
	const want = "whole"
	contents := func(dir string) map[string]string {
		entries, err := os.ReadDir(dir)
		must(t, err)
		files := make(map[string]string)
		for _, e := range entries {
			files[e.Name()] = read(t, filepath.Join(dir, e.Name()))
		}
		return files
	}
	if a, b := contents(got), contents(want); !maps.Equal(a, b) || a["report.json"] == "" {
		maps.DeleteFunc(a, func(name, text string) bool { return b[name] == text })
		t.Errorf("%s differs from %s in %q", got, want, slices.Sorted(maps.Keys(a)))
	}
}

// expect runs a command, and matches all that it prints.
func expect(t *testing.T, line string, want status, pattern string) {
	t.Helper()
	if s, stdout, stderr := command(t.Context(), line, nil); s != want || !like(stdout+stderr, pattern) {
		t.Errorf("%s: status %d, want %d; printed\n%s%s\nwant\n%s", line, s, want, stdout, stderr, pattern)
	}
}

func TestMergeEqualsOneMachine(t *testing.T) {
	for name, c := range map[string]struct {
		command, job, mergeFlags string
		status                   status
	}{
		"groups":                {"run", grouped, "", notConverged},
		"groups with bootstrap": {"run", grouped + "intervals: {method: bootstrap, samples: 40}\npredict: {table: {t: [1, 9]}}\n", "", notConverged},
		"groups with profiles":  {"run", grouped + "intervals: {method: profile}\n", "", notConverged},
		"no group fits":         {"run", strings.Replace(grouped, "-k*t", "-kk*t", 1), "", badInput},
		"files":                 {"run", strings.Replace(decay, "d.csv", `"*.csv"`, 1) + "each: file\n", "", notConverged},
		"columns of a matrix":   {"run", "data: {file: m.txt, axes: [t, w], value: y}\nmodel: y ~ a*exp(-k*t)\nparameters: {a: {}, k: 1}\neach: w\n", "", done},
		"simulated groups":      {"run", "data: {grid: {t: [1, 2, 3], g: [1, 2]}}\nmodel: y ~ a*t\nparameters: [a]\nsimulate: {values: {a: 2}, sigma: 1}\neach: g\n", "", done},
		"samples":               {"run", resampled, "", done},
		"samples with noise":    {"run", resampled + "noise: {sigma: 0.05 + 0.02*fitted}\n", "", done},
		"samples of no fit":     {"run", resampled + "fit: {starts: 1, max_iterations: 1}\n", "", notConverged},
		"replicates by run":     {"run", studied, "", done},
		"replicates":            {"simulate", studied, "--study", done},
		"replicates at data":    {"simulate", decay + study, "", done},
	} {
		t.Run(name, func(t *testing.T) {
			workspace(t)
			write(t, "job.yaml", c.job)
			write(t, "empty.csv", "")
			write(t, "m.txt", "t,400,410,420\n0,8,6,3\n1,3.9,2.1,2.1\n2,2.1,0.6,1.3\n3,1,0.3,0.9\n")
			s, stdout, stderr := command(t.Context(), c.command+" job.yaml --set title=x --out whole", nil)
			if s != c.status {
				t.Fatalf("status %d: %s", s, stderr)
			}
			for _, n := range []int{1, 2, 7} {
				out := fmt.Sprint("in", n)
				for i := n; i > 0; i-- {
					if s, _, stderr := command(t.Context(), fmt.Sprintf("%s job.yaml --set title=x --shard %d/%d --threads %[2]d --out %[4]s", c.command, i, n, out), nil); s > min(c.status, notConverged) {
						t.Fatalf("share %d of %d: status %d: %s", i, n, s, stderr)
					}
				}
				expect(t, "merge job.yaml --set title=x --out "+out+" "+c.mergeFlags, s, strings.Replace(stdout, "in whole", "in "+out, 1)+stderr)
				if s != badInput {
					sameAsWhole(t, out)
				}
			}
		})
	}
}

func TestSharesRefusedByName(t *testing.T) {
	const second = "job.fit.shares/2-of-3.share"
	for name, c := range map[string]struct {
		spoil   func(t *testing.T)
		why     string
		foreign bool
	}{
		"missing":   {func(t *testing.T) { must(t, os.Remove(second)) }, "is missing", false},
		"empty":     {func(t *testing.T) { write(t, second, "") }, "is truncated or corrupt", false},
		"truncated": {func(t *testing.T) { write(t, second, read(t, second)[:300]) }, "is truncated or corrupt", false},
		"altered":   {func(t *testing.T) { write(t, second, strings.Replace(read(t, second), "d.csv", "e.csv", 1)) }, "is truncated or corrupt", false},
		"copied":    {func(t *testing.T) { write(t, second, read(t, "job.fit.shares/1-of-3.share")) }, "is missing: this file holds share 1 of 3", false},
		"overridden": {func(t *testing.T) { expect(t, "run job.yaml --shard 2/3 --set fit.seed=2", done, "…") },
			"is from another job: the text or the --set overrides differ", true},
		"other data": {func(t *testing.T) {
			data := read(t, "d.csv")
			write(t, "d.csv", data+"5,0.2\n")
			expect(t, "run job.yaml --shard 2/3", done, "…")
			write(t, "d.csv", data)
		}, "is from other data: d.csv changed", true},
	} {
		t.Run(name, func(t *testing.T) {
			workspace(t)
			write(t, "job.yaml", resampled)
			for i := 1; i <= 3; i++ {
				expect(t, fmt.Sprintf("run job.yaml --shard %d/3", i), done, fmt.Sprintf("Share %d of 3: 3… of 101 bootstrap samples\nThe share is in job.fit.shares/%[1]d-of-3.share\n", i))
			}
			c.spoil(t)
			refusal := second + ": share 2 of 3 " + c.why + "\n  hint: …"
			if expect(t, "merge job.yaml", badInput, refusal); c.foreign {
				expect(t, "submit job.yaml --tasks 3 --dry-run", badInput, refusal)
			} else if runtime.GOOS != "windows" {
				expect(t, "submit job.yaml --tasks 3 --dry-run", done, "… --array=2 <<…")
			}
			expect(t, "run job.yaml --shard 2/3", done, "…")
			expect(t, "merge job.yaml", done, "…Results are in job.fit\n…")
		})
	}
}

func TestSharesOutliveResults(t *testing.T) {
	workspace(t)
	write(t, "job.yaml", resampled)
	for _, line := range []string{"run job.yaml --shard 1/2", "run job.yaml", "run job.yaml --shard 2/2", "run job.yaml --shard 1/5", "merge job.yaml", "merge job.yaml"} {
		expect(t, line, done, "…")
	}
	expect(t, "merge job.yaml --json", done, read(t, "job.fit/report.json")+"…")
	expect(t, "merge job.yaml --tasks 5", badInput, "…2-of-5.share…5-of-5.share…")
	if _, script, _ := command(t.Context(), "submit job.yaml --tasks 2 --dry-run", nil); runtime.GOOS != "windows" && (strings.Contains(script, "array") || !strings.Contains(script, " merge ")) {
		t.Errorf("only the merge is left, but the script is\n%s", script)
	}

	write(t, "study.yaml", studied)
	expect(t, "simulate study.yaml --shard 1/1", done, "…study.study.shares/1-of-1.share\n")
	expect(t, "merge study.yaml", done, "…Results are in study.study\n…")
}

func TestShareCommandLines(t *testing.T) {
	workspace(t)
	write(t, "job.yaml", resampled)
	write(t, "study.yaml", decay+study)
	write(t, "typo.yaml", strings.Replace(grouped, "-k*t", "-kk*t", 1))
	write(t, "taken.shares", "a file of the user's")
	t.Setenv("PATH", t.TempDir())
	for line, pattern := range map[string]string{
		"run job.yaml --shard 0/2":                   "…write I/N…",
		"run job.yaml --shard 3/2":                   "…write I/N…",
		"run job.yaml --shard 2":                     "…write I/N…",
		"run job.yaml --shard 1/2 --json":            "…give --json to merge…",
		"run job.yaml --shard 1/2 --out taken":       "taken.shares: cannot write shares here…",
		"run - --shard 1/2":                          "…needs --out…",
		"run decay.yaml --shard 1/2":                 "decay.yaml: this job is one fit, and has no independent work to share…",
		"run study.yaml --shard 1/2":                 "…use simulate --shard\n",
		"simulate job.yaml --shard 1/2":              "job.yaml: this job has no study to share…",
		"merge":                                      "…name the one job…",
		"merge job.yaml":                             "job.fit.shares: there are no shares to merge…",
		"submit job.yaml":                            "…--tasks 20…",
		"submit job.yaml --tasks 0":                  "…--tasks must be from 1…",
		"submit - --tasks 2":                         "…save it in a file…",
		"submit decay.yaml --tasks 2":                "…no independent work…",
		"submit typo.yaml --tasks 2":                 "typo.yaml:6:…kk…",
		"submit job.yaml --tasks 2 -- --array=1-9":   "…--tasks sets the array…",
		"submit job.yaml --tasks 2 -- -p a other.sh": `…such as "other.sh"…`,
		`submit job.yaml --tasks 2 --out a\b`:        "…backslash…",
	} {
		expect(t, line, badInput, pattern)
	}
	if runtime.GOOS == "windows" {
		return
	}
	expect(t, "submit job.yaml --tasks 2", badInput, "…sbatch is not on the PATH…")
	expect(t, "submit job.yaml --tasks 4 --dry-run --threads 3 --set fit.seed=2 --out there -- -p short", done,
		`… --cpus-per-task=3 -p short --array=1-4 <<… run --shard "$SLURM_ARRAY_TASK_ID"/4 --threads 3 --set=fit.seed=2 --out=there -- job.yaml`+
			`… -p short --dependency=afterany:… merge --tasks 4 --threads 3 --set=fit.seed=2 --out=there -- job.yaml…`)
	expect(t, "submit study.yaml --tasks 2 --dry-run", done, `… simulate --shard … --threads "${SLURM_CPUS_ON_NODE:-1}" … merge --study …`)
	if left, _ := filepath.Glob("*.*.shares"); left != nil {
		t.Errorf("nothing was run, but there is %q", left)
	}
}
