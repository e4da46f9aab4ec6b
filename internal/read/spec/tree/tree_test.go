package tree

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestFaults(t *testing.T) {
	for _, c := range []struct{ source, place, words string }{
		{"a: 1\nb: ! x\n", "2:4", "tag"},
		{"a: &n ! x\n", "1:7", "tag"},
		{"a: !!str x\n", "1:4", "tag"},
		{"a: 1\nb: !(x > 4)\n", "2:4", "not("},
		{"a: 1\nb: 2\na: 3\n", "3:1", "twice"},
		{"a: 1\n---\nb: 2\n", "2:1", "second"},
		{"a: {f: pow(x, 2), g: 1}\n", "1:8", "quotes"},
		{"a: {f(x, y): x*y}\n", "1:5", "quotes"},
		{"a: [y ~ max(x, 0), z ~ x]\n", "1:5", "quotes"},
		{"a: {start: 1,5}\n", "1:12", "1.5"},
		{"a: {min: -1,5e-3, max: 2}\n", "1:10", "-1.5e-3"},
		{"a: {start:1}\n", "1:5", "start: 1"},
		{"a: &x [*x]\n", "1:8", "own anchor"},
		{"a: {<<: 3}\n", "1:5", "merge"},
		{"a: {[b]: 3}\n", "1:5", "name"},
		{"a: 1\nb: x\x01\n", "2:5", "U+0001"},
		{"a: 1\nb: c ? d : e\nf: 1\n", "2:10", "if("},
		{"b: c ? d : e\n", "1:10", "if("},
		{"title: Run 3: cold\n", "1:13", "quotes"},
		{"a:\n  b: 1\n  c: 2\n  d: [x]*k\n  e: 1\n", "4:6", "quotes"},
		{"a:\n  b: - x\n", "2:6", "quotes"},
		{"a:\n  b: |x|\n", "2:6", "quotes"},
		{"a:\n  b: ,\nc: 1\n", "2:6", "quotes"},
		{"a:\n  unit: %\n", "2:9", "quotes"},
		{"a: 1\nb: 2\nc: *k\nd: 1\n", "3:4", "alias"},
		{"a: 1\nb: \"u\" == s\n", "2:4", "other kind"},
		{"a: 1\nb: \"C:\\data\"\n", "2:7", "single quotes"},
		{"a: \"x\nb: 1\nc: 2\n", "1:4", "not closed"},
		{"a: 1\nb: \"x\nc: 2\nd: \"y\"\n", "2:4", "not closed"},
		{"a:\n  x: [1, 2\n  y: [3, 4]\nb: 1\n", "2:6", "not closed"},
		{"a:\n  x: {b: 1,\n", "2:6", "not closed"},
		{"a: 1\nb: {x: [1, 2}\n", "2:8", "not closed"},
		{"a: {\n  b: 1,\n  c: x ? y : z,\n  d: 2}\n", "3:6", "quotes"},
		{"```yaml\na: 1\n```\n", "1:1", "Markdown"},
		{"a:\n\tb: 1\n", "2:1", "tab"},
		{"a:\n  b: 1\n\tc: 1\n", "3:1", "tab"},
		{"a:\n  b: 1\n  c: 1\n d: 1\n", "4:2", "indentation"},
		{"a:\n  b: 1\n    c: 1\n", "3:5", "indentation"},
		{"a:\n  b: {x: 1}\n    c: 1\n", "3:5", "indentation"},
		{"a:\n  b\n  c: 1\n", "2:3", "key: value"},
		{"a:\n  b: 1\n  c:2\n  d: 1\n", "3:3", "space"},
		{"a: y ~ b\n+ c\nd: 1\n", "2:1", "indent"},
		{"a:\n  b: 1\n  - c\n", "3:3", "list item"},
	} {
		_, faults := Parse("j", c.source)
		if len(faults) != 1 || faults[0].Pos.String() != "j:"+c.place || !strings.Contains(faults[0].Message+faults[0].Hint, c.words) {
			t.Errorf("%q: want one fault at %s with %q, got\n%v", c.source, c.place, c.words, faults)
		}
	}
}

func show(n *Node) string {
	var parts []string
	for _, item := range n.Items {
		parts = append(parts, show(item))
	}
	for _, e := range n.Entries {
		parts = append(parts, e.Key.Value+"="+show(e.Value))
	}
	if n.Kind == List || n.Kind == Mapping {
		return fmt.Sprint(parts)
	}
	return n.Value
}

func TestTrees(t *testing.T) {
	for _, c := range [][2]string{
		{"a: [010, no, 1e3]", "[a=[010 no 1e3]]"},
		{"---\na: 1\n---\n# end\n", "[a=1]"},
		{"a: 1\rb: 2\r\nc: 3\x1a", "[a=1 b=2 c=3]"},
		{"a:\n\u00a0\u00a0b:\u00a01", "[a=[b=1]]"},
		{"a: {b:, c, d: 1, e:}", "[a=[b= c= d=1 e=]]"},
		{"a: x != 1 # !", "[a=x != 1]"},
		{"a: '! x'", "[a=! x]"},
		{"a: &n [1]\nb: *n", "[a=[1] b=[1]]"},
		{"a: &m {x: 1, y: 2}\nb: {<<: [*m, {x: 5, z: 6}], y: 3}", "[a=[x=1 y=2] b=[x=1 z=6 y=3]]"},
	} {
		if root, faults := Parse("j", c[0]); faults != nil || show(root) != c[1] {
			t.Errorf("%q: got %s, want %s\n%v", c[0], show(root), c[1], faults)
		}
	}
}

func TestAliasesAreNotExpanded(t *testing.T) {
	source := "a0: &a0 [1, 1]\n"
	for i := 1; i < 80; i++ {
		source += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i, i-1)
	}
	if root, faults := Parse("j", source); root.Kind != Invalid || len(faults) != 1 {
		t.Errorf("got %v", faults)
	}
}

// Each capital is written once, so its true place can be found by searching.
func TestPlacesInEveryStyle(t *testing.T) {
	styles := []struct {
		opening, closing string
		fillers          []string
	}{
		{"", "", []string{"'", `\`}},
		{"&n ", " # c", nil},
		{"'", "'", []string{"''", `\`, "#"}},
		{`"`, `"`, []string{`\"`, `\\`, `\t`, `\n`, `\ `, `\x20`, `\u03c4`, "\\\n   ", "'"}},
		{"| # c\n  ", "\n", []string{"#", "''"}},
		{">-\n\n  ", "", []string{"#", `\n`}},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		style := styles[random.IntN(len(styles))]
		fillers := append([]string{"", " ", "   ", "τ", "\n  ", " \n\n     "}, style.fillers...)
		source := "λ: " + style.opening + "A"
		for letter := 'B'; letter < 'B'+random.Int32N(12); letter++ {
			source += fillers[random.IntN(len(fillers))] + string(letter)
		}
		source += style.closing
		root, faults := Parse("j", strings.ReplaceAll(source, "\n", []string{"\n", "\r\n", "\r"}[random.IntN(3)]))
		if faults != nil {
			t.Fatalf("%q: %v", source, faults)
		}
		text := root.Entries[0].Value.Text
		for offset, r := range []rune(text.Value) {
			if r < 'A' || r > 'Z' {
				continue
			}
			before, _, _ := strings.Cut(source, string(r))
			lines := strings.Split(before, "\n")
			if want := fmt.Sprintf("j:%d:%d", len(lines), len([]rune(lines[len(lines)-1]))+1); text.At(offset).String() != want {
				t.Fatalf("%q: %c is at %s, not %s", source, r, want, text.At(offset))
			}
		}
	}
}
