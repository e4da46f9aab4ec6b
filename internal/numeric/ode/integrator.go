package ode

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// Integrator is one goroutine's working space.
type Integrator struct {
	*Program
	layout
	progress

	r, bounds []float64 // the registers, and their rounding errors
	modes     []float64 // among the registers
	power     []float64
	eventSpace
	factors [radauStages / 2]factor

	// The vectors are cut from space. stages has the explicit method's rates,
	// or the implicit method's rates, increments and two sets of corrections.
	space                    []float64
	y, f, next, nextRate     []float64
	point, work, spare, zero []float64
	size, noise, allowed     []float64
	stages                   []float64
	pieces                   []piece
}

// progress is all that an Integrator knows of the problem in hand, apart from its vectors.
type progress struct {
	from, to, tolerance float64
	// t is counted from the start, so that steps can be short however late that is.
	t, span, longest float64
	store            []float64 // room for pieces

	stiff, everStiff bool
	// smooth says that the last piece leads into the next step.
	smooth bool
	// worst is the entry with the largest error, and undefined the last state whose rate had no value.
	worst, undefined int
	// iterations is how many the implicit method's last step took.
	iterations int
	mostSteps  int
	// sinceCheck counts steps towards patience, when the choice of method is next looked at.
	sinceCheck, patience int
	effort, nextReview   int
	reviewedAt           float64
	stalls, eulerSteps   int
	rejections           int
	// noisy says that rounding sets the error allowed in some entry.
	// noisyNewton says that it also keeps the implicit method's iteration from converging.
	noisy, noisyNewton bool
}

// NewIntegrator returns working space for Solve.
func (p *Program) NewIntegrator() *Integrator {
	in := &Integrator{
		Program:    p,
		r:          make([]float64, len(p.registers)),
		bounds:     make([]float64, len(p.registers)),
		power:      make([]float64, 2*p.states),
		eventSpace: newEventSpace(len(p.switches)),
	}
	in.modes = in.r[1+p.states+p.inputs:][:len(p.switches)]
	return in
}

// Solve integrates. The result depends on the request alone.
func (in *Integrator) Solve(q Request) *Solution {
	in.prepare(q)
	s := &Solution{
		layout:  in.layout,
		states:  in.states,
		from:    q.From,
		initial: slices.Concat(q.Initial[:in.states], q.Slopes),
	}
	if q.To > q.From && in.states > 0 {
		s.Failure = in.integrate()
	}
	s.Stiff = in.everStiff
	s.Steps = len(in.pieces)
	s.pieces = slices.Clone(in.pieces)
	clear(in.pieces)
	in.pieces = in.pieces[:0]
	in.store = nil
	return s
}

// Tolerances outside this range are moved into it.
const tightest, loosest = 1e-14, 1e-2

func (in *Integrator) prepare(q Request) {
	in.progress = progress{
		from:       q.From,
		to:         q.To,
		span:       q.To - q.From,
		longest:    q.To - q.From,
		tolerance:  min(max(finiteOrZero(q.Tolerance), tightest), loosest),
		mostSteps:  q.MostSteps,
		patience:   firstPatience,
		nextReview: reviewEvery,
	}
	if in.forced {
		in.longest = min(in.longest, max(in.longest, finiteOrZero(q.Whole))/forcedSteps)
	}
	in.layout = newLayout(in.states, len(q.Slopes)/max(in.states, 1))
	vectors := [...]*[]float64{
		&in.y, &in.f, &in.next, &in.nextRate,
		&in.point, &in.work, &in.spare, &in.zero,
		&in.size, &in.noise, &in.allowed,
	}
	total := (len(vectors) + max(len(explicitNodes), 4*radauStages)) * in.width
	in.space = slices.Grow(in.space[:0], total)[:total]
	clear(in.space)
	in.stages = in.space
	for _, v := range vectors {
		*v = in.stages[:in.width:in.width]
		in.stages = in.stages[in.width:]
	}
	for i := range in.states {
		row := in.y[i*in.stride:]
		row[0] = q.Initial[i]
		for c := range in.columns {
			row[1+c] = q.Slopes[c*in.states+i]
		}
	}
	in.noteSizes()
	copy(in.r, in.registers)
	copy(in.r[1+in.states:][:in.inputs], q.Inputs)
	in.onInputs.run(in.r)
}

func (in *Integrator) stage(k int) []float64 { return in.stages[k*in.width:][:in.width] }

// forcedSteps is the least number of steps where time drives the rates, lest a pulse be stepped over.
const forcedSteps = 100

func (in *Integrator) integrate() *Failure {
	in.load(0, in.y)
	in.lock()
	if failure := in.restart(); failure != nil {
		return failure
	}
	in.switchAtStart()
	h := in.firstStep()
	for rejected := false; in.t < in.span; {
		if in.mostSteps > 0 && len(in.pieces) >= in.mostSteps || in.outOfReach() {
			return in.fail(TooManySteps, in.worst/in.stride)
		}
		h = in.fitStep(min(h, in.longest))
		if in.noisy && !in.noisyNewton {
			in.findNoise(h)
		}
		var ratio float64
		if in.stiff {
			ratio = in.tryImplicit(h, rejected)
		} else {
			ratio = in.tryExplicit(h)
		}
		var failure *Failure
		switch {
		case ratio <= 1:
			growth := in.stepFactor(ratio)
			if rejected {
				growth = min(growth, 1)
			}
			failure = in.advance(h)
			if in.smooth {
				h *= growth
			}
			h = in.chooseMethod(h)
			rejected = false
		case h > in.shortest():
			in.findErrorFloors(h)
			h = max(h*in.stepFactor(ratio), in.shortest()/2)
			rejected = true
		default:
			h = in.shortest()
			failure = in.eulerStep(min(4*h, in.span-in.t), ratio)
		}
		if failure != nil {
			return failure
		}
	}
	return nil
}

// restart computes the rates afresh, at the start or after a switch.
func (in *Integrator) restart() *Failure {
	in.smooth = false
	in.derive(in.f, in.t, in.y)
	for e, rate := range in.f {
		if !kernel.Finite(rate) || !kernel.Finite(in.y[e]) {
			return in.fail(NotFinite, e/in.stride)
		}
	}
	return nil
}

// newPiece records a step of length h, whose terms but the first are 0.
func (in *Integrator) newPiece(h float64) *piece {
	const most = 1 << 15 // numbers in one allocation
	n := terms * in.width
	if len(in.store) < n {
		steps := min((in.span-in.t)/h+0.9, float64(8+len(in.pieces)/2), float64(most/n))
		in.store = make([]float64, n*max(int(steps), 1))
	}
	in.pieces = append(in.pieces, piece{start: in.t, length: h, terms: in.store[:n:n]})
	copy(in.store, in.y)
	in.store = in.store[n:]
	return &in.pieces[len(in.pieces)-1]
}

// advance accepts the step just tried, up to the first switch in it.
func (in *Integrator) advance(h float64) *Failure {
	p := in.newPiece(h)
	if in.stiff {
		in.implicitTerms(p.terms)
	} else {
		in.explicitTerms(p.terms, h)
	}
	const recovered = 1000 // a step so far above the shortest has left the difficult instant behind
	if h > recovered*in.shortest() {
		in.eulerSteps = 0
	}
	return in.follow(p)
}

// follow moves along the newest piece to its end, or to the first switch.
func (in *Integrator) follow(p *piece) *Failure {
	end := in.t + p.length
	if p.length >= in.span-in.t {
		end = in.span
	}
	in.t = end
	in.smooth = true
	if len(in.switches) > 0 {
		if t, found := in.findSwitch(p, end); found && in.from+t < in.to {
			in.t = t
			p.until = in.from + t
			return in.cross(p)
		}
	}
	p.until = in.from + end
	if end == in.span {
		p.until = in.to
	}
	in.y, in.next = in.next, in.y
	in.f, in.nextRate = in.nextRate, in.f
	in.noteSizes()
	if in.stalls > patientStalls {
		// Kinks were passed over.
		in.load(in.t, in.y)
		in.lock()
		in.stalls = 0
		return in.restart()
	}
	in.stalls = 0
	return nil
}

// eulerStep crosses, by Euler's method, an instant that no step can resolve.
func (in *Integrator) eulerStep(h, ratio float64) *Failure {
	const most = 16 // in a row; more would be no instant
	for e := range in.next {
		in.next[e] = in.y[e] + h*in.f[e]
	}
	in.derive(in.nextRate, in.t+h, in.next)
	in.eulerSteps++
	for i := range in.states {
		e := i * in.stride
		accurate := h*math.Abs(in.nextRate[e]-in.f[e]) <= in.tolerance*in.size[e]
		if in.eulerSteps > most || in.size[e] > 0 && !accurate {
			return in.diagnose(ratio)
		}
	}
	p := in.newPiece(h)
	for e, rate := range in.f {
		p.terms[in.width+e] = h * rate
	}
	failure := in.follow(p)
	in.smooth = false
	return failure
}

// diagnose says why steps have shrunk to nothing.
func (in *Integrator) diagnose(ratio float64) *Failure {
	const (
		huge   = 1e290 // about to overflow
		sudden = 1e6   // relative growth, over the time so far, that only a pole explains
	)
	blamed := -1
	fastest := 0.0
	for i := range in.states {
		x := in.y[i*in.stride]
		rate := in.f[i*in.stride]
		growth := rate / x * in.t
		atPeak := math.Abs(x) >= in.size[i*in.stride]/2
		if atPeak && growth > fastest && (growth > sudden || max(math.Abs(x), math.Abs(rate)) > huge) {
			blamed = i
			fastest = growth
		}
	}
	switch {
	case blamed >= 0:
		return in.fail(BlowUp, blamed)
	case kernel.Finite(ratio):
		return in.fail(NotFinite, in.worst/in.stride)
	}
	return in.fail(NotFinite, in.undefined)
}

func (in *Integrator) fail(cause Cause, state int) *Failure {
	state = min(state, in.states-1)
	return &Failure{Cause: cause, Time: in.from + in.t, State: state, Value: in.y[state*in.stride]}
}
