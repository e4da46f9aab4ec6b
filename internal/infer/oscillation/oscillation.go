// Package oscillation reports as an amplitude and a phase each pair of parameters that multiply the cosine and the
// sine of one oscillation.
//
// With a before the cosine and b before the sine, a = A·cos φ and b = A·sin φ. The sign with which the formula has
// the sine plays no part, so a·cos θ + b·sin θ is A·cos(θ − φ), and a·cos θ − b·sin θ is A·cos(θ + φ). The second is
// pyglotaran's model, and A and φ are then its damped-oscillation-associated spectrum and phase.
package oscillation

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fitscript/fitscript/internal/compile/linearise"
	"github.com/fitscript/fitscript/internal/infer/naming"
	"github.com/fitscript/fitscript/internal/infer/wald"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/jobs/report"
)

const turn = 2 * math.Pi

// Analyse returns the oscillations of a fit.
func Analyse(ctx context.Context, linear *wald.Estimator) (all []report.Oscillation, err error) {
	m := linear.Fit.Model
	for _, p := range findPairs(m) {
		name := p.name()
		for slices.ContainsFunc(all, func(o report.Oscillation) bool { return o.Name == name }) {
			name += "_"
		}
		levels := p.cosine.Grouping
		o := report.Oscillation{
			Name: name, Cosine: p.cosine.Name.Value, Sine: p.sine.Name.Value,
			Amplitude: naming.Quantity(m, "", levels), Phase: naming.Quantity(m, "", levels),
		}
		z := linear.Lineariser()
		var a, b linearise.Linearised
		for level := 0; level < levels.Len() && ctx.Err() == nil; level++ {
			z.SetParameter(&a, p.cosine, level)
			z.SetParameter(&b, p.sine, levels.Within(level, p.sine.Grouping))
			o.Amplitude.Estimates[level], o.Phase.Estimates[level] = polar(linear, &a, &b)
		}
		if axis := matrixAxis(m, o.Phase); axis >= 0 {
			unwrap(o.Phase, axis)
		}
		all = append(all, o)
	}
	return all, ctx.Err()
}

// name is x for the parameters x_cos and x_sin, and otherwise joins theirs.
func (p pair) name() string {
	cosine, sine := p.cosine.Name.Value, p.sine.Name.Value
	if stem, found := strings.CutSuffix(cosine, "_cos"); found && stem != "" && sine == stem+"_sin" {
		return stem
	}
	return cosine + "_" + sine
}

// polar gives both their errors by the delta method. The phase has none where the data allow any phase.
func polar(linear *wald.Estimator, a, b *linearise.Linearised) (amplitude, phase report.Estimate) {
	propagate := func(value, byA, byB float64) report.Estimate {
		l := linearise.Linearised{Value: value, Unused: a.Unused || b.Unused, Bounded: a.Bounded || b.Bounded}
		l.AddDerivatives(byA, a)
		l.AddDerivatives(byB, b)
		return linear.Propagate(&l)
	}
	size := math.Hypot(a.Value, b.Value)
	if size == 0 { // Neither has a derivative here, and the amplitude takes the error of a.
		amplitude = propagate(0, 1, 0)
		phase = propagate(math.NaN(), 0, 0)
	} else {
		cos, sin := a.Value/size, b.Value/size
		amplitude = propagate(size, cos, sin)
		phase = propagate(math.Atan2(b.Value, a.Value), -sin/size, cos/size)
	}
	mayVanish := amplitude.Interval[0] <= 0
	if mayVanish {
		amplitude.Interval[0] = 0
	}
	if mayVanish || phase.Interval[1]-phase.Interval[0] >= turn {
		phase = linear.Estimate(phase.Value, math.NaN(), report.NoteUndetermined)
	}
	return amplitude, phase
}

// matrixAxis returns the index of the last of a quantity's per columns that is an axis of a matrix, or −1. Other
// columns may only number their levels, between which a phase need not be continuous.
func matrixAxis(m *model.Model, q report.Quantity) int {
	for i, name := range slices.Backward(q.Per) {
		for _, r := range m.Responses {
			source := r.Frame.Source()
			if source.Matrix != nil && slices.Contains(source.Names()[:2], name) && q.Levels[i].Numbers != nil {
				return i
			}
		}
	}
	return -1
}

// unwrap adds whole turns to each phase, to bring it nearest to the last one along an axis that was determined.
// Noise in a gap between two bands then adds no turns.
func unwrap(phase report.Quantity, axis int) {
	last := make(map[string]float64)
	for level := range phase.Estimates {
		line := lineOf(phase, level, axis)
		e := &phase.Estimates[level]
		if before, found := last[line]; found {
			shift := turn * math.Round((before-e.Value)/turn)
			e.Value += shift
			e.Interval[0] += shift
			e.Interval[1] += shift
		}
		if e.Note != report.NoteUndetermined && !math.IsNaN(e.Value) {
			last[line] = e.Value
		}
	}
}

// lineOf identifies a level by all its labels but that on the axis.
func lineOf(q report.Quantity, level, axis int) (line string) {
	for i, labels := range q.Levels {
		switch {
		case i == axis:
		case labels.Texts != nil:
			line += fmt.Sprintf("%q ", labels.Texts[level])
		default:
			line += fmt.Sprintf("%v ", labels.Numbers[level])
		}
	}
	return line
}
