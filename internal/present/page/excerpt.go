package page

import (
	"bytes"
	"encoding/json"
)

// overviewFigures has the curves under Fits, so that they are drawn after the estimates.
type overviewFigures struct {
	figures
	Fits []encodedResponse
}

// excerpt is the part of [figures] that an overview takes from a fit.
type excerpt struct {
	SigmaNote string
	Responses []encodedResponse
}

// encodedResponse is a [Response] as JSON, by field.
type encodedResponse map[string]json.RawMessage

const modelStart, dataStart = `<dl class="model">`, `<script type="application/json" id="data">`

// excerpts takes the model, as HTML, and the curves from the pages of the fits that are drawn.
// A user's text cannot hold the marks that are looked for, as it is escaped.
func (o *Overview) excerpts() (model []byte, taken excerpt, err error) {
	const mostOfEach, mostBytes = 3, 2 << 20
	size := 0
	for i, drawn := range o.Drawn {
		var page bytes.Buffer
		if err := drawn.WritePage(&page); err != nil {
			return nil, taken, err
		}
		between := func(start, end string) []byte {
			_, rest, _ := bytes.Cut(page.Bytes(), []byte(start))
			inside, _, _ := bytes.Cut(rest, []byte(end))
			return inside
		}
		// Datasets may have a model each, and one would pass for that of all.
		if own := between(modelStart, "</dl>"); i == 0 {
			model = own
		} else if !bytes.Equal(model, own) {
			model = nil
		}
		var own excerpt
		if err := json.Unmarshal(between(dataStart, "</script>"), &own); err != nil {
			return nil, taken, err
		}
		for _, r := range own.Responses[:min(len(own.Responses), mostOfEach)] {
			size += len(r["Curves"]) + len(r["Scatter"])
			if string(r["Matrix"]) != "null" || size > mostBytes {
				continue
			}
			var heading string
			if err := json.Unmarshal(r["Heading"], &heading); err != nil {
				return nil, taken, err
			}
			name := o.Report.Each + " " + withoutFolders(drawn.Name, o.Report.Provenance)
			if heading != "" && heading != drawn.Name {
				name += ", " + heading
			}
			if r["Heading"], err = json.Marshal(name); err != nil {
				return nil, taken, err
			}
			taken.Responses = append(taken.Responses, r)
			taken.SigmaNote = own.SigmaNote
		}
	}
	return model, taken, nil
}
