// Package slurm submits an array of tasks, and a job that follows them, through sbatch.
//
// It calls sbatch twice, with the scripts on its standard input: once for the job array, and
// once for the merge, which depends on the array's id. The merge starts however the tasks
// end, and so can say which are missing. [Submission.Script] writes the same two calls for sh.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

// Submission is an array of tasks and their merge.
type Submission struct {
	// Name shows in the queue.
	Name string
	// Dir is where the commands run, and Logs the folder of their output. Both are absolute.
	Dir, Logs string
	// Tasks lists the indices to run, in order. If there are none, only the merge is submitted.
	Tasks []int
	// Task and Merge are commands for sh. The first finds its index in [TaskIndex].
	Task, Merge string
	// Options are for sbatch, and must pass [CheckOptions].
	Options []string
}

// Words for a command, which the shell of a running job expands.
const (
	TaskIndex   = `"$SLURM_ARRAY_TASK_ID"`
	GrantedCPUs = `"${SLURM_CPUS_ON_NODE:-1}"`
)

// CheckOptions refuses the options of sbatch that would undo a submission.
func CheckOptions(options []string) error {
	mayBeValue := false
	for _, option := range options {
		name, _, hasValue := strings.Cut(option, "=")
		isOption := strings.HasPrefix(option, "-") && option != "-" && option != "--"
		switch {
		case name == "--array" || strings.HasPrefix(option, "-a"):
			return errors.New("--tasks sets the array; leave out " + option)
		case name == "--wrap" || !isOption && (!mayBeValue || option == "--"):
			return fmt.Errorf("only options of sbatch may follow --, and no command or script such as %q", option)
		}
		mayBeValue = isOption && !hasValue
	}
	return nil
}

// call is one run of sbatch, with the script on its standard input.
type call struct {
	args   []string
	script string
}

// newCall puts the user's options after the defaults, since the last one counts.
func (s Submission) newCall(name, log, command string, options []string) call {
	defaults := []string{"--parsable", "--job-name=" + name,
		"--output=" + strings.ReplaceAll(s.Logs, "%", "%%") + "/" + log}
	return call{slices.Concat(defaults, options),
		"#!/bin/sh\ncd " + Quote(s.Dir) + " || exit 2\nexec " + command + "\n"}
}

// array leaves any waiting to the merge, which must be in the queue first.
func (s Submission) array() call {
	options := slices.DeleteFunc(slices.Clone(s.Options), func(option string) bool {
		return option == "--wait" || option == "-W"
	})
	return s.newCall(s.Name, "task-%a.log", s.Task, append(options, "--array="+Ranges(s.Tasks)))
}

func (s Submission) merge() call { return s.newCall(s.Name+"-merge", "merge.log", s.Merge, s.Options) }

// afterArray starts the merge however the tasks end. With afterok, one dead task would leave it
// in the queue for ever.
const afterArray = "--dependency=afterany:"

// Check refuses what Slurm cannot be told.
func (s Submission) Check() error {
	if strings.Contains(s.Logs, `\`) {
		return fmt.Errorf("the logs cannot go to %s: Slurm drops a backslash from the path of a log", s.Logs)
	}
	if strings.Contains(s.Dir+s.Task+s.Merge, "\r\n") {
		return errors.New("a path or an override has a Windows line end, which sbatch refuses in a script")
	}
	return nil
}

// Queued has the ids of the jobs that were submitted, and "" for the others.
type Queued struct{ Array, Merge string }

// Submit queues the jobs, and passes on what sbatch has to say. With --wait among the options,
// a merge that fails gives its id and an [exec.ExitError] with its status.
func (s Submission) Submit(ctx context.Context, messages io.Writer) (q Queued, err error) {
	merge := s.merge()
	if len(s.Tasks) > 0 {
		if q.Array, err = s.array().run(ctx, messages); err != nil {
			return q, err
		}
		merge.args = append(merge.args, afterArray+q.Array)
	}
	q.Merge, err = merge.run(ctx, messages)
	return q, err
}

func (c call) run(ctx context.Context, messages io.Writer) (id string, err error) {
	var out bytes.Buffer
	cmd := exec.CommandContext(ctx, "sbatch", c.args...)
	cmd.Stdin = strings.NewReader(c.script)
	cmd.Stdout = &out
	cmd.Stderr = messages
	err = cmd.Run()
	// A site's wrapper may print more, and a federation adds the cluster's name.
	idLine := regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(?:;.*)?$`)
	if found := idLine.FindSubmatch(out.Bytes()); found != nil {
		return string(found[1]), err
	}
	if err == nil {
		err = fmt.Errorf("it printed %q in place of a job's id", out.String())
	}
	return "", err
}
