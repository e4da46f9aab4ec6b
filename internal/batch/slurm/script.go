package slurm

import (
	"strconv"
	"strings"
)

// Script returns a script for sh that does what Submit does.
func (s Submission) Script() string {
	script := "#!/bin/sh\nset -e\nmkdir -p " + Quote(s.Logs) + "\n"
	dependency := ""
	if len(s.Tasks) > 0 {
		script += "\narray=$(" + s.array().text("") + ")\n"
		dependency = " " + afterArray + `"${array%%;*}"`
	}
	return script + "\n" + s.merge().text(dependency)
}

// text gives the batch script as a here-document, whose end mark no path may hold.
func (c call) text(moreArgs string) string {
	end := "END"
	for strings.Contains(c.script, end) {
		end += "_"
	}
	return "sbatch " + Quote(c.args...) + moreArgs + " <<'" + end + "'\n" + c.script + end + "\n"
}

// Quote returns text that sh reads as exactly these words.
func Quote(words ...string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@%"
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = word
		if word == "" || strings.Trim(word, plain) != "" {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// Ranges writes rising indices as in 1-3,7.
func Ranges(indices []int) string {
	var ranges []string
	for first := 0; first < len(indices); {
		last := first
		for last+1 < len(indices) && indices[last+1] == indices[last]+1 {
			last++
		}
		text := strconv.Itoa(indices[first])
		if last > first {
			text += "-" + strconv.Itoa(indices[last])
		}
		ranges = append(ranges, text)
		first = last + 1
	}
	return strings.Join(ranges, ",")
}
