package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/docs"
)

func (p *program) schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema [job|report]",
		Short: "Print the JSON Schema of the job file or of report.json",
		Long: `Print the JSON Schema of the job file or, with report, that of report.json.

For completion and help in an editor that uses the YAML language server, save it

  fitscript schema > fitscript.schema.json

and begin each job with

  # yaml-language-server: $schema=fitscript.schema.json`,
		ValidArgs: []string{"job", "report"},
		Args: func(cmd *cobra.Command, args []string) error {
			if len(args) > 1 || cobra.OnlyValidArgs(cmd, args) != nil {
				return errors.New("there are two schemas, job and report; name one")
			}
			return nil
		},
		RunE: func(_ *cobra.Command, args []string) error {
			text, err := docs.Files.ReadFile(append(args, "job")[0] + ".schema.json")
			if err == nil {
				_, err = p.stdout.Write(text)
			}
			return err
		},
	}
}
