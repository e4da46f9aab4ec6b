package tree

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

// Between braces or brackets a comma ends a value, and a colon counts only
// before a space. The checks here find where that changes the meaning.

// cutExpression finds parentheses that open in one member of y and close in a
// later one, as in {f: pow(x, 2)}.
func (b *builder) cutExpression(y *yaml.Node) *Node {
	if y.Style&yaml.FlowStyle == 0 {
		return nil
	}
	var opener *yaml.Node
	for _, member := range y.Content {
		if !isPlain(member) {
			continue
		}
		switch open := strings.Count(member.Value, "(") - strings.Count(member.Value, ")"); {
		case open > 0 && opener == nil:
			opener = member
		case open < 0 && opener != nil:
			return b.fault(b.pos(opener),
				fmt.Sprintf("YAML ends %q at the comma, because it stands in braces or brackets", opener.Value),
				"put the whole expression in quotes, or on a line of its own")
		}
	}
	return nil
}

// strayKey finds the keys that {start: 1,5} and {start:1} give rise to.
func (b *builder) strayKey(y *yaml.Node) *Node {
	var fault *Node
	for i := 0; i < len(y.Content); i += 2 {
		if !b.isBare(y, i) {
			continue
		}
		key := y.Content[i]
		if name, value, found := strings.Cut(key.Value, ":"); found && value != "" {
			fault = b.fault(b.pos(key), fmt.Sprintf("%q needs a space after the colon", key.Value),
				fmt.Sprintf("write %s: %s", name, value))
		} else if i > 0 && b.splitsNumber(y.Content[i-1], key) {
			whole := y.Content[i-1]
			fault = b.fault(b.pos(whole),
				fmt.Sprintf("%s,%s is not a number: YAML ends the value at the comma", whole.Value, key.Value),
				fmt.Sprintf("numbers have a decimal point and no other separator, as in %s.%s", whole.Value, key.Value))
		}
	}
	return fault
}

// isBare reports whether the key at index i of mapping y has no colon.
func (b *builder) isBare(y *yaml.Node, i int) bool {
	key := y.Content[i]
	return y.Style&yaml.FlowStyle != 0 && isPlain(key) && isEmpty(y.Content[i+1]) &&
		b.src.at(b.src.skipBlank(b.end(key))) != ':' && !strings.HasSuffix(key.Value, ":")
}

// splitsNumber reports whether only a comma stands between digits of the two.
func (b *builder) splitsNumber(left, right *yaml.Node) bool {
	isDigit := func(offset int) bool { return b.src.at(offset) >= '0' && b.src.at(offset) <= '9' }
	comma := b.end(left)
	return isPlain(left) && left.Value != "" && b.src.offset(right) == comma+1 && isDigit(comma-1) && isDigit(comma+1)
}

// end returns the offset after a plain scalar that stands on one line.
func (b *builder) end(y *yaml.Node) int {
	return b.src.afterAnchor(y) + utf8.RuneCountInString(y.Value)
}
