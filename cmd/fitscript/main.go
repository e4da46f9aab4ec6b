// Fitscript fits the model in a YAML job file to its data.
//
// Usage:
//
//	fitscript run JOB...
//	fitscript check JOB...
//	fitscript explain JOB
//	fitscript verify JOB...
//	fitscript compare A B...
//	fitscript simulate JOB
//	fitscript submit JOB --tasks N
//	fitscript merge JOB
//	fitscript inspect FILE
//	fitscript init FILE
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/jobs"
)

// status is an exit status. Over several jobs the largest counts.
type status int

const (
	done         status = 0
	notConverged status = 1
	badInput     status = 2
	interrupted  status = 130
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal, a second ends the process at once.
	context.AfterFunc(ctx, stop)
	os.Exit(int(execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)))
}

// program is one run of the command.
type program struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	progress       *progress
	overrides      []string
	threads        int
	status         status
}

func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) status {
	p := &program{stdin: stdin, stdout: stdout, stderr: stderr}
	cores := runtime.GOMAXPROCS(0)
	defer runtime.GOMAXPROCS(cores)
	root := &cobra.Command{
		Use:           "fitscript",
		Short:         "Fit the model in a YAML job file to its data",
		SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if cmd.Flags().Changed("threads") && p.threads < 1 {
				return errors.New("--threads must be at least 1")
			}
			// The garbage collector would otherwise keep the other cores busy.
			if 0 < p.threads && p.threads < cores {
				runtime.GOMAXPROCS(p.threads)
			}
			return nil
		},
	}
	root.PersistentFlags().IntVar(&p.threads, "threads", 0,
		"use at most `N` cores (default all); the results are the same")
	root.AddCommand(p.allowOverrides(p.runCommand()), p.allowOverrides(p.checkCommand()),
		p.allowOverrides(p.explainCommand()))
	root.AddCommand(p.allowOverrides(p.simulateCommand()), p.importCommand(), p.inspectCommand(), p.initCommand())
	root.AddCommand(p.allowOverrides(p.verifyCommand()), p.compareCommand(), p.schemaCommand())
	root.AddCommand(p.allowOverrides(p.submitCommand()), p.allowOverrides(p.mergeCommand()))
	p.addHelp(root)
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	if cmd, err := root.ExecuteContextC(ctx); err != nil {
		p.say(fmt.Sprintf("fitscript: %v\n  hint: see %s --help", err, cmd.CommandPath()))
		return badInput
	}
	return p.status
}

// allowOverrides gives a command the --set flag.
func (p *program) allowOverrides(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringArrayVar(&p.overrides, "set", nil,
		"override a key of the job, as in parameters.k.min=0 (`KEY=VALUE`, repeatable)")
	return cmd
}

// say writes a line to standard error, where a failure has nowhere to be reported.
func (p *program) say(line string) { _, _ = fmt.Fprintln(p.stderr, line) }

func needJobs(_ *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("name a job file, or - to read one from standard input")
	}
	return nil
}

// eachJob calls do for each path, going on after an error but not an interrupt.
func (p *program) eachJob(ctx context.Context, paths []string, do func(path string) error) {
	for _, path := range paths {
		p.progress = startProgress(p.stderr)
		err := do(path)
		p.progress.stop()
		switch {
		case err == nil:
		case ctx.Err() != nil:
			p.say("fitscript: interrupted; earlier results are untouched")
			p.status = interrupted
			return
		default:
			p.say(err.Error())
			p.status = badInput
		}
	}
}

// interruptible waits for work, but not beyond an interrupt: some steps cannot be
// cancelled, such as a read from a terminal or one long convolution. The work must
// write no file, as it may be left behind.
func interruptible(ctx context.Context, work func() error) error {
	finished := make(chan error, 1)
	go func() { finished <- work() }()
	select {
	case err := <-finished:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *program) load(ctx context.Context, path string) (*jobs.Job, error) {
	options := jobs.Options{Threads: p.threads, Set: p.overrides}
	if p.progress != nil {
		options.Progress = p.progress.set
	}
	var job *jobs.Job
	err := interruptible(ctx, func() (err error) {
		if path == "-" {
			job, err = jobs.Read(ctx, p.stdin, "<stdin>", ".", options)
		} else {
			job, err = jobs.Load(ctx, path, options)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return job, nil
}

func (p *program) checkCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "check JOB...",
		Short: "Find every error in a job and its data, without fitting",
		Args:  needJobs,
		Run: func(cmd *cobra.Command, paths []string) {
			p.eachJob(cmd.Context(), paths, func(path string) error {
				job, err := p.load(cmd.Context(), path)
				if err == nil {
					err = interruptible(cmd.Context(), func() error { return job.Check(cmd.Context()) })
				}
				p.progress.stop()
				if err == nil {
					_, err = fmt.Fprintf(p.stdout, "%s: no errors\n", path)
				}
				return err
			})
		},
	}
}
