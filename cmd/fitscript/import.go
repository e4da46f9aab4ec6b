package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/jobs"
)

func (p *program) importCommand() *cobra.Command {
	const toleranceFlag = "link-tolerance"
	var tolerance float64
	cmd := &cobra.Command{
		Use:   "import pyglotaran MODEL PARAMETERS DATA...",
		Short: "Print the job that is equivalent to a pyglotaran model",
		Long: `Print the job that is equivalent to a model (YAML) and its parameters (YAML, CSV
or TSV) from pyglotaran 0.7. The DATA files go to the model's datasets in order.
The job names them as they are given, so save it in the working directory.
Whatever cannot be translated is an error that names the item.`,
		Example: "  fitscript import pyglotaran model.yml parameters.yml data.ascii > job.yaml",
		Args: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) > 0 && args[0] != "pyglotaran":
				return fmt.Errorf("the format to import must be pyglotaran, not %q", args[0])
			case len(args) < 4:
				return errors.New("write import pyglotaran, then the model, " +
					"the parameters and a data file for each dataset")
			}
			return nil
		},
		Run: func(cmd *cobra.Command, args []string) {
			options := jobs.Options{Threads: p.threads}
			if cmd.Flags().Changed(toleranceFlag) {
				options.LinkTolerance = &tolerance
			}
			p.eachJob(cmd.Context(), args[1:2], func(model string) error {
				var text string
				err := interruptible(cmd.Context(), func() (err error) {
					text, err = jobs.ImportPyglotaran(cmd.Context(), model, args[2], args[3:], options)
					return err
				})
				p.progress.stop()
				if err == nil {
					_, err = io.WriteString(p.stdout, text)
				}
				return err
			})
		},
	}
	cmd.Flags().Float64Var(&tolerance, toleranceFlag, 0,
		"link wavelengths within `X` of each other, as the scheme's clp_link_tolerance does")
	return cmd
}
