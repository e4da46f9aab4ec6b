package main

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs/report"
)

func (p *program) compareCommand() *cobra.Command {
	var json bool
	cmd := &cobra.Command{
		Use:   "compare A B...",
		Short: "Set fits side by side, with AIC, BIC and an F or likelihood-ratio test",
		Long: `Set fits side by side. Each is a job, which is fitted, or a result folder or
report.json, which is read. Nothing is written.

Each fit is tested against the one before it: by an F test or, if the jobs give
sigma, a likelihood-ratio test. Both assume that the models are nested. Fits of
different data get no AIC, BIC or test, and different weights rule out the test.

The exit status is 0, or 1 if a fit did not converge, or 2 if one cannot be read.`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) < 2 {
				return errors.New("name at least two jobs, result folders or reports")
			}
			return nil
		},
		Run: func(cmd *cobra.Command, paths []string) {
			var fits []report.Named
			p.eachJob(cmd.Context(), paths, func(path string) error {
				r, err := p.reportOf(cmd.Context(), path)
				if err == nil && r.Each != "" {
					err = diag.New(diag.Pos{File: path},
						"this has a fit for each "+r.Each+", and compare takes single fits",
						"remove each, and choose one group with where")
				}
				if err == nil {
					fits = append(fits, report.Named{Name: path, Report: r})
				}
				return err
			})
			if len(fits) == len(paths) {
				p.printComparison(fits, json)
			}
		},
	}
	cmd.Flags().BoolVar(&json, "json", false, "print JSON, with every level of every estimate")
	return cmd
}

func (p *program) printComparison(fits []report.Named, json bool) {
	comparison := report.Compare(fits...)
	write := comparison.WriteSummary
	if json {
		write = comparison.WriteJSON
	}
	if err := write(p.stdout); err != nil {
		p.say(err.Error())
		p.status = badInput
	}
	for _, f := range fits {
		if f.Report.Status != report.Converged {
			p.say(diag.Printable(f.Name + ": warning: not converged: " + f.Report.Solver.Reason))
			p.status = max(p.status, notConverged)
		}
		for _, w := range f.Report.Warnings {
			p.say(diag.Printable(f.Name + ": warning: " + w.Message))
		}
	}
}

func (p *program) reportOf(ctx context.Context, path string) (*report.Report, error) {
	if isStored(path) {
		return report.Load(path)
	}
	job, err := p.load(ctx, path)
	if err != nil {
		return nil, err
	}
	result, err := fitOnly(ctx, job.Run)
	if err != nil {
		return nil, err
	}
	return result.Report, nil
}

// isStored tells a result from a job, which may be written as JSON too.
func isStored(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	if info, err := os.Stat(path); err == nil && info.IsDir() || extension == ".fit" || extension == ".study" {
		return true
	}
	if extension != ".json" {
		return false
	}
	text, _ := os.ReadFile(path) // The reader of reports says what is wrong.
	return !bytes.Contains(text, []byte(`"model"`)) || bytes.Contains(text, []byte(`"provenance"`))
}
