package noisemodel

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/dsl"
	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// mostJoined limits the segments of one series, which are evaluated as one.
const mostJoined = 500

// seriesFinder gathers the series of one dataset.
type seriesFinder struct {
	*Model
	ds *model.Dataset
	// patterns has those of the series that are one segment, by its rows.
	patterns map[*model.Rows]*noise.Pattern
}

func (n *Model) addSeries() error {
	if phi := n.model.Phi(); phi != nil && phi.Fixed {
		n.FixedPhi = phi.Start.Value
	} else if phi != nil {
		n.Phi = phi.First
	}
	refs := n.mean.Refs()
	for _, ds := range n.model.Datasets {
		f := seriesFinder{n, ds, make(map[*model.Rows]*noise.Pattern)}
		found := f.serialSeriess()
		pattern := f.serialPattern
		if !n.Likelihood.Has(noise.Decaying) {
			found = f.coveredSeriess()
			pattern = f.coveredPattern
		}
		for _, s := range found {
			if len(s.Segments) > mostJoined {
				return diag.New(ds.Noise.KindPos,
					fmt.Sprintf("one series of correlated errors runs through %d levels; the limit is %d",
						len(s.Segments), mostJoined),
					"merge levels with a let expression; "+
						"with ar1, name under within the column whose levels are independent series")
			}
			series := noise.Series{Pattern: f.patterns[s.Segments[0].Rows]}
			if series.Pattern == nil || len(s.Segments) > 1 {
				var err error
				series.Pattern, err = pattern(s)
				if err != nil {
					return err
				}
			}
			if len(s.Segments) == 1 {
				f.patterns[s.Segments[0].Rows] = series.Pattern
			}
			for _, segment := range s.Segments {
				series.Traces = append(series.Traces, refs[segment])
			}
			n.Series = append(n.Series, series)
		}
	}
	return nil
}

func patternOf(entries []model.SeriesEntry) *noise.Pattern {
	p := &noise.Pattern{Places: make([]int, len(entries))}
	for place, e := range entries {
		p.Places[e.Index] = place
	}
	return p
}

func (f seriesFinder) position() func(*model.Response, int, int) float64 {
	along := f.ds.Frame.Eval(f.ds.Along)
	return func(_ *model.Response, row, line int) float64 { return along.At(row, line) }
}

// serialSeriess makes a series of each line of each response, or of each level of within.
// Without that, positions that repeat make one of each segment.
func (f seriesFinder) serialSeriess() (found []model.Series) {
	if f.ds.Along == nil {
		return nil
	}
	position := f.position()
	for _, r := range f.ds.Responses {
		for _, line := range r.ByLine() {
			repeats := false
			if len(line) > 1 && f.ds.Noise.Within == nil {
				entries := model.SeriesOf(r, line...).Sorted(position)
				repeats = len(entries) > len(slices.CompactFunc(entries, func(a, b model.SeriesEntry) bool {
					return a.Key == b.Key
				}))
			}
			byKey := make(map[string]int)
			for _, s := range line {
				var key []byte
				for _, name := range f.ds.Noise.Within {
					key = model.AppendKey(key, f.ds.Per[dsl.Normalize(name.Value)].Values.At(s.At, s.Line))
				}
				at, known := byKey[string(key)]
				if !known || repeats {
					at = len(found)
					byKey[string(key)] = len(found)
					found = append(found, model.Series{})
				}
				found[at].Responses = append(found[at].Responses, r)
				found[at].Segments = append(found[at].Segments, s)
			}
		}
	}
	return found
}

func (f seriesFinder) serialPattern(s model.Series) (*noise.Pattern, error) {
	entries := s.Sorted(f.position())
	text := f.ds.Noise.Argument
	p := patternOf(entries)
	describe := func(e model.SeriesEntry) string { return f.ds.Frame.Describe(e.Row, s.Segments[0].Line) }
	for i, e := range entries {
		switch {
		case !kernel.Finite(e.Key):
			return nil, diag.New(
				text.Pos,
				fmt.Sprintf("%s is %g in %s", text.Value, e.Key, describe(e)),
				model.LeaveOut,
			)
		case i == 0:
		case e.Key == entries[i-1].Key:
			return nil, diag.New(text.Pos,
				fmt.Sprintf("%s is %g in both %s and %s, so ar1 would make their errors equal",
					text.Value, e.Key, describe(entries[i-1]), describe(e)),
				"if they belong to independent series, name the column that tells those apart, as in within: subject")
		default:
			p.Gaps = append(p.Gaps, e.Key-entries[i-1].Key)
		}
	}
	return p, nil
}

// coveredSeriess makes a series of each line of each response, or one of all if the
// matrix is large enough for the responses one after the other.
func (f seriesFinder) coveredSeriess() (found []model.Series) {
	for _, r := range f.ds.Responses {
		for _, line := range r.ByLine() {
			found = append(found, model.SeriesOf(r, line...))
		}
	}
	if f.ds.Frame.Lines > 1 || f.ds.Frame.Source().Covariance.SymmetricDim() != f.ds.Frame.Rows*len(found) {
		return found
	}
	var all model.Series
	for _, s := range found {
		all.Responses = append(all.Responses, s.Responses...)
		all.Segments = append(all.Segments, s.Segments...)
	}
	return []model.Series{all}
}

func (f seriesFinder) coveredPattern(s model.Series) (*noise.Pattern, error) {
	// A squared pivot below this share of its variance is rounding error: the matrix is singular.
	const leastPivot = 1e-14
	whole := f.ds.Frame.Source().Covariance
	rows := f.ds.Frame.Rows
	pos := f.ds.Noise.Argument.Pos
	size := whole.SymmetricDim()
	stacked := s.Responses[0] != s.Responses[len(s.Responses)-1]
	entries := s.Sorted(func(r *model.Response, row, _ int) float64 {
		if stacked {
			row += rows * slices.Index(f.ds.Responses, r)
		}
		return float64(row)
	})
	index := func(i int) int { return int(entries[i].Key) }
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
