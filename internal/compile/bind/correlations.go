package bind

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/frame"
)

// mostJoined limits the segments of one series, which are evaluated as one.
const mostJoined = 500

// strand is the segments of one series.
type strand struct {
	responses []*Response // of each segment
	segments  []*Segment
}

// seriesFinder gathers the series of one dataset.
type seriesFinder struct {
	*NoiseModel
	ds *dataset
	// patterns has those of the series that are one segment, by its rows.
	patterns map[*Rows]*noise.Pattern
}

func (n *NoiseModel) addSeries() error {
	if phi := n.model.Phi(); phi != nil && phi.Fixed {
		n.FixedPhi = phi.Start.Value
	} else if phi != nil {
		n.Phi = phi.First
	}
	refs := n.mean.traces()
	for _, ds := range n.model.datasets {
		f := seriesFinder{n, ds, make(map[*Rows]*noise.Pattern)}
		strands := f.serialStrands()
		pattern := f.serialPattern
		if !n.Likelihood.Has(noise.Decaying) {
			strands = f.coveredStrands()
			pattern = f.coveredPattern
		}
		for _, s := range strands {
			if len(s.segments) > mostJoined {
				return diag.New(ds.noise.KindPos,
					fmt.Sprintf("one series of correlated errors runs through %d levels; the limit is %d",
						len(s.segments), mostJoined),
					"merge levels with a let expression; "+
						"with ar1, name under within the column whose levels are independent series")
			}
			series := noise.Series{Pattern: f.patterns[s.segments[0].Rows]}
			if series.Pattern == nil || len(s.segments) > 1 {
				var err error
				series.Pattern, err = pattern(s)
				if err != nil {
					return err
				}
			}
			if len(s.segments) == 1 {
				f.patterns[s.segments[0].Rows] = series.Pattern
			}
			for _, segment := range s.segments {
				series.Traces = append(series.Traces, refs[segment])
			}
			n.Series = append(n.Series, series)
		}
	}
	return nil
}

func strandOf(r *Response, segments ...*Segment) strand {
	return strand{slices.Repeat([]*Response{r}, len(segments)), segments}
}

// entry is an observation of a strand: its place among them, its row, and its key for sorting.
type entry struct {
	index, row int
	key        float64
}

func (s strand) sorted(key func(r *Response, row, line int) float64) (entries []entry) {
	for k, segment := range s.segments {
		for i := range segment.Rows.Len() {
			row := segment.Rows.At(i)
			entries = append(entries, entry{len(entries), row, key(s.responses[k], row, segment.Line)})
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
	return entries
}

func patternOf(entries []entry) *noise.Pattern {
	p := &noise.Pattern{Places: make([]int, len(entries))}
	for place, e := range entries {
		p.Places[e.index] = place
	}
	return p
}

func (f seriesFinder) position() func(*Response, int, int) float64 {
	along := f.ds.frame.Eval(f.ds.along)
	return func(_ *Response, row, line int) float64 { return along.At(row, line) }
}

// serialStrands makes a series of each line of each response, or of each level of within.
// Without that, positions that repeat make one of each segment.
func (f seriesFinder) serialStrands() (strands []strand) {
	if f.ds.along == nil {
		return nil
	}
	position := f.position()
	for _, r := range f.ds.responses {
		for _, line := range r.byLine() {
			repeats := false
			if len(line) > 1 && f.ds.noise.Within == nil {
				entries := strandOf(r, line...).sorted(position)
				repeats = len(entries) > len(slices.CompactFunc(entries, func(a, b entry) bool {
					return a.key == b.key
				}))
			}
			byKey := make(map[string]int)
			for _, s := range line {
				var key []byte
				for _, name := range f.ds.noise.Within {
					key = appendKey(key, f.ds.per[dsl.Normalize(name.Value)].values.At(s.at, s.Line))
				}
				at, known := byKey[string(key)]
				if !known || repeats {
					at = len(strands)
					byKey[string(key)] = len(strands)
					strands = append(strands, strand{})
				}
				strands[at].responses = append(strands[at].responses, r)
				strands[at].segments = append(strands[at].segments, s)
			}
		}
	}
	return strands
}

func (f seriesFinder) serialPattern(s strand) (*noise.Pattern, error) {
	entries := s.sorted(f.position())
	text := f.ds.noise.Argument
	p := patternOf(entries)
	describe := func(e entry) string { return f.ds.frame.Describe(e.row, s.segments[0].Line) }
	for i, e := range entries {
		switch {
		case !kernel.Finite(e.key):
			return nil, diag.New(text.Pos, fmt.Sprintf("%s is %g in %s", text.Value, e.key, describe(e)), leaveOut)
		case i == 0:
		case e.key == entries[i-1].key:
			return nil, diag.New(text.Pos,
				fmt.Sprintf("%s is %g in both %s and %s, so ar1 would make their errors equal",
					text.Value, e.key, describe(entries[i-1]), describe(e)),
				"if they belong to independent series, name the column that tells those apart, as in within: subject")
		default:
			p.Gaps = append(p.Gaps, e.key-entries[i-1].key)
		}
	}
	return p, nil
}

// coveredStrands makes a series of each line of each response, or one of all if the
// matrix is large enough for the responses one after the other.
func (f seriesFinder) coveredStrands() (strands []strand) {
	for _, r := range f.ds.responses {
		for _, line := range r.byLine() {
			strands = append(strands, strandOf(r, line...))
		}
	}
	if f.ds.frame.Lines > 1 || f.ds.frame.Source().Covariance.SymmetricDim() != f.ds.frame.Rows*len(strands) {
		return strands
	}
	var all strand
	for _, s := range strands {
		all.responses = append(all.responses, s.responses...)
		all.segments = append(all.segments, s.segments...)
	}
	return []strand{all}
}

func (f seriesFinder) coveredPattern(s strand) (*noise.Pattern, error) {
	// A squared pivot below this share of its variance is rounding error: the matrix is singular.
	const leastPivot = 1e-14
	whole := f.ds.frame.Source().Covariance
	rows := f.ds.frame.Rows
	pos := f.ds.noise.Argument.Pos
	size := whole.SymmetricDim()
	stacked := s.responses[0] != s.responses[len(s.responses)-1]
	entries := s.sorted(func(r *Response, row, _ int) float64 {
		if stacked {
			row += rows * slices.Index(f.ds.responses, r)
		}
		return float64(row)
	})
	index := func(i int) int { return int(entries[i].key) }
	switch {
	case stacked || size == rows:
	case size == len(entries):
		index = func(i int) int { return i }
	default:
		return nil, wrongSize(pos, whole, rows, len(entries))
	}
	part := mat.NewSymDense(len(entries), nil)
	for i := range entries {
		for j := range i + 1 {
			part.SetSym(i, j, whole.At(index(i), index(j)))
		}
	}
	var cholesky mat.Cholesky
	p := patternOf(entries)
	definite := cholesky.Factorize(part)
	p.Factor = new(mat.TriDense)
	if definite {
		cholesky.UTo(p.Factor)
	}
	for i := 0; i < len(entries) && definite; i++ {
		definite = p.Factor.At(i, i)*p.Factor.At(i, i) > leastPivot*part.At(i, i)
	}
	if !definite {
		return nil, diag.New(pos, "the covariance matrix "+whole.File+" is not positive definite",
			"save it with more digits, and leave out any row that is computed from others")
	}
	return p, nil
}

func wrongSize(pos diag.Pos, c *frame.Covariance, rows, observed int) error {
	have := fmt.Sprintf("%d rows", rows)
	if observed != rows {
		have += fmt.Sprintf(", of which %d are fitted", observed)
	}
	return diag.New(pos,
		fmt.Sprintf("the covariance matrix %s is %d×%[2]d, but the data have %s", c.File, c.SymmetricDim(), have),
		"give it a row and a column for each row of the data, in their order")
}
