package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/pattern"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// Serial is the pattern of a response's residuals along one predictor.
type Serial struct {
	pattern.Serial
	Column string
	// P is the probability that noise shows as strong a pattern in any test, along any predictor, and
	// 1 if no test can be made. Outside the range from conclusive to unremarkable it may be only an upper bound.
	P float64
}

const (
	// A bound on P is good enough if it is below conclusive, or if P is surely above unremarkable.
	conclusive, unremarkable = 1e-6, 0.02
	// AlternationDiscount multiplies the probability of alternating residuals, which few wrong models leave.
	AlternationDiscount = 10
	// curvedDirection is what each direction counts for as an unknown one, because the hat
	// matrix of a nonlinear model is only the first term of an expansion.
	curvedDirection = 0.02
)

// Serial returns the strongest pattern in a response's residuals, or nil if they
// have no predictor. It overwrites scratch, which has a place for each cell.
//
// As in the bounds test of Durbin and Watson, the hat matrix is computed only as far as the verdict depends on it.
func (f *Fit) Serial(one *Fitted, scratch []float64) *Serial {
	// The bounds allow for the mean of a statistic, and hold only while its variance is hardly changed.
	const rowsPerUnknown = 8
	if one.serial != nil {
		return one.serial
	}
	one.Tested(scratch, math.NaN())
	orders := orderings(one, scratch)
	if orders == nil {
		return nil
	}
	p := f.newProjection()
	own, shared := p.count(one.Response)
	for level, left := range []float64{noUnknowns: own + shared, ownUnknowns: shared, allUnknowns: 0} {
		addsNothing := detail(level) == ownUnknowns && own == 0
		if addsNothing || left*rowsPerUnknown > float64(observed(one)) {
			continue
		}
		hats, guessed := p.hats(one, detail(level))
		allowance := guessed + curvedDirection*(own+shared-left)
		var least float64
		one.serial, least = f.strongest(one, orders, hats, allowance, left)
		if left == 0 || one.serial.P < conclusive || least > unremarkable {
			break
		}
	}
	return one.serial
}

// ordering is a response's residuals with one predictor, in the segments within which that varies.
type ordering struct {
	column   string
	traces   []pattern.Trace
	segments []int
}

func orderings(one *Fitted, residuals []float64) (all []ordering) {
	const mostPredictors = 8
	predictors := one.RowColumns()
	for _, v := range predictors[:min(len(predictors), mostPredictors)] {
		o := ordering{column: v.Name()}
		values := one.Frame.Eval(v)
		for i, s := range one.Segments {
			x := s.Rows.Gather(values.Line(s.Line))
			if slices.ContainsFunc(x, func(other float64) bool { return other != x[0] }) {
				r := s.Rows.Gather(residuals[s.Line*one.Frame.Rows:])
				o.traces = append(o.traces, pattern.Trace{Predictor: x, Residuals: r})
				o.segments = append(o.segments, i)
			}
		}
		if o.traces != nil {
			all = append(all, o)
		}
	}
	return all
}

// strongest tests every ordering, given hats that leave out so many directions. It also returns the
// least that P could be if those were known.
func (f *Fit) strongest(
	one *Fitted, orders []ordering, hats []*pattern.Hat, allowance, left float64,
) (strongest *Serial, least float64) {
	tests := float64(len(orders) * len(f.Model.Responses))
	test := func(pool *pattern.Pool, unknown float64) *Serial {
		s := &Serial{Serial: pool.Test(unknown)}
		if one.Noise.Has(noise.VarianceFormula) {
			s.RunsP = 1 // skewed noise has long runs of one sign
		}
		if one.Noise.Has(noise.MixesRows) {
			s.CommonP = 1 // the contrasts are not known
		}
		s.P = min(1, tests*min(s.AutocorrelationP, s.RunsP, s.CommonP, AlternationDiscount*s.AlternationP))
		return s
	}
	least = 1
	for _, o := range orders {
		for i, segment := range o.segments {
			o.traces[i].Hat = hats[segment]
		}
		pool := pattern.NewPool(o.traces)
		s := test(pool, allowance+left)
		s.Column = o.column
		if strongest == nil || s.P < strongest.P {
			strongest = s
		}
		if left > 0 {
			least = min(least, test(pool, -left).P)
		}
	}
	return strongest, least
}

// Unevenness is a segment whose residuals are far larger than those of most.
type Unevenness struct {
	Segment *model.Segment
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
		segment       *model.Segment
		variance, dof float64
	}
	var spreads []spread
	p := f.newProjection()
	for _, s := range one.Segments {
		if dof := p.dof(s); dof > fewestDOF-1e-9 {
			r := s.Rows.Gather(scratch[s.Line*one.Frame.Rows:])
			spreads = append(spreads, spread{s, kernel.Dot(r, r) / dof, dof})
		}
	}
	if len(spreads) < 2 {
		return nil
	}
	slices.SortStableFunc(spreads, func(a, b spread) int { return cmp.Compare(a.variance, b.variance) })
	usual := spreads[(len(spreads)-1)/2]
	worst := spreads[len(spreads)-1]
	ratio := worst.variance / usual.variance
	if !(ratio > notable &&
		ratio*worst.dof > distribution.RegionRise(convincing/float64(len(spreads)), worst.dof, usual.dof)) {
		return nil
	}
	return &Unevenness{worst.segment, math.Sqrt(ratio)}
}

// Spread returns the sum of the logarithms of a response's multipliers, and its
// weighted sum of squares about its weighted mean.
func (f *Fitted) Spread() (logWeights, squares float64) {
	if f.spread == nil {
		logWeights, squares = f.findSpread()
		f.spread = &[2]float64{logWeights, squares}
	}
	return f.spread[0], f.spread[1]
}

func (f *Fitted) findSpread() (logWeights, squares float64) {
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
		sum += w * w * y
		weights += w * w
		if w != 1 {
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
	each(func(y []float64) {
		sum += kernel.Dot(y, ones[:len(y)])
		count += float64(len(y))
	})
	each(func(y []float64) {
		deviations := block[:len(y)]
		kernel.AddScalar(deviations, y, -sum/count)
		squares += kernel.Dot(deviations, deviations)
	})
	return squares
}
