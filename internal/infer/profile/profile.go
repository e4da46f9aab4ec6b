// Package profile finds where the best fit, with one quantity held away from its estimate,
// has worsened by a critical amount: Bates and Watts, Nonlinear Regression Analysis and Its
// Applications (1988), section 6.1.
//
// The root of the rise, the profile t statistic, is a straight line in the quantity if the model is
// linear. [Target.Walk] therefore takes steps that should each add a quarter of the critical root,
// refitting from the line through the last two points, and finds the crossing by false position. A side
// may instead end at a bound, level off short of the critical value, or be lost to failed refits.
package profile

import (
	"cmp"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/root"
)

// Point is the best fit with the quantity held at Value.
type Point struct {
	Value float64
	// Rise is that of the objective, in variances. It is +Inf where the value is impossible.
	Rise       float64
	Parameters []float64
	Converged  bool
}

// Root returns the root of the rise, which is linear in the value if the model is.
func (p Point) Root() float64 { return math.Sqrt(max(p.Rise, 0)) }

// Target is a quantity to be profiled.
type Target struct {
	// Estimate has no rise. Error is about the standard error.
	Estimate Point
	Error    float64
	Min, Max float64
	// Horizon, if positive, is the distance in errors at which a side counts as open.
	Horizon float64
	// Log makes the steps factors.
	Log bool
	// Hold refits from a start, which may lie outside the bounds.
	Hold func(value float64, start []float64) (Point, error)
	// Release refits with nothing held.
	Release func(start []float64) (Point, error)
}

// End says why one side of an interval ends.
type End uint8

// The ends.
const (
	Crossed End = iota
	Bounded
	Open
	// Lost means that the refits failed first.
	Lost
)

// Side is one side of a profile.
type Side struct {
	// Points lead away from the estimate.
	Points []Point
	End    End
	// Limit is the end of the interval: infinite if Open, and NaN if Lost.
	Limit float64
	// Lowest is the point with the least rise.
	Lowest Point
}

// walk measures distance from the estimate in errors, on the scale of the steps.
type walk struct {
	*Target
	Side
	direction, critical float64
	distances           []float64 // of the points
	err                 error
}

// Walk follows the profile in a direction, −1 or 1, until its root is critical.
func (t *Target) Walk(direction, critical float64) (Side, error) {
	w := &walk{
		Target:    t,
		direction: direction,
		critical:  critical,
		Side:      Side{Points: []Point{t.Estimate}, Lowest: t.Estimate},
		distances: []float64{0},
	}
	w.End = w.run()
	switch w.End {
	case Open:
		w.Limit = math.Inf(int(direction))
	case Lost:
		w.Limit = math.NaN()
	default:
	}
	w.searchDips()
	w.Points = w.Points[1:]
	return w.Side, w.err
}

// searchDips looks for another minimum wherever the profile has fallen again.
func (w *walk) searchDips() {
	const noticeable = 1e-3 // in variances; less may be the tolerance of a refit
	for i, p := range w.Points[1:] {
		isLast := i+2 == len(w.Points)
		if p.Rise < w.Points[i].Rise-noticeable && (isLast || p.Rise <= w.Points[i+2].Rise) {
			other, err := w.Release(p.Parameters)
			w.err = cmp.Or(w.err, err)
			if err == nil && other.Rise < w.Lowest.Rise {
				w.Lowest = other
			}
		}
	}
}

func (w *walk) bound() float64 {
	if w.direction < 0 {
		return w.Min
	}
	return w.Max
}

func (w *walk) valueAt(distance float64) float64 {
	v := w.Estimate.Value + w.direction*distance*w.Error
	if w.Log {
		v = w.Estimate.Value * math.Exp(w.direction*distance*w.Error/w.Estimate.Value)
	}
	return max(w.Min, min(v, w.Max))
}

func (w *walk) distanceOf(value float64) float64 {
	if w.Log {
		return math.Abs(math.Log(value/w.Estimate.Value)) * w.Estimate.Value / w.Error
	}
	return math.Abs(value-w.Estimate.Value) / w.Error
}

// at refits from the line through the two points before, and from the last if that fails
// or costs too much to be believed.
func (w *walk) at(distance float64) Point {
	place, _ := slices.BinarySearch(w.distances, distance)
	before := w.Points[max(place, 1)-1]
	starts := [][]float64{before.Parameters}
	if place > 1 {
		share := (distance - w.distances[place-1]) / (w.distances[place-1] - w.distances[place-2])
		line := make([]float64, len(before.Parameters))
		for q, v := range before.Parameters {
			line[q] = v + share*(v-w.Points[place-2].Parameters[q])
		}
		starts = [][]float64{line, before.Parameters}
	}
	best := Point{Value: w.valueAt(distance), Rise: math.Inf(1)}
	for _, start := range starts {
		p, err := w.Hold(best.Value, start)
		w.err = cmp.Or(w.err, err)
		if err == nil && p.Rise < best.Rise {
			best = p
		}
		if best.Converged && best.Root() < before.Root()+w.critical/2 {
			break
		}
	}
	if best.Rise < w.Lowest.Rise {
		w.Lowest = best
	}
	return best
}

func (w *walk) keep(distance float64, p Point) {
	if place, known := slices.BinarySearch(w.distances, distance); !known {
		w.distances = slices.Insert(w.distances, place, distance)
		w.Points = slices.Insert(w.Points, place, p)
	}
}

func (w *walk) run() End {
	const (
		mostSteps      = 100
		stepsToEnd     = 4 // on a straight profile
		mostRetreats   = 12
		growth         = 4 // the most by which a step is lengthened, and by which a retreat shortens it
		leap           = 3 // a step that adds so many times what it should has leapt
		longestLogStep = 3 // a factor of about 20
		// Beyond these the model is at its limit, as far as a fit can tell.
		farthest    = 1e6 // times the estimate's size and error
		farthestLog = 30
	)
	horizon := cmp.Or(w.Horizon, farthest*(1+math.Abs(w.Estimate.Value)/w.Error))
	if w.Log {
		horizon = farthestLog * w.Estimate.Value / w.Error
	}
	rootStep := w.critical / stepsToEnd
	step := rootStep
	edge := w.distanceOf(w.bound())
	if w.Log && w.bound() <= 0 {
		edge = math.Inf(1)
	}
	if w.Log {
		step = min(step, w.Estimate.Value/w.Error)
	}
	for retreats := 0; len(w.Points) <= mostSteps && w.err == nil; {
		last := w.Points[len(w.Points)-1]
		from := w.distances[len(w.Points)-1]
		switch {
		case from >= edge:
			w.Limit = w.bound()
			return Bounded
		case from > horizon && w.Log && w.direction < 0:
			w.Limit = 0
			return Bounded
		case from > horizon:
			return Open
		}
		distance := min(from+step, edge, w.furthest(last, from))
		p := w.at(distance)
		// A leap may have lost the valley, and a refit that fails only bounds the rise from above.
		leapt := p.Root() > last.Root()+leap*rootStep || !p.Converged
		if p.Root() > w.critical && leapt && retreats < mostRetreats {
			step = (distance - from) / growth
			retreats++
			continue
		}
		if p.Root() > w.critical {
			return w.cross(root.Point{X: from, Y: last.Root() - w.critical}, distance, p)
		}
		w.keep(distance, p)
		step *= growth
		if p.Root() != last.Root() {
			step = min(step, rootStep*(distance-from)/math.Abs(p.Root()-last.Root()))
		}
		if w.Log {
			step = min(step, longestLogStep*w.Estimate.Value/w.Error)
		}
	}
	return Lost
}

// furthest keeps a step from leaping over 0, where a model often has a pole, unless the
// profile has been straight so far.
func (w *walk) furthest(last Point, from float64) float64 {
	const (
		atZero   = 1e-4 // in errors: so near, the next step may cross
		straight = 0.01 // the relative departure from a line that still counts as one
		approach = 0.7  // the share of the way to 0 that a step may go
	)
	size := math.Abs(last.Value)
	isStraight := from > 0 && math.Abs(last.Root()/from-1) < straight
	if w.Log || last.Value*w.direction >= 0 || size < atZero*w.Error || isStraight {
		return math.Inf(1)
	}
	return from + approach*size/w.Error
}

// cross finds the end between a point inside the interval and one outside.
func (w *walk) cross(inside root.Point, distance float64, outside Point) End {
	const (
		tolerance = 1e-9 // relative, in the distance
		slack     = 1e-7 // in the root
		jump      = 1e-3 // a root that never comes this near the critical one has jumped over it
	)
	if !math.IsInf(outside.Rise, 1) {
		w.keep(distance, outside)
	}
	var end Point
	nearest := math.Inf(1)
	at := root.Between(func(distance float64) float64 {
		p := w.at(distance)
		if gap := math.Abs(p.Root() - w.critical); gap < nearest {
			end = p
			nearest = gap
		}
		if p.Root() > w.critical {
			outside = p
		} else {
			w.keep(distance, p)
		}
		return p.Root() - w.critical
	}, inside, root.Point{X: distance, Y: outside.Root() - w.critical}, tolerance*distance, slack)
	w.Limit = w.valueAt(at)
	switch {
	case nearest > jump && math.IsInf(outside.Rise, 1):
		return Bounded
	case nearest > jump && !outside.Converged, nearest <= jump && !end.Converged:
		return Lost
	}
	return Crossed
}
