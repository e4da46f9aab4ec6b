package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/jobs"
)

func (p *program) mergeCommand() *cobra.Command {
	r := &runner{program: p}
	cmd := &cobra.Command{
		Use:   "merge JOB",
		Short: "Join the shares of a job into its result",
		Long: `Join the shares that submit or --shard left in NAME.fit.shares. The summary, the
result folder and the exit status are those of a run on one machine. Give the
same --set and --out as the shares had.

A share that is missing, damaged, or from another job or other data is refused
by name, with exit status 2. The shares are kept. See fitscript help cluster.`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name the one job whose shares are to be merged")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := r.checkShareFlags(cmd); err != nil {
				return err
			}
			if paths[0] == "-" && r.out == "" {
				return errStdinShares
			}
			p.eachJob(cmd.Context(), paths, func(path string) error { return r.merge(cmd.Context(), path) })
			return nil
		},
	}
	r.addShareFlags(cmd, "join the set of `N` shares (default any complete set)")
	cmd.Flags().BoolVar(&r.json, "json", false, "print the report as JSON, and write a folder only with --out")
	return cmd
}

// addShareFlags adds those that merge and submit have in common.
func (r *runner) addShareFlags(cmd *cobra.Command, tasksUsage string) {
	cmd.Flags().IntVar(&r.tasks, "tasks", 0, tasksUsage)
	cmd.Flags().StringVar(&r.out, "out", "", "write the results to `DIR`; the shares are in DIR.shares")
	cmd.Flags().BoolVar(&r.study, "study", false, "take the work of simulate, not that of run")
}

func (r *runner) checkShareFlags(cmd *cobra.Command) error {
	switch {
	case cmd.Flags().Changed("tasks") && (r.tasks < 1 || r.tasks > jobs.MostShares):
		return fmt.Errorf("--tasks must be from 1 to %d", jobs.MostShares)
	case cmd.Flags().Changed("out") && r.out == "":
		return errors.New("--out takes a folder")
	}
	return nil
}

// loadSplit takes the study without --study if it is the job's only independent work, or if
// the caller has found that it is meant.
func (r *runner) loadSplit(ctx context.Context, path string, prefersStudy bool) (*jobs.Split, error) {
	job, err := r.load(ctx, path)
	if err != nil {
		return nil, err
	}
	if job.IsStudy() && (prefersStudy || !job.CanSplit()) {
		r.study = true
	}
	return r.split(ctx, job, path)
}

func hasShares(results string) bool {
	_, err := os.Stat(jobs.ShareFolder(results))
	return err == nil
}

func (r *runner) merge(ctx context.Context, path string) error {
	split, err := r.loadSplit(ctx, path, r.out == "" && hasShares(studyFolder(path)) && !hasShares(jobs.Folder(path)))
	if err != nil {
		return err
	}
	dir := r.results(path)
	if r.json {
		dir = r.out
	}
	return r.fitAndReport(ctx, func(ctx context.Context) (*jobs.Result, error) {
		return split.Merge(ctx, r.tasks)
	}, path, dir)
}
