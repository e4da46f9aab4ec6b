package fit

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/numeric/distribution"
	"github.com/fitscript/fitscript/internal/numeric/multistart"
	"github.com/fitscript/fitscript/solver"
)

// slopeSearch looks for the other minima that errors in the predictors give a cost. They differ mostly in
// the slope of the fitted line or curve.
type slopeSearch struct {
	*task
	// starts counts the descents.
	starts int
	// minima has the solutions so far, and best is the index of the best.
	minima []Solution
	best   int
	// limit is the count of evaluated rows at which the search ends.
	limit float64
}

// searchSlopes moves a fit with errors in its predictors to the lowest minimum that it can find.
func (f *Fit) searchSlopes(ctx context.Context) error {
	// The work, in evaluations of a row, is twice the fit's and about a quarter of a second more.
	const timesTheFit, spareWork = 2, 6e6
	if !f.Model.Noise.Has(noise.LatentPredictors) || f.staysLocal() || f.ranOut() || f.Exact() {
		return nil
	}
	s := &slopeSearch{task: f.task, minima: []Solution{f.Solution}, limit: math.Inf(1)}
	if f.determined && (s.isDeming() || !s.hasLargePredictorErrors()) {
		return nil
	}
	if f.Model.Job.Fit.Starts.Or(1) == 1 {
		s.limit = (1+timesTheFit)*f.minimiser.RowsEvaluated() + spareWork
	}
	if err := s.run(ctx); err != nil {
		return err
	}
	s.conclude(f)
	f.Starts += s.starts
	f.Searched = true
	f.Unfinished = f.Unfinished || s.isSpent() && s.best != 0
	return nil
}

// run scans from the first minimum, draws, and scans again from each better one.
func (s *slopeSearch) run(ctx context.Context) error {
	// Each round of scans can mend further unknowns, but few are ever needed. A line or a plane has its
	// first scans whatever they cost.
	const mostRounds, assuredScans = 4, 3
	for round := range mostRounds {
		before := s.best
		for i, q := range s.leastSureFirst() {
			isAssured := round == 0 && i < assuredScans && !s.NoiseModel.Curved
			if !isAssured && s.isSpent() {
				return nil
			}
			if err := s.scan(ctx, q); err != nil {
				return err
			}
		}
		if round == 0 {
			if err := s.draw(ctx); err != nil {
				return err
			}
		}
		if s.best == before {
			break
		}
	}
	return nil
}

func (s *slopeSearch) isSpent() bool { return s.minimiser.RowsEvaluated() > s.limit }

// isDeming reports whether the model is one line or plane, with errors in the same ratios in every row.
// The cost is then a Rayleigh quotient, which has one minimum.
func (s *slopeSearch) isDeming() bool {
	nonlinear, _ := s.countNonlinear()
	isBounded := slices.ContainsFunc(s.projected.Parameters, func(p solver.Parameter) bool {
		return !math.IsInf(p.Min, 0) || !math.IsInf(p.Max, 0)
	})
	isPlain := nonlinear == 0 && !isBounded && s.Model.Conditions == nil && len(s.Model.Responses) == 1
	return isPlain && !s.NoiseModel.Curved && s.NoiseModel.HasEvenRatios()
}

// hasLargePredictorErrors reports whether those errors may make other minima that matter. They do not if
// the fit is far better than one that explains the data by them alone.
func (s *slopeSearch) hasLargePredictorErrors() bool {
	const farBetter = 30
	return farBetter*(s.minima[0].Noise.Cost+fullRegion(s.minima[0])) > s.NoiseModel.LeastScatter()
}

// fullRegion returns the rise in cost at the edge of the 95% region of all of a solution's unknowns.
func fullRegion(s Solution) float64 {
	return distribution.RegionRise(significance, float64(max(1, s.Estimate.Rank)), math.Inf(1))
}

// runOff is a value over its error that points to a slope on its way to infinity, where the error grows
// with the square of the value.
const runOff = 0.05

// signCertainty returns the size of an unknown over its error, or 0 if it has none.
func signCertainty(e *solver.Estimate, unknown int) float64 {
	if !(e.Errors[unknown] > 0) {
		return 0
	}
	return math.Abs(e.Values[unknown]) / e.Errors[unknown]
}

// leastSureFirst returns the unknowns in the order of how sure their signs are.
func (s *slopeSearch) leastSureFirst() []int {
	e := s.minima[s.best].Estimate
	unknowns := make([]int, len(e.Values))
	for q := range unknowns {
		unknowns[q] = q
	}
	slices.SortStableFunc(unknowns, func(a, b int) int { return cmp.Compare(signCertainty(e, a), signCertainty(e, b)) })
	return unknowns
}

// draw tries the best of some elemental fits.
func (s *slopeSearch) draw(ctx context.Context) error {
	const draws, descents = 48, 8
	rng := rand.New(rand.NewPCG(s.Model.Job.Fit.Seed.Or(1), 0))
	var trials []multistart.Trial
	for i := 0; i < draws && !s.isSpent(); i++ {
		values, err := s.minimiser.ElementalFit(ctx, rng, s.minima[0].Estimate.Values)
		if err != nil {
			return err
		}
		if values == nil {
			continue
		}
		cost, err := s.minimiser.Cost(ctx, values)
		if err != nil {
			return err
		}
		trials = append(trials, multistart.Trial{X: values, Cost: cost})
	}
	return s.try(ctx, trials, descents)
}

// scan tries the dips in the cost along one unknown.
func (s *slopeSearch) scan(ctx context.Context, unknown int) error {
	const descents = 3
	best := s.minima[s.best].Estimate
	// A slope that has run off gives no scale to scan on, but that of least squares does.
	through := best
	if signCertainty(best, unknown) < runOff {
		pilot, err := s.solver.Estimate(ctx, best.Values)
		if err != nil {
			return unlessUndefined(err)
		}
		through = pilot
	}
	var trials []multistart.Trial
	for _, values := range noise.SlopeScan(through, best.Values, s.NoiseModel.Mean.Parameters, unknown) {
		cost, err := s.minimiser.Cost(ctx, values)
		if err != nil {
			return err
		}
		trials = append(trials, multistart.Trial{X: values, Cost: cost})
	}
	return s.try(ctx, multistart.Dips(trials), descents)
}

// try descends from the cheapest trials that lie in no known basin, up to a number of them. The work
// already done on finding them earns the first two a look, even if none is left.
func (s *slopeSearch) try(ctx context.Context, trials []multistart.Trial, most int) error {
	// A rough start can cost several times its minimum, but seldom more than this.
	const hopeless = 5
	return multistart.Run(trials, most, func(place int, t multistart.Trial) (multistart.Outcome, error) {
		if place > 1 && s.isSpent() || t.Cost > hopeless*(s.minima[s.best].Noise.Cost+fullRegion(s.minima[0])) {
			return multistart.Stop, nil
		}
		if known, err := s.inKnownBasin(ctx, t); known || err != nil {
			return multistart.Skipped, err
		}
		return multistart.Descended, s.descendFrom(ctx, t.X)
	})
}

// inKnownBasin reports whether the cost falls all the way along a straight line to a determined minimum.
func (s *slopeSearch) inKnownBasin(ctx context.Context, t multistart.Trial) (bool, error) {
	point := make([]float64, len(t.X))
	for _, m := range s.minima {
		last := t.Cost
		falls := m.determined
		// The shares of the way that remain close in on both ends, as either may be in a narrow basin.
		for _, share := range []float64{0.9, 0.6, 0.3, 0.1, 0.02, 0} {
			if !falls {
				break
			}
			for q, v := range m.Estimate.Values {
				point[q] = v + share*(t.X[q]-v)
			}
			cost, err := s.minimiser.Cost(ctx, point)
			if err != nil {
				return false, err
			}
			falls = cost <= last+m.Minimum.Rounding
			last = cost
		}
		if falls {
			return true, nil
		}
	}
	return false, nil
}

func (s *slopeSearch) descendFrom(ctx context.Context, start []float64) error {
	s.starts++
	// A slope that runs off would use all that it is given, and a minimum needs far fewer.
	const mostIterations = 200
	settings := s.settings
	settings.MaxIterations = cmp.Or(settings.MaxIterations, mostIterations)
	var next Solution
	var err error
	next.Minimum, err = s.minimiser.Minimise(ctx, start, settings)
	if err == nil {
		err = s.judge(ctx, &next)
	}
	if err != nil {
		return unlessUndefined(err)
	}
	isSame := func(old Solution) bool { return old.determined == next.determined && s.ties(old, next) }
	if slices.ContainsFunc(s.minima, isSame) {
		return nil
	}
	// A determined minimum does not give way to a slope that runs off.
	best := s.minima[s.best]
	isLower := next.Estimate.RSS < best.Estimate.RSS
	if next.determined && !best.determined || next.determined == best.determined && isLower {
		s.best = len(s.minima)
	}
	s.minima = append(s.minima, next)
	return nil
}

// conclude gives the fit the best minimum, and notes those that the data cannot rule out.
func (s *slopeSearch) conclude(f *Fit) {
	first := s.minima[0]
	isFarBetter := first.Estimate.RSS > s.minima[s.best].Estimate.RSS+fullRegion(first)
	// Only the starts of nonlinear parameters have led to the first minimum.
	if nonlinear, _ := s.countNonlinear(); isFarBetter && first.determined && !f.found && nonlinear > 0 {
		f.Left = &first
	}
	if s.best != 0 {
		f.Solution = s.minima[s.best]
		f.found = true
	}
	others := slices.Concat(f.Rivals, s.minima)
	slices.SortStableFunc(others, lowestFirst)
	f.Rivals = nil
	for _, other := range others {
		same := func(old Solution) bool { return s.ties(old, other) }
		isNew := !same(f.Solution) && !slices.ContainsFunc(f.Rivals, same)
		if other.determined && isNew && other.Estimate.RSS <= f.Estimate.RSS+fullRegion(f.Solution) {
			f.Rivals = append(f.Rivals, other)
		}
	}
}
