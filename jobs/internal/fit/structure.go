package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/distribution"
	"github.com/fitscript/fitscript/internal/kernel"
	"github.com/fitscript/fitscript/internal/noise"
	"github.com/fitscript/fitscript/jobs/internal/bind"
	"github.com/fitscript/fitscript/jobs/internal/pattern"
)

// Serial is the pattern of a response's residuals along one predictor.
type Serial struct {
	pattern.Serial
	Column string
	// P is the probability that noise shows as strong a pattern in either test,
	// along any predictor. Alternation, which fitting itself causes, counts for less.
	P float64
}

// Serial returns the strongest pattern in a response's residuals, or nil if they
// have no predictor. It overwrites scratch, which has a place for each cell.
func (f *Fit) Serial(one *Fitted, scratch []float64) (strongest *Serial) {
	const mostPredictors = 8
	if one.serial != nil {
		return one.serial
	}
	one.Tested(scratch, math.NaN())
	predictors := one.RowColumns()
	var names []string
	var traces [][]pattern.Trace
	count := 0
	for _, v := range predictors[:min(len(predictors), mostPredictors)] {
		var own []pattern.Trace
		count = 0
		for _, s := range one.Segments {
			x := s.Rows.Gather(one.Frame.Eval(v).Line(s.Line))
			if count += len(x); len(x) > 0 && slices.ContainsFunc(x, func(other float64) bool { return other != x[0] }) {
				own = append(own, pattern.Trace{Predictor: x, Residuals: s.Rows.Gather(scratch[s.Line*one.Frame.Rows:])})
			}
		}
		if own != nil {
			names, traces = append(names, v.Name()), append(traces, own)
		}
	}
	// The parameters are shared out among the responses and their predictors.
	smooth := f.takenUp() * float64(count) / float64(f.Model.Observations) / float64(len(traces))
	for i, own := range traces {
		s := &Serial{Serial: pattern.Along(own, smooth), Column: names[i]}
		if one.Noise == noise.Quasi {
			s.RunsP = 1 // skewed noise has long runs of one sign
		}
		if s.P = min(s.AutocorrelationP, s.RunsP, 10*(1-s.AutocorrelationP)) * float64(len(traces)*len(f.Model.Responses)); strongest == nil || s.P < strongest.P {
			strongest = s
		}
	}
	one.serial = strongest
	return strongest
}

// takenUp counts the directions that the tested residuals lack. Random effects are drawn anew for them.
func (f *Fit) takenUp() float64 {
	if f.Noise != nil {
		return float64(f.Estimate.Rank - f.Noise.Latent)
	}
	return float64(f.Estimate.Rank)
}

// Unevenness is a segment whose residuals are far larger than those of most.
type Unevenness struct {
	Segment *bind.Segment
	// Ratio is of standard deviations.
	Ratio float64
}

// Uneven returns the segment whose residuals stand out most, if noise cannot
// explain it, or nil. It overwrites scratch, as Serial does.
func (f *Fit) Uneven(one *Fitted, scratch []float64) *Unevenness {
	const fewestDOF, convincing, notable = 6, 1e-4, 9
	if len(one.Segments) < 2 {
		return nil
	}
	one.Tested(scratch, math.NaN())
	type spread struct {
		segment       *bind.Segment
		variance, dof float64
	}
	var spreads []spread
	for _, s := range one.Segments {
		if dof := float64(s.Rows.Len()) * (1 - f.takenUp()/float64(f.Model.Observations)); dof > fewestDOF-1e-9 {
			r := s.Rows.Gather(scratch[s.Line*one.Frame.Rows:])
			spreads = append(spreads, spread{s, kernel.Dot(r, r) / dof, dof})
		}
	}
	if len(spreads) < 2 {
		return nil
	}
	slices.SortStableFunc(spreads, func(a, b spread) int { return cmp.Compare(a.variance, b.variance) })
	usual, worst := spreads[(len(spreads)-1)/2], spreads[len(spreads)-1]
	ratio := worst.variance / usual.variance
	if !(ratio > notable && ratio*worst.dof > distribution.RegionRise(convincing/float64(len(spreads)), worst.dof, usual.dof)) {
		return nil
	}
	return &Unevenness{worst.segment, math.Sqrt(ratio)}
}

// Spread returns the sum of the logarithms of a response's multipliers, and its
// weighted sum of squares about its weighted mean.
func (f *Fitted) Spread() (logWeights, squares float64) {
	if !f.Weighted() {
		return 0, f.plainSpread()
	}
	each := func(visit func(y, multiplier float64)) {
		for _, s := range f.Segments {
			line := f.Observed.Line(s.Line)
			for i := range s.Rows.Len() {
				visit(line[s.Rows.At(i)], f.Multiplier(s.Rows.At(i), s.Line))
			}
		}
	}
	var sum, weights float64
	each(func(y, w float64) {
		if sum, weights = sum+w*w*y, weights+w*w; w != 1 {
			logWeights += math.Log(w)
		}
	})
	mean := sum / weights
	each(func(y, w float64) { squares += w * (y - mean) * w * (y - mean) })
	return logWeights, squares
}

func (f *Fitted) plainSpread() (squares float64) {
	var block, ones [256]float64
	each := func(visit func(y []float64)) {
		for _, s := range f.Segments {
			for y := range slices.Chunk(s.Rows.Gather(f.Observed.Line(s.Line)), len(block)) {
				visit(y)
			}
		}
	}
	var sum, count float64
	kernel.Fill(ones[:], 1)
	each(func(y []float64) { sum, count = sum+kernel.Dot(y, ones[:len(y)]), count+float64(len(y)) })
	each(func(y []float64) {
		deviations := block[:len(y)]
		kernel.AddScalar(deviations, y, -sum/count)
		squares += kernel.Dot(deviations, deviations)
	})
	return squares
}
