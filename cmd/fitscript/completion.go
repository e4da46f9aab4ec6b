package main

import (
	"strings"

	"github.com/spf13/cobra"
)

// addCompletions tells the shell what the arguments and flags of each command are.
func addCompletions(root *cobra.Command) {
	words := func(list ...string) cobra.CompletionFunc {
		return cobra.FixedCompletions(list, cobra.ShellCompDirectiveNoFileComp)
	}
	files := func(extensions ...string) cobra.CompletionFunc {
		return cobra.FixedCompletions(extensions, cobra.ShellCompDirectiveFilterFileExt)
	}
	flags := map[string]cobra.CompletionFunc{
		"out":       cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		"delimiter": words("tab", "space"),
		"decimal":   words(".", ","),
		"encoding":  words("utf-8", "utf-16", "windows-1250", "windows-1251", "windows-1252"),
		"set":       completeSetting,
		"threads":   words(),
		"skip":      words(),
		"sheet":     words(),
		"tolerance": words(),
		"shard":     words(),
		"tasks":     words(),
	}
	for _, cmd := range append([]*cobra.Command{root}, root.Commands()...) {
		if strings.Contains(cmd.Use, " JOB") {
			cmd.ValidArgsFunction = files("yaml", "yml")
		} else if cmd.Name() == "compare" {
			cmd.ValidArgsFunction = files("yaml", "yml", "json")
		}
		for name, complete := range flags {
			_ = cmd.RegisterFlagCompletionFunc(name, complete) // It fails where there is no such flag.
		}
	}
}

// completeSetting offers the keys whose paths hold no name of the user's.
func completeSetting(_ *cobra.Command, _ []string, typed string) (keys []string, _ cobra.ShellCompDirective) {
	for _, t := range keyTopics() {
		named := strings.HasPrefix(t.name, "parameters.") || strings.HasPrefix(t.name, "datasets.") ||
			strings.HasPrefix(t.name, "data.grid.")
		if strings.HasPrefix(t.name, typed) && !named && t.name != "extends" {
			keys = append(keys, cobra.CompletionWithDesc(t.name, strings.ReplaceAll(t.summary, "`", "")))
		}
	}
	return keys, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}
