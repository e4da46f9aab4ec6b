package ode

import "math"

// switchKind is the step function that gives a mode from a guard.
type switchKind uint8

const (
	negative switchKind = iota
	notPositive
	// kink is negative for a switch across which the rates are continuous.
	kink
	signum
	roundDown
	roundUp
)

func (k switchKind) mode(guard float64) float64 {
	switch {
	case k == roundDown:
		return math.Floor(guard)
	case k == roundUp:
		return math.Ceil(guard)
	case (k == kink || k == signum) && math.IsNaN(guard):
		return guard
	case k == signum && guard != 0:
		return math.Copysign(1, guard)
	case guard < 0, guard == 0 && k == notPositive:
		return 1
	}
	return 0
}

// limits returns the guard's range in a mode.
func (k switchKind) limits(mode float64) (low, high float64) {
	switch {
	case k == roundDown:
		return mode, mode + 1
	case k == roundUp:
		return mode - 1, mode
	case k == signum && mode == 0:
		return 0, 0
	case k == signum && mode < 0, k != signum && mode == 1:
		return math.Inf(-1), 0
	}
	return 0, math.Inf(1)
}

// compiledSwitch is a compiled switch.
type compiledSwitch struct {
	kind  switchKind
	guard gradient
}

// eventSpace has a number for each switch in each of its slices.
type eventSpace struct {
	heldModes, startModes, guardsBefore []float64
	atLow, atHigh, atTrial              []float64
	samples                             []float64 // for each depth of a scan, for each node
	curvatures                          []float64 // for each depth
	scansLeft                           int
}

func newEventSpace(switches int) (s eventSpace) {
	for _, v := range []*[]float64{&s.heldModes, &s.startModes, &s.guardsBefore, &s.atLow, &s.atHigh, &s.atTrial} {
		*v = make([]float64, switches)
	}
	s.samples = make([]float64, scanDepth*len(scanNodes)*switches)
	s.curvatures = make([]float64, scanDepth*switches)
	return s
}

func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func (in *Integrator) setModes(modes []float64) {
	copy(in.modes, modes)
	in.onModes.run(in.r)
}

// turn gives switch k the mode that its guard asks for, and brings the guards up to date.
func (in *Integrator) turn(k int) {
	s := &in.switches[k]
	if mode := s.kind.mode(in.r[s.guard.value]); !same(mode, in.modes[k]) {
		in.modes[k] = mode
		in.onModes.run(in.r)
		in.guardCode.run(in.r)
	}
}

// lock sets the modes to those of the loaded point.
func (in *Integrator) lock() {
	in.onModes.run(in.r)
	in.guardCode.run(in.r)
	for k := range in.switches {
		in.turn(k)
	}
}

// A stall is a switch that follows another at once. After patientStalls of them
// kinks are passed over for a step, since rounding alone can turn those.
const patientStalls, mostStalls = 8, 100

// cross moves to the present time, where a switch cuts the piece short, and turns the switches there.
func (in *Integrator) cross(p *piece) *Failure {
	theta := (in.t - p.start) / p.length
	p.at(in.y, theta)
	// The states are to the last bit those at which the switch was found.
	x := in.power[:in.states]
	p.statesAt(x, in.stride, theta)
	for i, v := range x {
		in.y[i*in.stride] = v
	}
	in.noteSizes()
	in.effort += 2
	in.stalls++
	const atOnce = 1e-7 // as a share of the step
	if theta > atOnce {
		in.stalls = 0
	}
	turned := in.turnAll()
	if in.stalls > mostStalls+len(in.switches) {
		if by := in.switches[turned].guard.byState; len(by) > 0 {
			return in.fail(Chatter, int(by[0].by))
		}
		return in.fail(TooManySteps, 0)
	}
	return in.restart()
}

// turnAll turns the switches that are due one by one, so that each moves the
// sensitivities by its own timing. It returns the last.
func (in *Integrator) turnAll() (last int) {
	arrival, arrivalRate := in.next, in.nextRate
	copy(arrival, in.y)
	in.derive(arrivalRate, in.t, arrival)
	copy(in.f, arrivalRate)
	in.load(in.t, in.y)
	in.guardCode.run(in.r)
	for k := range in.switches {
		s := &in.switches[k]
		if same(s.kind.mode(in.r[s.guard.value]), in.modes[k]) {
			continue
		}
		last = k
		if s.kind == kink || in.columns == 0 {
			in.turn(k)
			continue
		}
		in.timeSwitch(k, arrival, arrivalRate)
		in.force(k, s.kind.mode(in.r[s.guard.value]))
		in.derive(in.point, in.t, in.y)
		in.jump(in.f, in.point)
		copy(in.f, in.point)
		in.load(in.t, in.y)
		in.guardCode.run(in.r)
	}
	return last
}

// force sets a mode, and turns the switches whose guards leap with it: those share its timing.
func (in *Integrator) force(k int, mode float64) {
	in.readGuards(in.guardsBefore)
	in.modes[k] = mode
	in.onModes.run(in.r)
	in.guardCode.run(in.r)
	for j := k + 1; j < len(in.switches); j++ {
		if !same(in.r[in.switches[j].guard.value], in.guardsBefore[j]) {
			in.turn(j)
		}
	}
}

func (in *Integrator) readGuards(dst []float64) {
	for k := range dst {
		dst[k] = in.r[in.switches[k].guard.value]
	}
}

// timeSwitch sets the first row of work to the sensitivities of the time at which
// switch k turns, at the loaded point. It returns the rate of the guard.
func (in *Integrator) timeSwitch(k int, y, f []float64) float64 {
	in.withGradients.runLimits(in.r)
	guard := &in.switches[k].guard
	delay := in.work[1 : 1+in.columns]
	clear(delay)
	speed := in.r[guard.byTime]
	for _, p := range guard.byInput {
		delay[p.by] = in.r[p.register]
	}
	for _, p := range guard.byState {
		first := int(p.by) * in.stride
		speed += in.r[p.register] * f[first]
		for c := range delay {
			delay[c] += in.r[p.register] * y[first+1+c]
		}
	}
	for c := range delay {
		delay[c] /= -speed
	}
	in.guardCode.run(in.r)
	return speed
}

// jump moves the sensitivities across the switch last timed: while it is delayed, the old rates hold.
func (in *Integrator) jump(before, after []float64) {
	for i := range in.states {
		e := i * in.stride
		for c := 1; c <= in.columns; c++ {
			in.y[e+c] += finiteOrZero((before[e] - after[e]) * in.work[c])
		}
	}
}

// switchAtStart gives the sensitivities the jumps of switches that have turned exactly
// at the start. A switch at the end is left out, so that spans can be joined.
func (in *Integrator) switchAtStart() {
	if in.columns == 0 || len(in.switches) == 0 {
		return
	}
	copy(in.startModes, in.modes)
	copy(in.next, in.y)
	for k := range in.switches {
		s := &in.switches[k]
		in.load(0, in.y)
		in.guardCode.run(in.r)
		guard := in.r[s.guard.value]
		if low, high := s.kind.limits(in.modes[k]); s.kind == kink || guard != low && guard != high {
			continue
		}
		speed := in.timeSwitch(k, in.next, in.f)
		earlier := s.kind.mode(guard - math.Copysign(0.5, speed))
		if finiteOrZero(speed) == 0 || earlier == in.modes[k] {
			continue
		}
		in.force(k, earlier)
		in.derive(in.point, 0, in.y)
		in.jump(in.point, in.f)
		in.setModes(in.startModes)
	}
	in.noteSizes()
	in.derive(in.f, 0, in.y)
}
