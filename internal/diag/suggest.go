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
	best := ""
	const lettersPerEdit = 3 // with more edits, unrelated short names would match
	least := 1 + (len(typed)+1)/lettersPerEdit
	for _, c := range candidates {
		known := []rune(strings.ToLower(c))
		if gap := len(known) - len(typed); gap >= least || -gap >= least {
			continue
		}
		if d := distance(typed, known); d < least && d < max(len(typed), len(known)) {
			best = c
			least = d
		}
	}
	return best
}

// Suggest returns a hint that names the nearest candidate or, failing that,
// lists the candidates, which are called plural.
func Suggest(name, plural string, candidates []string) string {
	if near := Nearest(name, candidates); near != "" {
		return DidYouMean(near)
	}
	if len(candidates) == 0 {
		return "there are no " + plural
	}
	const mostListed = 24 // a few lines
	return fmt.Sprintf("the %s are %s", plural, Enumerate(candidates, mostListed))
}

// DidYouMean returns the hint that offers a correction.
func DidYouMean(correction string) string { return fmt.Sprintf("did you mean %q?", correction) }

// Count gives n with a noun whose plural ends in s: "1 line", "2 lines".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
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

// distance is the optimal string alignment distance, a restricted Damerau-Levenshtein
// distance: it counts edits, a swap of neighbours being one. It keeps three rows of the table.
func distance(a, b []rune) int {
	older := make([]int, len(b)+1)
	old := make([]int, len(b)+1)
	row := make([]int, len(b)+1)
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
