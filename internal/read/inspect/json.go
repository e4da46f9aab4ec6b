package inspect

import (
	"context"
	"encoding/json"
	"math"

	"github.com/fitscript/fitscript/internal/present/decimal"
	"github.com/fitscript/fitscript/internal/read/data"
)

type fileJSON struct {
	Format     data.Format `json:"format"`
	Read       string      `json:"read"`
	Encoding   string      `json:"encoding,omitempty"`
	Delimiter  string      `json:"delimiter,omitempty"`
	Decimal    string      `json:"decimal,omitempty"`
	Sheet      string      `json:"sheet,omitempty"`
	Sheets     []string    `json:"sheets,omitempty"`
	HeaderLine int         `json:"header_line,omitempty"`
	Skipped    []spanJSON  `json:"skipped"`

	Rows    int          `json:"rows,omitempty"`
	Columns []columnJSON `json:"columns,omitempty"`

	Shape          []int      `json:"shape,omitempty"`
	Axes           []endsJSON `json:"axes,omitempty"`
	Missing        *int       `json:"missing,omitempty"`
	SingularValues []float64  `json:"singular_values,omitempty"`
	LikelyRank     *int       `json:"likely_rank,omitempty"`
}

type spanJSON struct {
	From int `json:"from"`
	To   int `json:"to"`
}

type endsJSON struct {
	First cell `json:"first"`
	Last  cell `json:"last"`
}

type columnJSON struct {
	Name string `json:"name"`
	endsJSON
	Holds   string `json:"holds"`
	Missing int    `json:"missing"`
	Text    int    `json:"text"`
}

// MarshalJSON writes null for a missing value, and infinity as text.
func (c cell) MarshalJSON() ([]byte, error) {
	switch {
	case c.text != "" || math.IsInf(c.number, 0):
		return json.Marshal(c.String())
	case math.IsNaN(c.number):
		return []byte("null"), nil
	}
	return decimal.Append(nil, c.number), nil
}

// JSON describes the file to a program.
func (f *File) JSON(ctx context.Context) ([]byte, error) {
	r := f.Reading
	out := fileJSON{
		Format: r.Format, Read: r.String(), Encoding: r.Encoding, Delimiter: r.Delimiter, Decimal: r.Decimal,
		Sheet: r.Sheet, Sheets: r.Sheets, HeaderLine: r.HeaderLine, Skipped: []spanJSON{},
	}
	for _, lines := range r.Skipped {
		out.Skipped = append(out.Skipped, spanJSON(lines))
	}
	if m := f.Matrix; m != nil {
		s, err := f.singularValues(ctx)
		if err != nil {
			return nil, err
		}
		out.Shape = []int{len(m.First), len(m.Second)}
		out.Missing = &m.Missing
		out.SingularValues = s.values
		out.LikelyRank = &s.rank
		for _, axis := range [][]float64{m.First, m.Second} {
			first, last := ends(axis)
			out.Axes = append(out.Axes, endsJSON{first, last})
		}
	} else {
		out.Rows = f.Table.Rows
		for _, c := range f.Table.Columns {
			e := extentOf(c)
			out.Columns = append(out.Columns,
				columnJSON{c.Header, endsJSON{e.first, e.last}, e.kind, c.Missing, e.text})
		}
	}
	text, err := json.MarshalIndent(out, "", "  ")
	return append(text, '\n'), err
}
