package tree

import (
	"fmt"
	"strings"

	"github.com/fitscript/fitscript/internal/diag"
)

// acceptDirective turns a %YAML 1.x line above the document into a comment, which moves no
// other character. yaml.v3 refuses all but 1.1, though the versions differ only in how they
// type scalars, and we do that ourselves.
func (s *source) acceptDirective() *diag.Error {
	for i, line := range s.lines {
		code, _, _ := strings.Cut(line, "#")
		words := strings.Fields(code)
		switch {
		case len(words) == 0:
		case line[0] != '%':
			return nil
		case words[0] != "%YAML":
		case len(words) != 2 || !strings.HasPrefix(words[1], "1."):
			return diag.New(s.pos(s.starts[i]), fmt.Sprintf("%q is not a version of YAML that a job can have", line),
				"write %YAML 1.2, or remove the line")
		default:
			s.runes[s.starts[i]] = '#'
			s.lines[i] = "#" + line[1:]
			s.text = string(s.runes)
		}
	}
	return nil
}
