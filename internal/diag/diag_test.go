package diag

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestError(t *testing.T) {
	tests := []struct {
		err  *Error
		want string
	}{
		{New(Pos{}, "wrong", ""), "wrong"},
		{New(Pos{File: "a"}, "wrong", "mend it"), "a: wrong\n  hint: mend it"},
		{New(Pos{Line: 2, Column: 3}, "wrong", ""), "2:3: wrong"},
		{New(Pos{"a", 2, 0, "1, x"}, "wrong", ""), "a:2: wrong\n    1, x"},
		{New(Pos{"a", 2, 4, "τ:\tx"}, "wrong", ""), "a:2:4: wrong\n    τ: x\n       ^"},
		{New(Pos{"a", 2, 9, "xy"}, "wrong", ""), "a:2:9: wrong\n    xy\n      ^"},
		{New(Pos{"a", 2, 1, "  "}, "wrong", ""), "a:2:1: wrong"},
		{New(Pos{"a\n", 2, 0, "x\x1b[0m"}, "b\u202ec", "d\u009be"), "a :2: b c\n    x [0m\n  hint: d e"},
	}
	for _, test := range tests {
		if got := test.err.Error(); got != test.want {
			t.Errorf("got\n%s\nwant\n%s", got, test.want)
		}
	}
}

func TestCaretStaysUnderItsCharacterInALongLine(t *testing.T) {
	for column := 1; column <= 300; column++ {
		source := strings.Repeat("é", column-1) + "X" + strings.Repeat("é", 300-column)
		lines := strings.Split(New(Pos{"a", 1, column, source}, "wrong", "").Error(), "\n")
		if shown := []rune(lines[1]); len(shown) > 125 || slices.Index(shown, 'X') != strings.Index(lines[2], "^") {
			t.Fatalf("column %d:\n%s\n%s", column, lines[1], lines[2])
		}
	}
}

func TestTextKeepsItsPlace(t *testing.T) {
	text := Text{Value: "τ ~ α + b", Pos: Pos{Line: 3, Column: 8}}
	part := text.Slice(4, 9).Slice(2, 5)
	if part.Value != "+ b" || part.Pos.String() != "3:14" || part.At(2).String() != "3:16" {
		t.Errorf("got %q at %v, ending at %v", part.Value, part.Pos, part.At(2))
	}
	if got := (Text{Value: "ab"}).At(1); got != (Pos{}) {
		t.Errorf("text without a place is at %v", got)
	}
}

func TestList(t *testing.T) {
	here, there := Pos{File: "here"}, Pos{File: "there"}
	var l List
	if l.Merge(here, nil); l.Err() != nil {
		t.Fatalf("an empty list is the error %v", l.Err())
	}
	l.Add(there, "one", "")
	l.Merge(here, List{New(there, "one", ""), New(Pos{}, "two", "")})
	l.Merge(here, fmt.Errorf("wrapped: %w", New(there, "three", "")))
	l.Merge(here, errors.New("four"))
	if got, want := l.Err().Error(), "there: one\nhere: two\nthere: three\nhere: four"; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	for line := range 2000 {
		l.Add(Pos{Line: line + 1}, "more", "")
	}
	if got := l.Error(); !strings.HasSuffix(got, "\n21: more\nand 1979 more errors") {
		t.Errorf("got\n%s", got)
	}
}

func TestSuggest(t *testing.T) {
	keys := []string{"start", "min", "max", "fixed", "k", "τ1"}
	const listed = "the keys are start, min, max, fixed, k and τ1"
	for name, want := range map[string]string{
		"satrt": "start", "stat": "start", "starts": "start", "FIXED": "fixed", "mix": "min", "K": "k", "τ2": "τ1",
		"x": "", "bounds": "", "": "", strings.Repeat("start", 1000): "",
	} {
		hint := fmt.Sprintf("did you mean %q?", want)
		if want == "" {
			hint = listed
		}
		if got := Suggest(name, "keys", keys); got != hint {
			t.Errorf("%.20q: got %q, want %q", name, got, hint)
		}
	}
	if got := Suggest("a", "keys", nil); got != "there are no keys" {
		t.Errorf("got %q", got)
	}
}

func TestEnumerate(t *testing.T) {
	for n, want := range []string{"", "a", "a and b", "a, b and c", "a, b, c and 1 more"} {
		if got := Enumerate([]string{"a", "b", "c", "d"}[:n], 3); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
