package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs"
	"github.com/fitscript/fitscript/jobs/report"
)

// shard is the value of --shard, and zero without it.
type shard struct{ index, count int }

func (s *shard) Type() string { return "I/N" }

func (s *shard) String() string {
	if s.count == 0 {
		return ""
	}
	return fmt.Sprintf("%d/%d", s.index, s.count)
}

func (s *shard) Set(text string) error {
	before, after, _ := strings.Cut(text, "/")
	index, badIndex := strconv.Atoi(before)
	count, badCount := strconv.Atoi(after)
	if badIndex != nil || badCount != nil || index < 1 || index > count || count > jobs.MostShares {
		return fmt.Errorf("write I/N, as in 2/8, with I from 1 to N and N at most %d", jobs.MostShares)
	}
	*s = shard{index, count}
	return nil
}

// allowShard gives a command the --shard flag.
func (r *runner) allowShard(cmd *cobra.Command) {
	cmd.Flags().Var(&r.shard, "shard", "do only share `I/N` of the independent work, and store it for merge")
	cmd.PreRunE = func(_ *cobra.Command, paths []string) error {
		switch {
		case r.shard.count == 0:
		case r.json:
			return errors.New("a share has no report to print; give --json to merge")
		case r.out == "" && slices.Contains(paths, "-"):
			return errStdinShares
		}
		return nil
	}
}

var errStdinShares = errors.New("a job from standard input needs --out, beside which its shares are kept")

// studyFolder returns where the study of the job file at path belongs.
func studyFolder(path string) string { return strings.TrimSuffix(jobs.Folder(path), ".fit") + ".study" }

// results returns the folder beside which the shares are kept.
func (r *runner) results(path string) string {
	if r.study {
		return cmp.Or(r.out, studyFolder(path))
	}
	return cmp.Or(r.out, jobs.Folder(path))
}

func (r *runner) split(ctx context.Context, job *jobs.Job, path string) (*jobs.Split, error) {
	divide := job.Split
	if r.study {
		divide = job.SplitStudy
	}
	var split *jobs.Split
	err := interruptible(ctx, func() (err error) {
		split, err = divide(jobs.ShareFolder(r.results(path)))
		return err
	})
	if err != nil {
		return nil, err
	}
	return split, nil
}

func (r *runner) runShard(ctx context.Context, job *jobs.Job, path string) error {
	split, err := r.split(ctx, job, path)
	if err == nil {
		err = split.Prepare()
	}
	if err != nil {
		return err
	}
	// The log of a task that dies should show that it began.
	if r.progress == nil {
		work := split.Describe(r.shard.index, r.shard.count)
		if _, err := fmt.Fprintf(r.stdout, "Share %d of %d: %s\n", r.shard.index, r.shard.count, work); err != nil {
			return err
		}
	}
	began := time.Now()
	var share *jobs.Share
	err = interruptible(ctx, func() (err error) {
		share, err = split.Run(ctx, r.shard.index, r.shard.count)
		return err
	})
	r.fit += time.Since(began)
	if err != nil {
		return err
	}
	began = time.Now()
	file, err := share.Write()
	r.write += time.Since(began)
	if err != nil {
		return err
	}
	r.progress.stop()
	if slices.ContainsFunc(share.Fits, func(f report.Fit) bool { return f.Report == nil || failed(f.Report) }) {
		r.status = max(r.status, notConverged)
		r.say("warning: a fit of this share failed, did not converge or missed an expectation; merge reports it")
	}
	_, err = fmt.Fprintf(r.stdout, "The share is in %s\n", diag.Printable(file))
	return err
}
