package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"
)

func (p *program) simulateCommand() *cobra.Command {
	r := &runner{program: p, study: true}
	cmd := &cobra.Command{
		Use:   "simulate JOB",
		Short: "Write data simulated from a job's model, or run its Monte Carlo study",
		Long: `Simulate data from the job's model, at the points of its grid or its data file,
and print them as CSV; with --out, write a file for each dataset.

If the job has simulate.replicates, fit that many sets of data instead, print how
the estimates fell, and write the folder NAME.study beside NAME.yaml.`,
		Args: cobra.ExactArgs(1),
		Run: func(cmd *cobra.Command, paths []string) {
			p.eachJob(cmd.Context(), paths, func(path string) error { return r.simulate(cmd.Context(), path) })
		},
	}
	cmd.Flags().StringVar(&r.out, "out", "", "write the data or the study to `DIR`")
	cmd.Flags().BoolVar(&r.json, "json", false, "print the study's report as JSON, and write a folder only with --out")
	r.allowShard(cmd)
	return cmd
}

func (r *runner) simulate(ctx context.Context, path string) error {
	job, err := r.load(ctx, path)
	switch {
	case err != nil:
		return err
	case r.shard.count > 0:
		return r.runShard(ctx, job, path)
	case job.IsStudy():
		dir := r.folder(path)
		if dir != r.out {
			dir = studyFolder(path)
		}
		return r.fitAndReport(ctx, job.Simulate, path, dir)
	case r.json:
		return errors.New(path + ": --json prints a study, and this job has none\n" +
			"  hint: add simulate.replicates, or leave out --json for data as CSV")
	case r.out != "":
		return job.WriteSimulated(ctx, r.out)
	}
	r.progress.stop()
	return job.PrintSimulated(r.stdout)
}
