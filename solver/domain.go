package solver

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// A descent can be stopped by a wall: values beyond which the model overflows or is undefined, although
// the sum of squares is still falling. That is no minimum, however short the last steps were.

// beyondWall returns a point just downhill of the current one at which the model is not finite, or nil.
func (d *descent) beyondWall(ctx context.Context, status Status) ([]float64, error) {
	// The steps that failed have left the point far nearer to any wall than this share of its values or,
	// if the wall is at 0, of their standard errors.
	const reach = 1e-4
	pt := d.current
	isExtreme := slices.ContainsFunc(d.linear.layout.parameter, func(q int) bool { return isOutOfRange(pt.values[q]) })
	if isExtreme && len(d.nonlinear) > 0 {
		return slices.Clone(pt.values[:d.count]), nil
	}
	if status == AtKink {
		if beyond, err := d.beyondEdge(ctx); beyond != nil || err != nil {
			return beyond, err
		}
	}
	if !d.blocked || status == WithinTolerance {
		return nil, nil
	}
	for _, length := range []float64{d.relativeLength(pt.newton), d.relativeOffset()} {
		kernel.MulScalar(d.step, pt.newton, reach/max(reach, length))
		if !d.move(d.step) {
			continue
		}
		if err := d.linearise(ctx, d.trial); err != nil {
			return nil, err
		}
		if !d.trial.valid {
			return slices.Clone(d.trial.values[:d.count]), nil
		}
	}
	return nil, nil
}

// beyondEdge is beyondWall for a point that passes for a kink. On the very edge of the model's domain
// the derivatives say nothing of the way downhill, so each parameter is tried both ways.
func (d *descent) beyondEdge(ctx context.Context) ([]float64, error) {
	const (
		reach     = 1e-5 // as a share of the value
		mostTried = 32   // each costs two passes over the data
	)
	for _, j := range d.nonlinear[:min(len(d.nonlinear), mostTried)] {
		q := d.layout.parameter[j]
		step := reach
		if !d.problem.Parameters[q].Log && d.current.values[q] != 0 {
			step *= d.current.values[q]
		}
		for _, move := range []pin{{j, step}, {j, -step}} {
			if move.step < d.current.lower[j] || move.step > d.current.upper[j] {
				continue
			}
			rise, err := d.riseAt(ctx, move)
			if err != nil {
				return nil, err
			}
			if math.IsInf(rise, 1) {
				return slices.Clone(d.trial.values[:d.count]), nil
			}
		}
	}
	return nil, nil
}

// relativeLength returns the largest share of its value by which a step changes a nonlinear parameter.
func (d *descent) relativeLength(step []float64) (longest float64) {
	for _, j := range d.nonlinear {
		q := d.layout.parameter[j]
		relative := math.Abs(step[j])
		if value := d.current.values[q]; !d.problem.Parameters[q].Log && value != 0 {
			relative /= math.Abs(value)
		}
		longest = max(longest, relative)
	}
	return longest
}

// isOutOfRange reports whether a linear parameter is so large or small that its column is about to underflow or
// overflow, and has begun to lose digits.
func isOutOfRange(value float64) bool {
	const extreme = 1e290
	return math.Abs(value) > extreme || value != 0 && math.Abs(value) < 1/extreme
}
