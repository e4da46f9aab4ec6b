package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

// verifier is the verify command and its flags.
type verifier struct {
	*program
	out       string
	tolerance float64
	strict    bool
}

func (p *program) verifyCommand() *cobra.Command {
	v := &verifier{program: p}
	cmd := &cobra.Command{
		Use:   "verify JOB...",
		Short: "Refit a job and compare it with its stored report",
		Long: `Refit each job, compare the result with NAME.fit/report.json, and say whether the
job, the data or the result changed. Nothing is written.

The exit status is 0 if the same observations give the same result, even if a
comment or the line ends changed. It is 1 if they differ, the fit did not
converge or an expectation failed, and 2 if a job, its data or its stored report
cannot be read.`,
		Args: needJobs,
		RunE: func(cmd *cobra.Command, paths []string) error {
			switch {
			case cmd.Flags().Changed("out") && (v.out == "" || len(paths) > 1):
				return errors.New("--out takes one folder, for one job")
			case v.out == "" && slices.Contains(paths, "-"):
				return errors.New("a job from standard input needs --out, the folder of its stored report")
			case !(v.tolerance >= 0) || math.IsInf(v.tolerance, 1):
				return errors.New("--tolerance must be a number of standard errors, 0 or more")
			}
			p.eachJob(cmd.Context(), paths, func(path string) error { return v.verify(cmd.Context(), path) })
			return nil
		},
	}
	cmd.Flags().StringVar(&v.out, "out", "", "the stored results are in `DIR`")
	cmd.Flags().Float64Var(&v.tolerance, "tolerance", 0.01, "let estimates differ by `X` standard errors")
	cmd.Flags().BoolVar(&v.strict, "strict", false, "also fail if any byte of the job or a data file changed")
	return cmd
}

// fitOnly waits for a fit, and writes nothing.
func fitOnly(ctx context.Context, fit func(context.Context) (*jobs.Result, error)) (*jobs.Result, error) {
	tuneHeap()
	var result *jobs.Result
	err := interruptible(ctx, func() (err error) {
		result, err = fit(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

func (v *verifier) verify(ctx context.Context, path string) error {
	job, err := v.load(ctx, path)
	if err != nil {
		return err
	}
	for i, dir := range v.folders(path, job) {
		name := path
		if i > 0 {
			name += ", study"
		}
		if err := v.verifyFolder(ctx, name, dir, job); err != nil {
			return err
		}
	}
	return nil
}

func (v *verifier) verifyFolder(ctx context.Context, name, dir string, job *jobs.Job) error {
	stored, err := report.Load(dir)
	if err != nil {
		return err
	}
	fit := job.Run
	if stored.Study != nil && job.IsStudy() {
		fit = job.Simulate
	}
	result, err := fitOnly(ctx, fit)
	if err != nil {
		return err
	}
	v.progress.stop()
	return v.print(name, result.Verify(stored, v.tolerance), stored, result.Report)
}

// folders returns where results are stored: the fit's, the study's or both.
func (v *verifier) folders(path string, job *jobs.Job) []string {
	fitted := jobs.Folder(path)
	study := studyFolder(path)
	if _, err := os.Stat(study); err != nil || !job.IsStudy() || v.out != "" {
		return []string{cmp.Or(v.out, fitted)}
	}
	if _, err := os.Stat(fitted); err != nil {
		return []string{study}
	}
	return []string{fitted, study}
}

func (v *verifier) print(path string, changes jobs.Changes, stored, fresh *report.Report) error {
	failures := fitFailures(fresh)
	if fresh.Each == "" && fresh.Status != report.Converged {
		failures = append(failures, "not converged: "+fresh.Solver.Reason)
	}
	for _, e := range fresh.Expectations {
		if !e.Holds {
			failures = append(failures,
				strings.TrimSuffix("expectation failed: "+e.Condition+", with "+e.Found, ", with "))
		}
	}
	edited := changes.Job || changes.Files != nil
	verdict := "verified"
	switch {
	case changes.Data != "" || changes.Results != nil || v.strict && edited:
		verdict = "CHANGED"
	case failures != nil:
		verdict = "FAILED"
	}
	lines := []string{path + ": " + verdict}
	if verdict != "verified" {
		v.status = max(v.status, notConverged)
	}
	if edited || verdict != "verified" {
		lines = append(lines, describeChanges(changes)...)
	}
	if verdict == "FAILED" {
		lines = append(lines, "  cause:  "+whyFailed(fresh))
	}
	if was, now := stored.Provenance.Fitscript, fresh.Provenance.Fitscript; was != now {
		lines = append(lines, "  stored by fitscript "+was+"; this is "+now)
	}
	if verdict == "CHANGED" {
		command := "run"
		if stored.Study != nil {
			command = "simulate"
		}
		lines = append(lines, "  hint: if that is intended, store the new result with fitscript "+command)
	}
	for i := range lines {
		lines[i] = diag.Printable(lines[i]) + "\n"
	}
	_, err := io.WriteString(v.stdout, strings.Join(lines, ""))
	for _, failure := range failures {
		v.say(diag.Printable(path + ": " + failure))
	}
	return err
}

// whyFailed says what is wrong with a result that has not changed.
func whyFailed(r *report.Report) string {
	var failed, unconverged []string
	for _, f := range r.Fits {
		if f.Report == nil {
			failed = append(failed, f.Name)
		} else if f.Report.Status != report.Converged {
			unconverged = append(unconverged, f.Name)
		}
	}
	var causes []string
	if failed != nil {
		causes = append(causes, r.Each+" "+diag.Enumerate(failed, 5)+" could not be fitted")
	}
	if unconverged != nil {
		causes = append(causes, r.Each+" "+diag.Enumerate(unconverged, 5)+" did not converge")
	}
	switch {
	case causes != nil:
		return strings.Join(causes, "; ") + ", as in the stored result"
	case r.Status != report.Converged:
		return "the fit did not converge, as in the stored result"
	}
	return "an expectation failed"
}

func describeChanges(c jobs.Changes) []string {
	const mostResults = 20
	job := "unchanged"
	data := "unchanged"
	files := diag.Enumerate(c.Files, 5)
	if c.Job {
		job = "its text changed"
	}
	switch {
	case c.Data != "" && files != "":
		data = files + " changed: " + c.Data
	case c.Data != "":
		data = "changed: " + c.Data
	case files != "":
		data = "the text of " + files + " changed, but not the left side's values or the weights"
	}
	lines := []string{"  job:    " + job, "  data:   " + data}
	if c.Results == nil {
		return append(lines, "  result: the same, within the tolerance")
	}
	lines = append(lines, "  result: changed")
	for i, line := range c.Results {
		if i == mostResults {
			return append(lines, fmt.Sprintf("    and %d more", len(c.Results)-i))
		}
		lines = append(lines, "    "+line)
	}
	return lines
}
