package main

import (
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/jobs"
)

// addHelp gives root its help, version and completions. It needs the other commands in place.
func (p *program) addHelp(root *cobra.Command) {
	root.Version = jobs.Version
	root.SetVersionTemplate("fitscript {{.Version}}\n")
	root.Long = root.Short + `.

fitscript help NAME explains a function or a key of the job file, and
fitscript help functions and fitscript help keys list them.`
	root.SetHelpCommand(&cobra.Command{
		Use:   "help [NAME]",
		Short: "Explain a command, a function or a key of the job file",
		Long: `Explain a command, a function such as decay, or a key of the job file such as
per or kinetics.irf. The names functions and keys list them all, and the name of
a page of the manual, such as job-file or cluster, prints it.`,
		Args: cobra.MaximumNArgs(2),
		ValidArgsFunction: func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			return slices.DeleteFunc(helpNames(root), func(name string) bool {
				return len(args) > 0 || !strings.HasPrefix(name, typed)
			}), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(_ *cobra.Command, args []string) error { return p.help(root, args) },
	})
	addCompletions(root)
}

func (p *program) help(root *cobra.Command, args []string) error {
	name := strings.Join(args, ".")
	entries := helpEntries(name)
	if cmd, rest, err := root.Find(args); err == nil && len(rest) == 0 {
		cmd.InitDefaultHelpFlag()
		cmd.InitDefaultVersionFlag()
		if err := cmd.Help(); err != nil || entries == nil {
			return err
		}
		entries = append([]string{""}, entries...)
	}
	if entries == nil {
		hint := "see fitscript help, fitscript help functions and fitscript help keys"
		if near := diag.Nearest(name, helpNames(root)); near != "" {
			hint = `did you mean "` + near + `"?`
		}
		p.say(`fitscript: there is no command, function or key "` + diag.Printable(name) + "\"\n  hint: " + hint)
		p.status = badInput
		return nil
	}
	_, err := io.WriteString(p.stdout, strings.Join(entries, "\n"))
	return err
}

// helpEntries returns the text on everything that has the name.
func helpEntries(name string) (entries []string) {
	keys := keyTopics()
	if name == "keys" {
		var list page
		for _, t := range keys {
			list = append(list, block{kind: tableRow, term: t.name, text: t.summary})
		}
		return []string{
			"The keys of a job file. A dataset also takes those of data. For more, see\nfitscript help KEY.\n",
			list.String(),
		}
	}
	if rest, found := strings.CutPrefix(name, "datasets."); found && !hasTopic(keys, name) {
		name = rest
	}
	for _, t := range append(functionTopics(), keys...) {
		// What a dataset repeats of the job is shown only when asked for by its path.
		if t.name == name || strings.HasSuffix(t.name, "."+name) && !strings.HasPrefix(t.name, "datasets.") {
			entries = append(entries, strings.TrimRight(t.String(), "\n")+"\n")
		}
	}
	if slices.Contains(pageNames(), name) {
		entries = append(entries, readPage(name).String())
	}
	return entries
}

func helpNames(root *cobra.Command) []string {
	names := append(pageNames(), "keys")
	for _, cmd := range root.Commands() {
		if !cmd.Hidden {
			names = append(names, cmd.Name())
		}
	}
	for _, t := range append(functionTopics(), keyTopics()...) {
		names = append(names, t.name, t.word())
	}
	slices.Sort(names)
	return slices.Compact(names)
}
