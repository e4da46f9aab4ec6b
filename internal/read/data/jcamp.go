package data

import (
	"bytes"
	"fmt"

	"github.com/fitscript/fitscript/internal/diag"
)

// refuseJCAMP refuses the records of JCAMP-DX that change what the numbers
// below them mean. They would otherwise pass for comments.
func (r *reader) refuseJCAMP() error {
	var factor line
	for _, l := range r.sample.records {
		key, value, _ := bytes.Cut(bytes.TrimLeft(l.text, "# \t"), []byte("="))
		value, _, _ = bytes.Cut(value, []byte("$$"))
		key = trim(key)
		value = trim(value)
		switch {
		case bytes.Contains(value, []byte("++(")):
			return diag.New(r.pos(l.number),
				"this JCAMP-DX file packs several points into a line, which fitscript does not read",
				"export the spectrum as text or CSV, with one point to a line")
		case isAmong(key, "xfactor", "yfactor") && valueWithEitherMark(value) != 1:
			factor = l
		}
	}
	if factor.number == 0 {
		return nil
	}
	return diag.New(r.pos(factor.number),
		"this JCAMP-DX file scales its numbers by a factor, which fitscript does not apply",
		fmt.Sprintf("export the spectrum as text or CSV; "+
			"or give skip: %d and multiply by XFACTOR and YFACTOR in the model", factor.number))
}
