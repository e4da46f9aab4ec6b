package page

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
)

// Curves is a response drawn against one predictor.
type Curves struct {
	X      Axis
	Series []Series
	// Total counts the series, of which Series may hold only some.
	Total int
	Marks []Mark `json:",omitempty"`
}

// Mark is a reading Y, at the X that is estimated from it. An end of its interval
// that is not finite is open, unless both are NaN: then it has none.
type Mark struct {
	X, Low, High, Y float64
	Name            string
}

// MarshalJSON keeps the numbers that JSON has no spelling for.
func (m Mark) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Name    string
		Numbers Numbers
	}{m.Name, Numbers{m.X, m.Low, m.High, m.Y}})
}

// Scatter is a response with no one predictor to be drawn against.
type Scatter struct {
	// ByFit has the fitted values for X.
	ByFit      Series
	Predictors []Curves
}

// Point is an observation.
type Point struct {
	X, Y, Fit float64
	// Residual is weighted. Sigma is 0 unless the job gives it.
	Residual, Sigma float64
	// Margin is half the width of the fit's confidence interval.
	Margin float64
}

// Band is a line with its confidence band.
type Band struct {
	Name            string
	X, Y, Low, High Numbers
}

// newBand returns an empty band with room for so many points.
func newBand(name string, points int) Band {
	room := func() Numbers { return make(Numbers, 0, points) }
	return Band{Name: name, X: room(), Y: room(), Low: room(), High: room()}
}

// Add appends a point.
func (b *Band) Add(x, y, low, high float64) {
	b.X = append(b.X, x)
	b.Y = append(b.Y, y)
	b.Low = append(b.Low, low)
	b.High = append(b.High, high)
}

// Series is the observations that lie along one curve, in order of X.
type Series struct {
	Name string
	// Count is that of the observations.
	Count          int
	X, Y, Residual Numbers
	Sigma          Numbers `json:",omitempty"`
	Fit            Band
	// Extremes is set if each entry is the mean of the observations in a strip.
	Extremes *Extremes
}

// Extremes holds the least and greatest values in each strip.
type Extremes struct {
	Low, High, ResidualLow, ResidualHigh Numbers
}

// Points reads Count observations where they lie. At sets all of a point but its X.
type Points struct {
	Count int
	X     func(i int) float64
	At    func(i int, into *Point)
}

// NewSeries returns observations as they are or, if they are more than most,
// gathered into narrow strips of the axis.
func NewSeries(name string, axis Axis, most int, from Points) Series {
	const mostStrips = 600 // about one to a pixel
	s := Series{Name: name, Count: from.Count}
	if from.Count > most {
		s.gather(axis, min(most/2, mostStrips), from)
		return s
	}
	points := make([]Point, from.Count)
	for i := range points {
		points[i].X = from.X(i)
		from.At(i, &points[i])
	}
	slices.SortStableFunc(points, func(a, b Point) int { return cmp.Compare(a.X, b.X) })
	for _, p := range points {
		s.add(p)
		if p.Sigma > 0 {
			s.Sigma = append(s.Sigma, p.Sigma)
		}
	}
	return s
}

func (s *Series) add(p Point) {
	s.X = append(s.X, p.X)
	s.Y = append(s.Y, p.Y)
	s.Residual = append(s.Residual, p.Residual)
	s.Fit.Add(p.X, p.Fit, p.Fit-p.Margin, p.Fit+p.Margin)
}

// interval is the range of some numbers.
type interval struct{ low, high float64 }

func emptyInterval() interval { return interval{math.Inf(1), math.Inf(-1)} }

func (v *interval) include(x float64) {
	if x < v.low {
		v.low = x
	}
	if x > v.high {
		v.high = x
	}
}

type strip struct {
	count       float64
	sum         Point
	y, residual interval
}

func (s *Series) gather(axis Axis, count int, from Points) {
	span := emptyInterval()
	for i := range s.Count {
		if place := axis.place(from.X(i)); finite(place) {
			span.include(place)
		}
	}
	strips := slices.Repeat([]strip{{y: emptyInterval(), residual: emptyInterval()}}, count)
	density := float64(count) / (span.high - span.low)
	var p Point
	for i := range s.Count {
		p.X = from.X(i)
		from.At(i, &p)
		one := &strips[0]
		if place := (axis.place(p.X) - span.low) * density; place > 0 {
			one = &strips[int(min(place, float64(count-1)))]
		}
		one.count++
		one.sum.X += p.X
		one.sum.Y += p.Y
		one.sum.Fit += p.Fit
		one.sum.Residual += p.Residual
		one.sum.Margin += p.Margin
		one.y.include(p.Y)
		one.residual.include(p.Residual)
	}
	e := new(Extremes)
	for _, one := range strips {
		if n := one.count; n > 0 {
			sum := one.sum
			s.add(Point{
				X:        sum.X / n,
				Y:        sum.Y / n,
				Fit:      sum.Fit / n,
				Residual: sum.Residual / n,
				Margin:   sum.Margin / n,
			})
			e.Low = append(e.Low, one.y.low)
			e.High = append(e.High, one.y.high)
			e.ResidualLow = append(e.ResidualLow, one.residual.low)
			e.ResidualHigh = append(e.ResidualHigh, one.residual.high)
		}
	}
	s.Extremes = e
}
