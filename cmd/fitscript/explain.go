package main

import (
	"bytes"
	"errors"

	"github.com/spf13/cobra"
)

func (p *program) explainCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "explain JOB",
		Short: "Show how a job is understood, without fitting",
		Long: `Show how the data were read, which parameters are linear and why the others are
not, the structure found, and the derivatives as formulas. Nothing is fitted.
A job named - is read from standard input.`,
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) > 1 {
				return errors.New("explain takes one job")
			}
			return needJobs(cmd, args)
		},
		Run: func(cmd *cobra.Command, paths []string) {
			p.eachJob(cmd.Context(), paths, func(path string) error {
				var text bytes.Buffer
				job, err := p.load(cmd.Context(), path)
				if err == nil {
					err = interruptible(cmd.Context(), func() error { return job.Explain(cmd.Context(), &text) })
				}
				p.progress.stop()
				if err == nil {
					_, err = text.WriteTo(p.stdout)
				}
				return err
			})
		},
	}
}
