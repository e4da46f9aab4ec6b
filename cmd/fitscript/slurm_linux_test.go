package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// awkward has what a shell or Slurm would take for more than a name.
const awkward = "it's \"a\" $HOME `b` 5%j %a %20b %%3j *\nEND\n#SBATCH x"

func TestSlurm(t *testing.T) {
	if testing.Short() || os.Getenv("FITSCRIPT_SLURM") == "skip" {
		t.Skip("a cluster takes a while")
	}
	startCluster(t)
	program := filepath.Join(t.TempDir(), "the program's folder", "fitscript")
	output(t, "go", "build", "-o", program, ".")

	t.Run("a task killed midway", func(t *testing.T) {
		workspace(t)
		// A share takes seconds, and the kill comes within milliseconds of its start.
		write(t, "slow.yaml", "data: {grid: {t: {from: 0, to: 5, points: 30000}}}\nmodel: y ~ a*exp(-k*t) + b*exp(-m*t)\nparameters: {a: {}, b: {}, k: 3, m: 0.5}\n"+
			"simulate: {values: {a: 2, b: 1, k: 3, m: 0.5}, sigma: 0.1}\nintervals: {method: bootstrap, samples: 4500}\n")
		said := output(t, program, "submit", "slow.yaml", "--tasks", "3", "--", "--time=5")
		array := regexp.MustCompile(`Job (\d+) runs shares 1-3 of 3`).FindStringSubmatch(said)
		if array == nil {
			t.Fatal(said)
		}
		await(t, "task 2 to begin", func() bool {
			log, _ := os.ReadFile("slow.fit.shares/task-2.log") // It is not there at first.
			return strings.Contains(string(log), "Share 2 of 3")
		})
		output(t, "scancel", "--signal=KILL", "--full", array[1]+"_2")
		awaitQueue(t)
		if log := read(t, "slow.fit.shares/merge.log"); !like(log, "slow.fit.shares/2-of-3.share: share 2 of 3 is missing\n  hint: …") || strings.Count(log, "missing") != 1 {
			t.Fatalf("the merge said %q", log)
		}
		if _, err := os.Stat("slow.fit"); err == nil {
			t.Error("there is a result without share 2")
		}

		before, err := os.Stat("slow.fit.shares/1-of-3.share")
		must(t, err)
		if said := output(t, program, "submit", "slow.yaml", "--tasks", "3", "--", "--wait"); !like(said, "Finished already: 2 of 3 shares\nJob … runs shares 2 of 3\n…") {
			t.Error(said)
		}
		if after, err := os.Stat("slow.fit.shares/1-of-3.share"); err != nil || !os.SameFile(before, after) {
			t.Error("share 1 was run again")
		}
		output(t, program, "run", "slow.yaml", "--out", "whole")
		sameAsWhole(t, "slow.fit")
	})

	t.Run("awkward paths, and a group that fails", func(t *testing.T) {
		dir := filepath.Join(t.TempDir(), awkward)
		must(t, os.Mkdir(dir, 0o700))
		t.Chdir(dir)
		job, title := "./-"+awkward+".yaml", "--set=title=\"it's $x `y`\nEND\n5%\""
		write(t, job, grouped)
		for _, args := range [][]string{
			{"run", job, title, "--out", "whole"},
			{"submit", job, title, "--out", awkward, "--threads", "2", "--tasks", "2", "--", "--wait"},
		} {
			said, err := exec.Command(program, args...).CombinedOutput()
			if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != int(notConverged) {
				t.Fatalf("%s: %v\n%s", args[0], err, said)
			}
		}
		sameAsWhole(t, awkward)
		if log := read(t, awkward+".shares/task-2.log"); !strings.Contains(log, "Share 2 of 2") {
			t.Error(log)
		}
	})

	t.Run("the script of a study", func(t *testing.T) {
		t.Chdir(t.TempDir())
		write(t, awkward+".yaml", studied)
		output(t, "sh", "-c", output(t, program, "submit", awkward+".yaml", "--tasks", "2", "--study", "--dry-run"))
		awaitQueue(t)
		output(t, program, "simulate", awkward+".yaml", "--out", "whole")
		sameAsWhole(t, awkward+".study")
	})
}
