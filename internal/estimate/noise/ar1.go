package noise

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/root"
	"github.com/fitscript/fitscript/solver"
)

// AR1 errors are correlated as a power of their distance: a first-order autoregression.
var AR1 = (&part{
	key:    "ar1",
	name:   "ar1",
	aspect: ofCorrelation,
	traits: Serial | Decaying | TakesSigma | NoSandwich,
	lacks:  anyAspect,
	newLaw: newAR1,
	wording: wording{
		cost: always(fullLikelihood),
		remark: func(m *Model) string {
			const format = "Errors are correlated as phi to the power of their distance, in %d series."
			return fmt.Sprintf(format, len(m.Series))
		},
		residual: "whitened residual",
	},
}).likelihood()

func newAR1(b base) law {
	l := newSerial(b)
	l.decay = newDecay(l)
	return l
}

// decay estimates the correlation φ^distance of AR1 errors from their residuals. It works
// with the rate λ = −log φ, which unlike φ has all its digits in any unit of distance.
type decay struct {
	*serial
	// classes gathers the pairs of neighbours by their gap, and classOf has each filter's.
	classes []class
	classOf map[*filter][]int
	// opening sums the squares of the series' first residuals.
	opening        float64
	rate           float64
	logDeterminant float64
	// slowest and fastest are rates beyond which nothing changes.
	slowest, fastest float64
}

// class has sums over pairs of residuals (a, b), with d = b − a, which stays accurate as φ nears 1.
type class struct{ gap, count, dd, da, aa float64 }

func newDecay(l *serial) *decay {
	d := &decay{serial: l, classOf: make(map[*filter][]int), slowest: math.Inf(1), rate: math.Inf(1)}
	byGap := make(map[float64]int)
	for _, f := range l.filters {
		span := 0.0
		for _, gap := range f.Gaps {
			if _, known := byGap[gap]; !known {
				byGap[gap] = len(d.classes)
				d.classes = append(d.classes, class{gap: gap})
			}
			d.classOf[f] = append(d.classOf[f], byGap[gap])
			span += gap
			d.fastest = max(d.fastest, 30/gap)
		}
		d.slowest = min(d.slowest, 1e-6/span)
	}
	return d
}

func (d *decay) gather() {
	for i, c := range d.classes {
		d.classes[i] = class{gap: c.gap}
	}
	d.opening = 0
	for _, s := range d.series {
		d.opening += s.whitened[0] * s.whitened[0]
		for i, k := range d.classOf[s.filter] {
			c := &d.classes[k]
			a := s.whitened[i]
			step := s.whitened[i+1] - a
			c.count++
			c.dd += step * step
			c.da += step * a
			c.aa += a * a
		}
	}
}

// profile returns −2 log L at a rate, but for a constant, its derivative by log λ, and log|R|.
func (d *decay) profile(rate float64) (cost, derivative, logDeterminant float64) {
	squares := d.opening
	bySquares := 0.0
	for _, c := range d.classes {
		lost := -math.Expm1(-rate * c.gap) // 1 − ρ
		fresh := lost * (2 - lost)
		own := c.dd + lost*(2*c.da+lost*c.aa)
		squares += own / fresh
		logDeterminant += c.count * math.Log(fresh)
		if lost < 1 {
			pace := rate * c.gap * (1 - lost)
			bySquares += pace * 2 * (c.da + lost*c.aa - own*(1-lost)/fresh) / fresh
			derivative += pace * c.count * 2 * (1 - lost) / fresh
		}
	}
	if d.KnownScale {
		return squares + logDeterminant, bySquares + derivative, logDeterminant
	}
	return d.count()*math.Log(squares) + logDeterminant, d.count()*bySquares/squares + derivative, logDeterminant
}

// estimate sets the filters to the best φ within its bounds, and returns it.
func (d *decay) estimate() float64 {
	d.gather()
	bounds := solver.Parameter{Min: d.FixedPhi, Max: d.FixedPhi}
	if d.Phi != solver.None {
		bounds = d.Mean.Parameters[d.Phi]
	}
	least := -math.Log(bounds.Max)
	most := -math.Log(bounds.Min)
	low := min(max(least, d.slowest), most)
	high := max(min(most, d.fastest), least)
	d.rate = d.best(low, high)
	if d.rate >= high {
		d.rate = most
	}
	_, _, d.logDeterminant = d.profile(d.rate)
	for _, f := range d.filters {
		for i, gap := range f.Gaps {
			if i > 0 && gap == f.Gaps[i-1] {
				f.correlations[i+1] = f.correlations[i]
				f.inverses[i+1] = f.inverses[i]
			} else {
				f.correlations[i+1] = math.Exp(-d.rate * gap)
				f.inverses[i+1] = 1 / math.Sqrt(-math.Expm1(-2*d.rate*gap))
			}
		}
	}
	switch d.rate {
	case least:
		return bounds.Max
	case most:
		return bounds.Min
	}
	return max(bounds.Min, min(math.Exp(-d.rate), bounds.Max))
}

// best goes downhill from the last rate or, without one, from the best of a coarse grid.
func (d *decay) best(low, high float64) float64 {
	rate := d.rate
	if !(low < high) {
		return high
	}
	if !(rate > low && rate < high) {
		rate = high
		least, _, _ := d.profile(high)
		for other := high / 3; other > low; other /= 3 {
			if cost, _, _ := d.profile(other); cost < least-1e-9 {
				rate = other
				least = cost
			}
		}
		if rate == high && high == d.fastest {
			return high
		}
	}
	derivative := func(logRate float64) float64 {
		_, derivative, _ := d.profile(math.Exp(logRate))
		return derivative
	}
	here := root.Point{X: math.Log(rate), Y: derivative(math.Log(rate))}
	for step := -math.Copysign(0.1, here.Y); here.Y != 0 && finite(here.Y); step *= 2 {
		x := max(math.Log(low), min(here.X+step, math.Log(high)))
		next := root.Point{X: x, Y: derivative(x)}
		switch {
		case next.Y*here.Y < 0:
			return math.Exp(root.Between(derivative, here, next, 1e-13, 1e-11))
		case x == math.Log(low):
			return low
		case x == math.Log(high):
			return high
		}
		here = next
	}
	return math.Exp(here.X)
}

// assess adds φ to the estimate, with its expected information. It is independent of the
// mean's parameters, and like the variance takes no degree of freedom from them.
func (d *decay) assess(ctx context.Context, a *assessor) error {
	a.Length = 1 / d.rate
	a.Series = len(d.Series)
	if d.Phi == solver.None {
		return nil
	}
	var information, withVariance float64
	for _, c := range d.classes {
		rho := math.Exp(-d.rate * c.gap)
		fresh := -math.Expm1(-2 * d.rate * c.gap)
		pace := c.gap * rho / a.values[d.Phi]
		information += c.count * pace * pace * (1 + rho*rho) / (fresh * fresh)
		withVariance += c.count * pace * rho / fresh
	}
	if !d.KnownScale {
		information -= 2 * withVariance * withVariance / d.count()
	}
	if bounds := d.Mean.Parameters[d.Phi]; bounds.Min < bounds.Max {
		a.Nuisance++
	}
	entry := math.Sqrt(information * a.Variance)
	if !(entry > 0 && entry < 1e130) {
		return nil
	}
	p := d.builder.Clone()
	p.AddRows(recast.Rows{
		Parameters: []int32{int32(d.Phi)},
		Matrix:     []float64{entry},
		Residuals:  []float64{0},
		At:         slices.Clone(a.values),
	})
	rank := a.Estimate.Rank
	dof := a.DOF
	err := a.examine(ctx, &p.Problem, nil)
	if err == nil {
		a.Estimate.Rank = rank
		a.DOF = dof
	}
	return err
}
