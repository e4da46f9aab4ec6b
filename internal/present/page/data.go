package page

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
)

// figures writes the scripts' data as JSON. The encoder holds all of a value in memory, so the long lists go an
// item at a time. It escapes <, so no text can end the element.
func (d *document) figures(f figures) {
	member(d, `{"Percent":`, f.Percent)
	member(d, `,"SigmaNote":`, f.SigmaNote)
	items(d, `,"Responses":`, f.Responses)
	member(d, `,"Predictions":`, f.Predictions)
	member(d, `,"Unknowns":`, f.Unknowns)
	member(d, `,"Profiles":`, f.Profiles)
	items(d, `,"Sections":`, f.Sections)
	member(d, `,"Successive":`, f.Successive)
	member(d, `,"Lasso":`, f.Lasso)
	member(d, `,"Correlations":`, f.Correlations)
	d.markup("}\n")
}

func member[T any](d *document, before string, value T) {
	d.markup(before)
	d.err = cmp.Or(d.err, json.NewEncoder(unbroken{d.out}).Encode(value))
}

func items[T any](d *document, before string, list []T) {
	if len(list) == 0 {
		member(d, before, list)
		return
	}
	before += "["
	for i := range list {
		member(d, before, &list[i])
		before = ","
	}
	d.markup("]")
}

// unbroken drops the line end with which the encoder follows a value.
type unbroken struct{ io.Writer }

func (u unbroken) Write(p []byte) (int, error) {
	_, err := u.Writer.Write(bytes.TrimSuffix(p, []byte("\n")))
	return len(p), err
}
