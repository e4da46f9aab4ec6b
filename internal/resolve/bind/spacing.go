package bind

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fitscript/fitscript/internal/read/frame"
	"github.com/fitscript/fitscript/internal/resolve/model"
)

// checkSpacing reports whether the axis of a convolution rises evenly in every
// series. Where only its rounding is uneven, the response gains an even copy.
func (b seriesBinder) checkSpacing(r *model.Response, series []model.Span) bool {
	const slack = 0.1 // of a step
	axis := r.Frame.Eval(r.Axis).Data
	var even []float64
	for _, s := range series {
		t := axis[s.From:s.To]
		step, off, worst := unevenness(t)
		if step > 0 && off <= slack*step {
			continue
		}
		unit := lastDigit(t)
		rounded := step > 0 && off <= unit*(1+1e-6)
		// Rounding to more than half a step could hide a missing row.
		if rounded && unit <= step/2 {
			if even == nil {
				even = slices.Clone(axis)
			}
			straighten(even[s.From:s.To])
			continue
		}
		hint := "keep every row in the data, in order, and leave rows out of the fit with where"
		if rounded {
			hint = fmt.Sprintf("if no row is missing, rounding to %g is too coarse for steps of %.3g: "+
				"save more digits, or number the rows in a column i and convolve along a name under let, time: %.6g*i",
				unit, step, step)
		}
		b.faults.Add(r.Text.Pos,
			fmt.Sprintf("convolve needs %s to rise in even steps, which it does not at %s",
				r.Axis, r.Frame.Describe(s.From+worst, 0)), hint)
		return false
	}
	if even != nil {
		r.EvenAxis = r.Frame.Hold(&frame.Values{Domain: frame.AlongRows, Data: even})
	}
	return true
}

// unevenness returns the mean step of t, the most by which a step or a value
// departs from even spacing, and where the most unusual step ends.
func unevenness(t []float64) (step, off float64, worst int) {
	step = (t[len(t)-1] - t[0]) / float64(len(t)-1)
	drift := 0.0
	for i := 1; i < len(t); i++ {
		if d := math.Abs(t[i] - t[i-1] - step); !(d <= off) {
			worst = i
			off = d
		}
		drift = max(drift, math.Abs(t[i]-t[0]-step*float64(i)))
	}
	return step, max(off, drift), worst
}

// lastDigit returns the unit of the last digit with which the largest of t was
// printed, be it to so many decimals or to so many significant digits.
func lastDigit(t []float64) float64 {
	digits := 1
	exponent := math.MinInt32
	for _, v := range t {
		// Twelve digits pass over the error of a change of units.
		mantissa, power, _ := strings.Cut(strconv.FormatFloat(math.Abs(v), 'e', 11, 64), "e")
		if e, err := strconv.Atoi(power); err == nil && v != 0 {
			digits = max(digits, len(strings.TrimRight(mantissa, "0"))-1)
			exponent = max(exponent, e)
		}
	}
	return math.Pow10(exponent - digits + 1)
}

// straighten replaces t by its least-squares line against the index.
func straighten(t []float64) {
	n := float64(len(t))
	middle := (n - 1) / 2
	origin := t[0]
	var mean, slope float64
	for i, v := range t {
		mean += (v - origin) / n
		slope += (v - origin) * (float64(i) - middle) * 12 / (n * (n*n - 1))
	}
	for i := range t {
		t[i] = origin + mean + slope*(float64(i)-middle)
	}
}
