package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/internal/batch/slurm"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs"
)

// submitter is the submit command and its flags.
type submitter struct {
	runner
	dryRun bool
	// options are for sbatch.
	options []string
}

func (p *program) submitCommand() *cobra.Command {
	s := &submitter{runner: runner{program: p}}
	cmd := &cobra.Command{
		Use:   "submit JOB --tasks N [-- SBATCH OPTIONS]",
		Short: "Run a job on a Slurm cluster, as an array of shares and their merge",
		Long: `Submit an array of N tasks, each of which does a share of the job's groups,
bootstrap samples or replicates, and a merge that starts when they have ended.
Finished shares are kept, so submitting again runs only those that are missing.

What follows -- goes to sbatch. Each task uses the CPUs that Slurm grants it;
--threads asks for that many. See fitscript help cluster.`,
		Example:               "  fitscript submit job.yaml --tasks 50 -- --time=30 --cpus-per-task=4",
		DisableFlagsInUseLine: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			if dash := cmd.ArgsLenAtDash(); dash >= 0 {
				s.options = args[dash:]
				args = args[:dash]
			}
			switch {
			case len(args) != 1:
				return errors.New("name one job file, and put any options of sbatch after --")
			case args[0] == "-":
				return errors.New("the tasks cannot read a job from standard input; save it in a file")
			case !cmd.Flags().Changed("tasks"):
				return errors.New("say into how many shares to split the job, as in --tasks 20")
			}
			if err := errors.Join(s.checkShareFlags(cmd), slurm.CheckOptions(s.options)); err != nil {
				return err
			}
			p.eachJob(cmd.Context(), args, func(path string) error { return s.submit(cmd.Context(), path) })
			return nil
		},
	}
	s.addShareFlags(cmd, "split the work into `N` shares")
	cmd.Flags().BoolVar(&s.dryRun, "dry-run", false, "print the script that submits the jobs, and do nothing")
	return cmd
}

func (s *submitter) submit(ctx context.Context, path string) error {
	split, err := s.loadSplit(ctx, path, false)
	if err != nil {
		return err
	}
	var missing []int
	err = interruptible(ctx, func() (err error) {
		missing, err = split.Missing(ctx, s.tasks)
		return err
	})
	s.progress.stop()
	if err != nil {
		return err
	}
	submission, err := s.submission(path, missing)
	if err != nil {
		return err
	}
	if s.dryRun {
		_, err = io.WriteString(s.stdout, submission.Script())
		return err
	}
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("fitscript: Slurm's sbatch is not on the PATH\n" +
			"  hint: submit from the cluster's login node; without Slurm, use run --shard and merge")
	}
	if err := jobs.CheckFolder(s.results(path)); err != nil {
		return err
	}
	if err := split.Prepare(); err != nil {
		return err
	}
	queued, err := submission.Submit(ctx, s.stderr)
	return errors.Join(s.announce(queued, missing, path), s.explain(queued, err))
}

func (s *submitter) submission(path string, missing []int) (slurm.Submission, error) {
	program, noProgram := os.Executable()
	dir, noDir := os.Getwd()
	if err := errors.Join(noProgram, noDir); err != nil {
		return slurm.Submission{}, fmt.Errorf("fitscript: cannot tell the tasks where to run: %w", err)
	}
	logs := jobs.ShareFolder(s.results(path))
	if !filepath.IsAbs(logs) {
		logs = dir + string(filepath.Separator) + logs // Join would misread ".." after a link.
	}
	var flags []string
	for _, override := range s.overrides {
		flags = append(flags, "--set="+override)
	}
	if s.out != "" {
		flags = append(flags, "--out="+s.out)
	}
	options := s.options
	threads := slurm.GrantedCPUs
	if s.threads > 0 {
		threads = strconv.Itoa(s.threads)
		options = slices.Insert(slices.Clone(options), 0, "--cpus-per-task="+threads)
	}
	count := strconv.Itoa(s.tasks)
	rest := " --threads " + threads + " " + slurm.Quote(append(flags, "--", path)...)
	task, merge := " run", " merge"
	if s.study {
		task = " simulate"
		merge = " merge --study"
	}
	submission := slurm.Submission{
		Name: diag.Printable(filepath.Base(path)), Dir: dir, Logs: logs, Tasks: missing, Options: options,
		Task:  slurm.Quote(program) + task + " --shard " + slurm.TaskIndex + "/" + count + rest,
		Merge: slurm.Quote(program) + merge + " --tasks " + count + rest,
	}
	if err := submission.Check(); err != nil {
		return submission, diag.New(diag.Pos{File: path}, err.Error(),
			"change it; --out moves the results and their logs")
	}
	return submission, nil
}

func (s *submitter) announce(queued slurm.Queued, missing []int, path string) error {
	var text string
	if finished := s.tasks - len(missing); finished > 0 {
		text += fmt.Sprintf("Finished already: %d of %d shares\n", finished, s.tasks)
	}
	if queued.Array != "" {
		text += fmt.Sprintf("Job %s runs shares %s of %d\n", queued.Array, slurm.Ranges(missing), s.tasks)
	}
	if results := s.results(path); queued.Merge != "" {
		text += fmt.Sprintf("Job %s merges them into %s\nLogs are in %s\n", queued.Merge, diag.Printable(results),
			diag.Printable(jobs.ShareFolder(results)))
	}
	_, err := io.WriteString(s.stdout, text)
	return err
}

// explain words a failure of sbatch. With --wait, that may be the status of the merge.
func (s *submitter) explain(queued slurm.Queued, err error) error {
	exit, hasExited := errors.AsType[*exec.ExitError](err)
	switch {
	case err == nil:
		return nil
	case queued.Merge != "" && hasExited:
		s.status = badInput
		if exit.ExitCode() == int(notConverged) {
			s.status = notConverged
		}
		s.say("fitscript: the merge ended with " + exit.Error() + "\n  hint: see merge.log")
		return nil
	case queued.Array != "" && queued.Merge == "":
		return fmt.Errorf("fitscript: sbatch did not take the merge: %w\n"+
			"  hint: when job %s has ended, submit again or run fitscript merge", err, queued.Array)
	}
	return fmt.Errorf("fitscript: sbatch failed: %w\n  hint: --dry-run shows what it was asked", err)
}
