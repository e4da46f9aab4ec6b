package main

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"
)

func (p *program) simulateCommand() *cobra.Command {
	r := &runner{program: p}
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
	return cmd
}

func (r *runner) simulate(ctx context.Context, path string) error {
	job, err := r.load(ctx, path)
	switch {
	case err != nil:
		return err
	case job.IsStudy():
		dir := r.folder(path)
		if dir != r.out {
			dir = strings.TrimSuffix(dir, ".fit") + ".study"
		}
		return r.fitAndReport(ctx, job.Simulate, path, dir)
	case r.json:
		return errors.New(path + ": --json prints a study, and this job has none\n  hint: add simulate.replicates, or leave out --json for data as CSV")
	case r.out != "":
		return job.WriteSimulated(ctx, r.out)
	}
	r.progress.stop()
	return job.PrintSimulated(r.stdout)
}
