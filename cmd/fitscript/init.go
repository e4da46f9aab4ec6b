package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/jobs"
)

func (p *program) initCommand() *cobra.Command {
	cmd := p.dataCommand(func(_ context.Context, file *jobs.Inspection) ([]byte, error) { return file.Job() })
	cmd.Use = "init FILE"
	cmd.Short = "Print a first job for a data file"
	cmd.Long = `Print a commented job that fits a straight line to a data file, for you to put
your own model in. It runs as it is from the working directory:

  fitscript init data.csv > job.yaml
  fitscript run job.yaml`
	return cmd
}
