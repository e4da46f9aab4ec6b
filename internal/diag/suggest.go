package diag

import (
	"fmt"
	"strings"
)

// Nearest returns the candidate that name is most likely a slip for, or "".
func Nearest(name string, candidates []string) string {
	const longest = 100 // the cost grows as the square of the length
	typed := []rune(strings.ToLower(name))
	if len(typed) > longest {
		return ""
	}
	best, least := "", 1+(len(typed)+1)/3
	for _, c := range candidates {
		known := []rune(strings.ToLower(c))
		if gap := len(known) - len(typed); gap >= least || -gap >= least {
			continue
		}
		if d := distance(typed, known); d < least && d < max(len(typed), len(known)) {
			best, least = c, d
		}
	}
	return best
}

// Suggest returns a hint that names the nearest candidate or, failing that,
// lists the candidates, which are called plural.
func Suggest(name, plural string, candidates []string) string {
	if near := Nearest(name, candidates); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	if len(candidates) == 0 {
		return "there are no " + plural
	}
	return fmt.Sprintf("the %s are %s", plural, Enumerate(candidates, 24))
}

// Enumerate joins up to most items as prose: "a, b and c".
func Enumerate(items []string, most int) string {
	switch n := len(items); {
	case n > most:
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), n-most)
	case n > 1:
		return strings.Join(items[:n-1], ", ") + " and " + items[n-1]
	}
	return strings.Join(items, "")
}

// distance counts edits, a swap of neighbours being one.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		older, old, row = old, row, older
		row[0] = i
		for j := 1; j <= len(b); j++ {
			change := old[j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			row[j] = min(old[j]+1, row[j-1]+1, change)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
	}
	return row[len(b)]
}
