package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

// runner is the run command: its flags, and the time that it has taken.
type runner struct {
	*program
	out              string
	json, timing     bool
	read, fit, write time.Duration
	// several says that output must name its job.
	several, printed bool

	shard shard
	tasks int
	// study says that the shares are those of simulate.
	study bool
}

func (p *program) runCommand() *cobra.Command {
	r := &runner{program: p}
	cmd := &cobra.Command{
		Use:   "run JOB...",
		Short: "Fit a job, print a summary and write the result folder",
		Long: `Fit each job, print a summary and write the folder NAME.fit beside NAME.yaml.
A job named - is read from standard input, and writes a folder only with --out.

The exit status is 0 if every fit converged, 1 if one did not or an expect line
failed, and 2 if a job, its data or the command line is wrong. With each, a
group or file that cannot be fitted does not stop the others, and gives 1.`,
		Args: needJobs,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if cmd.Flags().Changed("out") && (r.out == "" || len(paths) > 1) {
				return errors.New("--out takes one folder, for one job")
			}
			if err := r.refuseSharedFolders(paths); err != nil {
				return err
			}
			r.several = len(paths) > 1
			p.eachJob(cmd.Context(), paths, func(path string) error { return r.run(cmd.Context(), path) })
			if r.timing {
				p.say(fmt.Sprintf(`{"read": %.6f, "fit": %.6f, "write": %.6f}`, r.read.Seconds(), r.fit.Seconds(),
					r.write.Seconds()))
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&r.out, "out", "", "write the results to `DIR`")
	cmd.Flags().BoolVar(&r.json, "json", false, "print the report as JSON, and write a folder only with --out")
	cmd.Flags().BoolVar(&r.timing, "timing", false,
		"end standard error with the seconds spent reading, fitting and writing")
	r.allowShard(cmd)
	return cmd
}

// folder returns where a job's results go, or "" for nowhere.
func (r *runner) folder(path string) string {
	if r.out != "" || r.json || path == "-" {
		return r.out
	}
	return jobs.Folder(path)
}

// refuseSharedFolders keeps one job's results from replacing another's.
func (r *runner) refuseSharedFolders(paths []string) error {
	writers := make(map[string]string)
	for _, path := range paths {
		dir := r.folder(filepath.Clean(path))
		if other, taken := writers[dir]; taken && dir != "" && filepath.Clean(other) != filepath.Clean(path) {
			return fmt.Errorf("%s and %s would both write %s; rename one, or run it with --out", other, path, dir)
		}
		writers[dir] = path
	}
	return nil
}

func (r *runner) run(ctx context.Context, path string) error {
	began := time.Now()
	job, err := r.load(ctx, path)
	r.read += time.Since(began)
	if err != nil {
		return err
	}
	if job.HasEach() {
		debug.SetGCPercent(manyReports)
	} else {
		tuneHeap()
	}
	if r.shard.count > 0 {
		return r.runShard(ctx, job, path)
	}
	return r.fitAndReport(ctx, job.Run, path, r.folder(path))
}

// manyReports is the collector's setting for a heap of small reports, which is slow to mark.
const manyReports = 250

// tuneHeap keeps the peak of memory near the size of the data just read. They
// are a few large arrays without pointers, so collecting is cheap; but a small job
// is over before it needs a collection, or huge pages, at all.
func tuneHeap() {
	const small = 1 << 20
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	if memory.HeapAlloc > small {
		useHugePages()
		debug.SetGCPercent(30)
	}
}

func (r *runner) fitAndReport(
	ctx context.Context, fit func(context.Context) (*jobs.Result, error), path, dir string,
) error {
	if dir != "" {
		if err := jobs.CheckFolder(dir); err != nil {
			return err
		}
	}

	began := time.Now()
	var result *jobs.Result
	err := interruptible(ctx, func() (err error) {
		result, err = fit(ctx)
		return err
	})
	fitted := time.Now()
	r.fit += fitted.Sub(began)
	if err != nil {
		return err
	}
	defer func() { r.write += time.Since(fitted) }()
	if failed(result.Report) {
		r.status = max(r.status, notConverged)
	}
	var unwritten error
	if dir != "" {
		unwritten = result.Write(ctx, dir)
		if unwritten != nil {
			dir = ""
		}
	}
	r.progress.stop()
	if unwritten != nil && ctx.Err() != nil {
		return unwritten
	}
	// The estimates are printed even if they could not be stored.
	return errors.Join(r.print(result.Report, path, dir), unwritten)
}

func (r *runner) print(rep *report.Report, path, dir string) error {
	if r.json {
		return errors.Join(rep.WriteJSON(r.stdout), r.warn(rep, path))
	}
	var summary strings.Builder
	if r.printed {
		summary.WriteString("\n")
	}
	r.printed = true
	if r.several {
		summary.WriteString(diag.Printable(path) + ":\n")
	}
	err := rep.WriteSummary(&summary)
	if dir != "" {
		summary.WriteString("\nResults are in " + diag.Printable(dir) + "\n")
	}
	_, unprinted := io.WriteString(r.stdout, summary.String())
	return errors.Join(err, unprinted, r.warn(rep, path))
}

func (r *runner) warn(rep *report.Report, path string) error {
	var warnings strings.Builder
	// Without the summary, nothing else would explain the exit status.
	if r.json && rep.Each == "" && rep.Status != report.Converged {
		warnings.WriteString("warning: not converged: " + rep.Solver.Reason + "\n")
	}
	err := rep.WriteWarnings(&warnings)
	for _, e := range rep.Expectations {
		if !e.Holds {
			warnings.WriteString(diag.Printable(strings.TrimSuffix("expectation failed: "+e.Condition+"; "+e.Found,
				"; ")) + "\n")
		}
	}
	for _, line := range slices.Concat(fitWarnings(rep), fitFailures(rep)) {
		warnings.WriteString(line + "\n")
	}
	for line := range strings.Lines(warnings.String()) {
		if r.several {
			line = diag.Printable(path) + ": " + line
		}
		r.say(strings.TrimSuffix(line, "\n"))
	}
	return err
}
