package frame

import (
	"slices"
	"unicode"
)

// shortestMisspelt is the fewest letters that a word must have for a slip in it to be evident.
// Shorter ones are often codes, such as the numerals ii and iii.
const shortestMisspelt = 5

// Misspelt returns the candidate for which a text is evidently a slip of the keys, or "". It is
// far stricter than a suggestion, since labels that mean different things are often alike: run3 and
// run1, nitrite and nitrate, methanol and ethanol. So it allows only another separator between
// words, or one small letter that is dropped, added or swapped after the start of a long word.
func Misspelt(text string, candidates []string) string {
	typed := joinWords(text)
	for _, c := range candidates {
		known := joinWords(c)
		if c != text && (slices.Equal(typed, known) || isSlip(typed, known)) {
			return c
		}
	}
	return ""
}

// joinWords drops the separators that stand between letters.
func joinWords(text string) (joined []rune) {
	runes := []rune(text)
	for i, r := range runes {
		isBetween := i > 0 && i+1 < len(runes) && unicode.IsLetter(runes[i-1]) && unicode.IsLetter(runes[i+1])
		isSeparator := r == ' ' || r == '_' || r == '-'
		if !isBetween || !isSeparator {
			joined = append(joined, r)
		} else if isCode(runes[i+1:]) {
			joined = append(joined, ' ')
		}
	}
	return joined
}

// isCode reports whether a text starts with a word so short as the "ab" of "group_ab".
func isCode(rest []rune) bool {
	const longestCode = 3
	return leadingLetters(rest) <= longestCode
}

func leadingLetters(runes []rune) int {
	if end := slices.IndexFunc(runes, func(r rune) bool { return !unicode.IsLetter(r) }); end >= 0 {
		return end
	}
	return len(runes)
}

// isSlip reports whether two texts differ by one small letter, or the order of two, in a long word.
func isSlip(long, short []rune) bool {
	if len(long) < len(short) {
		long, short = short, long
	}
	at := 0
	for at < len(short) && long[at] == short[at] {
		at++
	}
	if at == len(long) || !unicode.IsLower(long[at]) {
		return false
	}
	start := at
	for start > 0 && unicode.IsLetter(long[start-1]) {
		start--
	}
	if start == at || leadingLetters(long[start:]) < shortestMisspelt {
		return false
	}
	if len(long) > len(short) {
		return slices.Equal(long[at+1:], short[at:])
	}
	isSwapped := at+1 < len(long) && long[at] == short[at+1] && long[at+1] == short[at]
	return isSwapped && unicode.IsLower(short[at]) && slices.Equal(long[at+2:], short[at+2:])
}
