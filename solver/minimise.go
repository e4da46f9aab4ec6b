package solver

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// Method is a way to choose steps.
type Method uint8

// The methods.
const (
	// LevenbergMarquardt keeps each step within a trust region.
	LevenbergMarquardt Method = iota
	// GaussNewton searches along the line of the Gauss-Newton step.
	GaussNewton
)

// Settings control an iteration. The zero value is the default.
type Settings struct {
	Method Method
	// MaxIterations limits the accepted steps. The default is 1000.
	MaxIterations int
	// MaxEffort, if positive, ends the iteration as MaxIterations does once it has
	// taken that much [Solver.Effort].
	MaxEffort float64
	// MaxEvaluations, if positive, does so after about that many passes over the data.
	MaxEvaluations int
	// Tolerance is the distance to the minimum, in standard errors, at which to
	// stop. The default is 1e-9 up to a thousand observations, where steps cost
	// nothing, and grows with the square of their number to at most 1e-3.
	Tolerance float64
	// Bold begins with whole Gauss-Newton steps for as long as they go as promised. From a fair
	// start that saves a step or so.
	Bold bool
	// Progress, if set, is called after each accepted step. It must not use the solver.
	Progress func(iteration int, rss float64)
}

const defaultMaxIterations = 1000

// Relative offsets: distances to the minimum, in standard errors.
const (
	// tightestTolerance is for small problems, whose steps cost nothing.
	tightestTolerance = 1e-9
	// negligibleOffset has no statistical meaning; Bates and Watts stop there.
	negligibleOffset = 1e-3
	// shortOffset is the most that may be put down to rounding error.
	shortOffset = 0.1
)

// Ratios of the actual to the predicted fall in the sum of squares.
const (
	sufficientRatio = 1e-4 // accepts a step, as in MINPACK
	poorRatio       = 0.25 // below it the linear model is not to be trusted so far
	goodRatio       = 0.85 // above it the trust region grows
)

// DefaultTolerance returns the default [Settings.Tolerance] for so many observations.
func DefaultTolerance(observations int) float64 {
	thousands := float64(observations) / 1000
	return min(tightestTolerance*max(1, thousands*thousands), negligibleOffset)
}

// Status says why an iteration ended.
type Status uint8

// The ways in which an iteration ends.
const (
	// WithinTolerance means that the relative offset of Bates and Watts
	// (Technometrics 23, 1981) is below the tolerance.
	WithinTolerance Status = iota + 1
	// WithinRounding means that the point is stationary as far as rounding error
	// lets one tell. Exact data end this way.
	WithinRounding
	// Stalled means that no step lowers the sum of squares, although the point is
	// not stationary. The model may jump there, or be nearly flat.
	Stalled
	// IterationLimit means that MaxIterations steps were not enough.
	IterationLimit
	// AtKink means that the point is stationary in all parameters but some whose
	// derivatives jump or vanish there, and that moving those either way costs.
	AtKink
	// Infeasible means that no point nearby meets all constraints and bounds.
	Infeasible
	// AtWall means that the sum of squares still falls towards values at which the
	// model overflows or is undefined. [Minimum.Beyond] has such values.
	AtWall
	// AtPrecisionLimit means that further steps would gain less than the rounding
	// error that they bring. A fit whose best values are infinite ends this way.
	AtPrecisionLimit
)

// Converged reports whether the iteration ended at a stationary point, or as near to one as rounding allows.
func (s Status) Converged() bool {
	return s == WithinTolerance || s == WithinRounding || s == AtKink || s == AtPrecisionLimit
}

func (s Status) String() string {
	switch s {
	case WithinTolerance:
		return "the remaining step is within the tolerance"
	case WithinRounding:
		return "the remaining step is lost in rounding error"
	case AtKink:
		return "the minimum is at a kink of the model, where the errors are only a guide"
	case Stalled:
		return "no step improves the fit, although it is not at a stationary point"
	case Infeasible:
		return "no point was found that meets all the constraints"
	case AtWall:
		return "the fit still improves towards values at which the model is not finite"
	case AtPrecisionLimit:
		return "further steps would gain less than the rounding error of the model"
	case IterationLimit:
		return "the limit on iterations was reached"
	}
	return "not started"
}

// Minimum is the best point that an iteration reached.
type Minimum struct {
	Values []float64
	// RSS is the objective, the sum of squares of the weighted residuals and the
	// penalties, and Rounding its rounding error. A constraint that is not met adds
	// a charge, as in [Solver.Project].
	RSS, Rounding float64
	Status        Status
	// Iterations counts accepted steps, and Evaluations passes over the data. A
	// start at which the solver already stands needs no pass.
	Iterations, Evaluations int
	// Beyond is, under [AtWall], a point nearby at which the model is not finite. Its
	// linear parameters have no meaning.
	Beyond []float64
	// LostDigits says that the model has lost so many digits that RSS may be wrong in its seventh.
	LostDigits bool
}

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
	if s.constrained() {
		m.Status, err = d.constrain(ctx, settings)
	} else {
		m.Status, err = d.iterate(ctx, settings, false)
	}
	if err == nil && s.current.valid {
		m.Beyond, err = d.beyondWall(ctx, m.Status)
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
			if d.iterations == cmp.Or(settings.MaxIterations, defaultMaxIterations) || d.exhausted() {
				return IterationLimit, nil
			}
			advanced, err := d.advance(ctx)
			if err != nil {
				return status, err
			}
			if advanced {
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

func (d *descent) variance() float64 {
	return d.current.rss / float64(max(1, d.observations-d.count))
}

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
	return d.relativeOffset() <= negligibleOffset || d.lostInRounding(margin)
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
	if d.extrapolate(d.Solver, d.step) && d.move(d.step) {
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
	switch {
	case predicted > from.rssError || math.Abs(fall) > 2*from.rssError:
		return fall / max(predicted, from.rssError), nil
	case to.gain < shrunk*from.gain:
		return 1, nil
	}
	return 0, nil
}
