package solver

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// stepper proposes steps from the current point, shorter after each failure.
type stepper interface {
	// arrive is called at each new current point.
	arrive()
	propose(ctx context.Context, step []float64) error
	// learn takes the last step's actual fall in rss over the predicted one.
	learn(ratio float64)
}

type descent struct {
	*Solver
	stepper
	accelerator
	tolerance float64
	step      []float64
	// iterations counts the steps accepted so far.
	iterations int
	// recent has the sums of squares before the last few of those.
	recent [3]float64
	// skipFullStep says that no more full steps are to be tried.
	skipFullStep bool
	// lastEffort and lastPass are those of the solver at which the descent must end.
	lastEffort float64
	lastPass   int
	// guarded makes each point pay for its rounding error.
	guarded bool
	// blocked says that the model was not finite at some trial point, and charged that
	// one was rejected only for its rounding error.
	blocked, charged bool
}

func (d *descent) exhausted() bool {
	return d.passes >= d.lastPass || !math.IsInf(d.lastEffort, 1) && d.Effort() > d.lastEffort
}

// isHopeless reports whether the sum of squares is falling too slowly ever to get under a ceiling.
func (d *descent) isHopeless(ceiling float64) bool {
	const leastShare = 0.02 // of the way, which the last few steps must have made
	if ceiling <= 0 || d.iterations < len(d.recent) || d.constrained() {
		return false
	}
	return slices.Max(d.recent[:])-d.current.rss < leastShare*(d.current.rss-ceiling)
}

// Minimise iterates from start, whose linear parameters are ignored.
func (s *Solver) Minimise(ctx context.Context, start []float64, settings Settings) (Minimum, error) {
	if err := settings.validate(); err != nil {
		return Minimum{}, err
	}
	m, err := s.descend(ctx, start, settings, false)
	if err != nil || !m.LostDigits || m.Iterations == 0 {
		return m, err
	}
	return s.descendGuarded(ctx, start, settings, m)
}

// descend makes one descent, and leaves the solver at its end in the full view.
func (s *Solver) descend(ctx context.Context, start []float64, settings Settings, guarded bool) (m Minimum, err error) {
	passes := s.passes
	d, err := s.newDescent(ctx, start, settings, guarded)
	if err != nil {
		return Minimum{}, err
	}
	defer func() {
		if err != nil {
			s.resetLearning()
			s.current.valid = false
		}
	}()
	if s.constrained() {
		m.Status, err = d.constrain(ctx, settings)
	} else {
		m.Status, err = d.iterate(ctx, settings, false)
	}
	if err == nil && s.current.valid {
		m.Beyond, err = d.beyondWall(ctx, m.Status)
	}
	if err == nil {
		err = d.forget(ctx)
	}
	if s.pins != nil {
		s.pins = nil
		s.current.valid = false
	}
	if err == nil {
		err = s.standAt(ctx, s.current.values[:s.count])
	}
	if err != nil {
		return Minimum{}, err
	}
	s.measureRounding(s.current)
	m.Values = slices.Clone(s.current.values[:s.count])
	m.RSS = s.current.rss
	m.Rounding = s.current.rssError
	m.LostDigits = s.current.lostDigits()
	m.Iterations = d.iterations
	m.Evaluations = s.passes - passes
	if m.Beyond != nil {
		m.Status = AtWall
	}
	if s.constrained() {
		charge, met := s.conditions.charge()
		m.RSS += charge
		if !met && m.Status != IterationLimit {
			m.Status = Infeasible
		}
	}
	return m, nil
}

func (s *Solver) newDescent(ctx context.Context, start []float64, settings Settings, guarded bool) (*descent, error) {
	v := s.condensed
	if guarded {
		v = s.full // only there do the linear parameters have their own values
	}
	if v.trial == nil {
		v.trial = s.newPoint(v.layout)
	}
	if err := s.startAt(ctx, v, start); err != nil {
		return nil, err
	}
	if guarded {
		s.measureRounding(s.current)
	}
	d := &descent{
		Solver:       s,
		tolerance:    cmp.Or(settings.Tolerance, DefaultTolerance(s.observations)),
		step:         make([]float64, len(s.layout.parameter)),
		lastEffort:   math.Inf(1),
		lastPass:     math.MaxInt,
		skipFullStep: !settings.Bold || settings.Method == GaussNewton,
		guarded:      guarded,
	}
	if settings.MaxEffort > 0 {
		d.lastEffort = s.Effort() + settings.MaxEffort
	}
	if settings.MaxEvaluations > 0 {
		d.lastPass = s.passes + settings.MaxEvaluations
	}
	return d, nil
}

// iterate descends from the current point, which may be known to be near the minimum.
func (d *descent) iterate(ctx context.Context, settings Settings, near bool) (status Status, err error) {
	const mostRestarts = 12
	restarts := 0
	// A restart forgets the scales, which may be those of a region left long ago.
	restart := func() {
		d.stepper = newTrustRegion(d.Solver, restarts == 0 && !near, restarts == 0 && near)
		d.accelerator = accelerator{}
		restarts++
		if settings.Method == GaussNewton {
			d.stepper = &lineSearch{Solver: d.Solver}
		}
	}
	restart()
	for {
		status = d.settled()
		if status == 0 {
			isLast := d.iterations == cmp.Or(settings.MaxIterations, defaultMaxIterations)
			if isLast || d.exhausted() || d.isHopeless(settings.Ceiling) {
				return IterationLimit, nil
			}
			advanced, err := d.advance(ctx)
			if err != nil {
				return status, err
			}
			if advanced {
				d.recent[d.iterations%len(d.recent)] = d.current.rss
				d.current, d.trial = d.trial, d.current
				d.iterations++
				if settings.Progress != nil {
					settings.Progress(d.iterations, d.current.rss-d.current.constraintRSS)
				}
				continue
			}
			status = d.whyStuck()
		}
		again := false
		switch {
		case status == Stalled && restarts < mostRestarts:
			again, err = d.pinKinks(ctx)
			again = again || d.exhausted() || restarts == 1 && settings.Method == LevenbergMarquardt
		case status.Converged() && d.pins != nil:
			var settled bool
			settled, err = d.unpin(ctx)
			if settled {
				status = AtKink
			} else {
				status = Stalled
				again = restarts < mostRestarts
			}
		}
		if !again || err != nil {
			return status, err
		}
		restart()
	}
}

// whyStuck returns the status of a point from which no step helps.
func (d *descent) whyStuck() Status {
	switch {
	case d.charged:
		return AtPrecisionLimit
	case d.nearlySettled():
		return WithinRounding
	}
	return Stalled
}

func (s *Solver) varianceAt(pt *point) float64 {
	return pt.rss / float64(max(1, s.observations-s.count))
}

func (d *descent) variance() float64 { return d.varianceAt(d.current) }

// relativeOffset returns the length of the remaining step in standard errors.
func (d *descent) relativeOffset() float64 { return math.Sqrt(d.current.gain / d.variance()) }

func (d *descent) settled() Status {
	// The rounding error is an upper bound, so steps go on until they are well below it.
	const margin = 1.0 / 16
	switch {
	case len(d.nonlinear) == 0, d.current.gain == 0, d.relativeOffset() <= d.tolerance:
		return WithinTolerance
	case d.lostInRounding(margin):
		return WithinRounding
	}
	return 0
}

// nearlySettled reports whether a point from which no step helps may count as
// stationary.
func (d *descent) nearlySettled() bool {
	const margin = 8 // the failed steps are evidence too
	return d.relativeOffset() <= negligibleOffset || d.lostInRounding(margin) || d.isSingular() && d.isFlat()
}

// lostInRounding reports whether the remaining step is within some multiple of
// rounding error. Vast terms that cancel can hide a step of any size, so it must
// also be short, unless the data are fitted to six digits, or are
// all 0, as those of an equation to be solved are.
func (d *descent) lostInRounding(multiple float64) bool {
	pt := d.current
	const sixDigitsSquared = 1e-12
	exact := pt.rss <= sixDigitsSquared*pt.data || pt.data == 0
	return math.Sqrt(pt.gain) <= multiple*pt.floor && (d.relativeOffset() <= shortOffset || exact)
}

// advance looks for a better point and leaves it in d.trial.
func (d *descent) advance(ctx context.Context) (bool, error) {
	d.arrive()
	if len(d.secants) == 0 && d.extrapolate(d.Solver, d.step) && d.move(d.step) {
		ratio, err := d.try(ctx, d.current.gain)
		accepted := ratio > poorRatio
		d.extrapolated(accepted)
		if accepted || err != nil {
			return accepted, err
		}
	}
	if accepted, err := d.tryFullStep(ctx); accepted || err != nil {
		return accepted, err
	}
	const (
		mostRejections   = 60 // each at least halves the step, which is then lost in rounding
		mostInconclusive = 3  // steps whose gain rounding error would hide
	)
	inconclusive := 0
	for range mostRejections {
		if err := d.propose(ctx, d.step); err != nil || !d.move(d.step) {
			return false, err
		}
		predicted := d.current.system.Gain(d.step)
		ratio, err := d.try(ctx, predicted)
		d.learn(ratio)
		if err == nil {
			err = d.study(ctx, ratio > sufficientRatio)
		}
		if ratio > sufficientRatio || err != nil {
			return err == nil, err
		}
		if predicted <= d.current.rssError && (ratio == 0 || d.nearlySettled()) {
			inconclusive++
			if inconclusive == mostInconclusive {
				break
			}
		}
	}
	return false, nil
}

// tryFullStep tries the whole Gauss-Newton step, which the trust region's caution would take several steps to
// make. It must promise most of the sum of squares, keep that promise, and change no value's order of size.
func (d *descent) tryFullStep(ctx context.Context) (bool, error) {
	const (
		promising  = 0.5
		asPromised = 0.75
		mostFactor = 3
	)
	pt := d.current
	d.skipFullStep = d.skipFullStep || pt.gain < promising*pt.rss || d.constrained()
	if d.skipFullStep {
		return false, nil
	}
	for _, j := range d.nonlinear {
		q := d.layout.parameter[j]
		factor := 1 + pt.newton[j]/pt.values[q]
		if d.problem.Parameters[q].Log {
			factor = math.Exp(pt.newton[j])
		}
		d.skipFullStep = !(factor*mostFactor > 1 && factor < mostFactor)
		if d.skipFullStep {
			return false, nil
		}
	}
	copy(d.step, pt.newton)
	if !d.move(d.step) {
		return false, nil
	}
	ratio, err := d.try(ctx, pt.gain)
	d.skipFullStep = !(ratio > asPromised)
	return !d.skipFullStep, err
}

// try evaluates the trial point and returns the fall in rss over the predicted
// one. Where rounding error hides both, the derivative still shows progress: the
// ratio is then 1 if the remaining step has shrunk, and 0 if not.
func (d *descent) try(ctx context.Context, predicted float64) (float64, error) {
	const shrunk = 0.9 // by more than rounding error would account for
	from, to := d.current, d.trial
	if err := d.linearise(ctx, to); err != nil || !to.valid {
		d.blocked = true
		return math.Inf(-1), err
	}
	fall := from.rss - to.rss
	if d.guarded {
		d.measureRounding(to)
		surcharge := to.charge() - from.charge()
		d.charged = d.charged || surcharge > max(math.Abs(fall), from.rssError)
		fall -= surcharge
	}
	ratio := 0.0
	switch {
	case predicted > from.rssError || math.Abs(fall) > 2*from.rssError:
		ratio = fall / max(predicted, from.rssError)
	case to.gain < shrunk*from.gain:
		ratio = 1
	}
	return ratio, nil
}

// study learns from a step that has been tried, and mends the whole step of the point that will be the current one.
func (d *descent) study(ctx context.Context, accepted bool) error {
	if !d.isGlobal() || !d.trial.valid {
		return nil
	}
	changed := d.learnCurvature(d.current, d.trial, d.step)
	next := d.current
	if accepted {
		next = d.trial
		changed = d.findFading(d.current, d.trial) || changed
	}
	if !changed {
		return nil
	}
	return d.findStep(ctx, next)
}

// forget drops what a descent has learnt, so that its last point is as any other's.
func (d *descent) forget(ctx context.Context) error {
	d.resetLearning()
	if !d.isGlobal() || !d.current.valid {
		return nil
	}
	return d.findStep(ctx, d.current)
}

func (s *Solver) resetLearning() {
	s.secants = nil
	s.linear.guess = s.linear.guess[:0]
	s.resetScales()
}
