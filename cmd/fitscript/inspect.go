package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/jobs"
)

func (p *program) inspectCommand() *cobra.Command {
	var json bool
	cmd := p.dataCommand(func(ctx context.Context, file *jobs.Inspection) ([]byte, error) {
		if json {
			return file.JSON(ctx)
		}
		return file.Text(ctx)
	})
	cmd.Use = "inspect FILE"
	cmd.Short = "Show how a data file is read"
	cmd.Long = `Show what is detected in a data file and which lines are skipped. For a table,
describe each column; for a matrix, give its axes, singular values and likely rank.`
	cmd.Flags().BoolVar(&json, "json", false, "print JSON")
	return cmd
}

// dataCommand returns a command that reads one data file, with a flag for each
// key that overrides detection, and prints what describe makes of it.
func (p *program) dataCommand(describe func(context.Context, *jobs.Inspection) ([]byte, error)) *cobra.Command {
	var options jobs.InspectOptions
	var skip int
	var matrix, table bool
	cmd := &cobra.Command{
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one data file")
			}
			if matrix && table {
				return errors.New("give --matrix or --table, not both")
			}
			return nil
		},
		Run: func(cmd *cobra.Command, paths []string) {
			options.Threads = p.threads
			if cmd.Flags().Changed("skip") {
				options.Skip = &skip
			}
			if matrix {
				options.Layout = jobs.MatrixLayout
			} else if table {
				options.Layout = jobs.TableLayout
			}
			ctx := cmd.Context()
			p.eachJob(ctx, paths, func(path string) error {
				var text []byte
				err := interruptible(ctx, func() error {
					file, err := jobs.Inspect(ctx, path, options)
					if err == nil {
						text, err = describe(ctx, file)
					}
					return err
				})
				p.progress.stop()
				if err == nil {
					_, err = p.stdout.Write(text)
				}
				return err
			})
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Encoding, "encoding", "", "the `NAME` of the encoding, such as windows-1251")
	flags.StringVar(&options.Delimiter, "delimiter", "", "the `MARK` between cells, or tab or space")
	flags.StringVar(&options.Decimal, "decimal", "", "the decimal `MARK`, . or ,")
	flags.StringVar(&options.Sheet, "sheet", "", "the `NAME` of a workbook's sheet, or its number from 1")
	flags.IntVar(&skip, "skip", 0, "pass over the first `N` lines")
	flags.BoolVar(&matrix, "matrix", false, "read a matrix, with axes in the first column and the top row")
	flags.BoolVar(&table, "table", false, "read a table")
	return cmd
}
