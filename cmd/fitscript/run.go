package main

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

// runner is the run command: its flags, and the time that it has taken.
type runner struct {
	*program
	out              string
	json, timing     bool
	read, fit, write time.Duration
	printed          bool
}

func (p *program) runCommand() *cobra.Command {
	r := &runner{program: p}
	cmd := &cobra.Command{
		Use:   "run JOB...",
		Short: "Fit a job, print a summary and write the result folder",
		Long: `Fit each job, print a summary and write the folder NAME.fit beside NAME.yaml.
A job named - is read from standard input, and writes a folder only with --out.

The exit status is 0 if every fit converged, 1 if one did not, and 2 if a job,
its data or the command line is wrong.`,
		Args: needJobs,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if cmd.Flags().Changed("out") && (r.out == "" || len(paths) > 1) {
				return errors.New("--out takes one folder, for one job")
			}
			p.eachJob(cmd.Context(), paths, func(path string) error { return r.run(cmd.Context(), path) })
			if r.timing {
				p.say(fmt.Sprintf(`{"read": %.6f, "fit": %.6f, "write": %.6f}`, r.read.Seconds(), r.fit.Seconds(), r.write.Seconds()))
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&r.out, "out", "", "write the results to `DIR`")
	cmd.Flags().BoolVar(&r.json, "json", false, "print the report as JSON, and write a folder only with --out")
	cmd.Flags().BoolVar(&r.timing, "timing", false, "end standard error with the seconds spent reading, fitting and writing")
	return cmd
}

func (r *runner) run(ctx context.Context, path string) error {
	began := time.Now()
	job, err := r.load(ctx, path)
	if r.read += time.Since(began); err != nil {
		return err
	}
	// The heap is now a few large arrays without pointers, so collecting early is
	// cheap, and keeps the peak near the size of the data.
	debug.SetGCPercent(30)

	dir := r.out
	if dir == "" && !r.json && path != "-" {
		dir = jobs.Folder(path)
	}
	if dir != "" {
		if err := jobs.CheckFolder(dir); err != nil {
			return err
		}
	}

	began = time.Now()
	result, err := job.Run(ctx)
	if err != nil {
		return err
	}
	r.fit += result.FitTime
	defer func() { r.write += time.Since(began) - result.FitTime }()
	if result.Report.Status != report.Converged {
		r.status = max(r.status, notConverged)
	}
	var unwritten error
	if dir != "" {
		if unwritten = result.Write(ctx, dir); unwritten != nil {
			dir = ""
		}
	}
	if r.progress.stop(); unwritten != nil && ctx.Err() != nil {
		return unwritten
	}
	// The estimates are printed even if they could not be stored.
	return errors.Join(r.print(result.Report, dir), unwritten)
}

func (r *runner) print(rep *report.Report, dir string) error {
	if r.json {
		return errors.Join(rep.WriteJSON(r.stdout), rep.WriteWarnings(r.stderr))
	}
	var before, after error
	if r.printed {
		_, before = fmt.Fprintln(r.stdout)
	}
	r.printed = true
	err := rep.WriteSummary(r.stdout)
	if dir != "" {
		_, after = fmt.Fprintf(r.stdout, "\nResults are in %s\n", dir)
	}
	return errors.Join(before, err, after, rep.WriteWarnings(r.stderr))
}
