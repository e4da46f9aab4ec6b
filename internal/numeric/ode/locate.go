package ode

import "math"

// scanNodes are uneven, so that no periodic guard looks constant at them.
var scanNodes = [...]float64{0, 0.1273, 0.3090, 0.5236, 0.7071, 0.8862, 1}

// A step's scan goes no deeper than scanDepth, and looks closer no more than mostScans times.
const scanDepth, mostScans = 10, 200

// leastAdvance is the share of a step that a scan must have cleared before it may give up.
const leastAdvance = 1e-3

// guardsAt sets dst to the guards along a piece, and returns the first switch due to turn there, or −1.
func (in *Integrator) guardsAt(dst []float64, p *piece, t float64) int {
	in.r[0] = in.from + t
	if !in.scheduled {
		p.statesAt(in.r[1:1+in.states], in.stride, (t-p.start)/p.length)
	}
	in.guardCode.run(in.r)
	in.readGuards(dst)
	for k, guard := range dst {
		kind := in.switches[k].kind
		if !same(kind.mode(guard), in.modes[k]) && (kind != kink || in.stalls <= patientStalls) {
			return k
		}
	}
	return -1
}

// findSwitch returns the first time in a piece at which a switch is due.
func (in *Integrator) findSwitch(p *piece, end float64) (t float64, found bool) {
	if !in.scheduled {
		in.scansLeft = mostScans
		return in.scan(p, p.start, end, 0)
	}
	if in.guardsAt(in.atHigh, p, end) < 0 {
		return 0, false
	}
	return in.narrow(p, p.start, end), true
}

// scan samples the guards, and looks closer wherever one curves enough to cross and come back unseen.
func (in *Integrator) scan(p *piece, low, high float64, depth int) (t float64, found bool) {
	n := len(in.switches)
	samples := in.samples[depth*len(scanNodes)*n:]
	var times [len(scanNodes)]float64
	var due [len(scanNodes)]bool
	for j, node := range scanNodes {
		times[j] = low + node*(high-low)
		if node == 1 {
			times[j] = high
		}
		due[j] = in.guardsAt(samples[j*n:][:n], p, times[j]) >= 0
	}
	curvatures := in.curvatures[depth*n:][:n]
	for k := range curvatures {
		curvatures[k] = curvatureBound(samples[k:], n)
	}
	for j := 1; j < len(scanNodes); j++ {
		switch {
		case depth+1 == scanDepth || !in.mayHide(samples, curvatures, j):
		case in.scansLeft > 0:
			in.scansLeft--
			t, found = in.scan(p, times[j-1], times[j], depth+1)
			if found {
				return t, true
			}
		case times[j-1]-p.start > leastAdvance*p.length:
			return times[j-1], true // the next step takes up the search
		}
		if due[j] {
			return in.narrow(p, times[j-1], times[j]), true
		}
	}
	return 0, false
}

// curvatureBound is a cautious bound on half the second derivative of a guard, from its samples.
func curvatureBound(samples []float64, stride int) float64 {
	x := &scanNodes
	largest := 0.0
	turns := 0
	previous := 0.0
	for j := 1; j < len(x); j++ {
		secant := (samples[j*stride] - samples[(j-1)*stride]) / (x[j] - x[j-1])
		if j > 1 {
			if b := math.Abs(secant-previous) / (x[j] - x[j-2]); b > largest {
				largest = b
			}
			if secant*previous < 0 {
				turns++
			}
		}
		previous = secant
	}
	const (
		margin             = 4
		undersampledMargin = 100 // for a guard whose samples are too few to show its shape
	)
	if turns > 1 {
		return undersampledMargin * largest
	}
	return margin * largest
}

// mayHide reports whether a guard may cross between samples j−1 and j more often than they show.
func (in *Integrator) mayHide(samples, curvatures []float64, j int) bool {
	n := len(in.switches)
	x := &scanNodes
	for k := range in.switches {
		// The guard departs from its chord by at most sag·s·(1−s), with s from 0 to 1.
		sag := curvatures[k] * (x[j] - x[j-1]) * (x[j] - x[j-1])
		a, b := samples[(j-1)*n+k], samples[j*n+k]
		if !(sag > math.Abs(b-a)) {
			continue
		}
		reach := (sag + (b-a)*(b-a)/sag) / 4
		if low, high := in.switches[k].kind.limits(in.modes[k]); (a+b)/2-reach < low || (a+b)/2+reach > high {
			return true
		}
	}
	return false
}

// narrow closes in on a switch that is due at high and not at low, until
// nothing lies between them, and returns high.
func (in *Integrator) narrow(p *piece, low, high float64) float64 {
	atLow := in.atLow
	atHigh := in.atHigh
	atTrial := in.atTrial
	in.guardsAt(atLow, p, low)
	k := in.guardsAt(atHigh, p, high)
	// Secants are pushed a little past the root, so that both ends move.
	push := 0.0
	lastDue := false
	const mostRounds = 200 // every third is a bisection, so these exhaust the digits of the time
	for round := 0; round < mostRounds && high-low > epsilon*epsilon*p.length; round++ {
		edge, top := in.switches[k].kind.limits(in.modes[k])
		if atHigh[k] >= top {
			edge = top
		}
		t := low + (high-low)*((edge-atLow[k])/(atHigh[k]-atLow[k]))
		push = max(4*push, epsilon*t/2, epsilon*epsilon*p.length)
		if lastDue {
			t -= push
		} else {
			t += push
		}
		if !(low < t && t < high) || round%3 == 2 {
			t = low + (high-low)/2
		}
		if t <= low || t >= high {
			break
		}
		due := in.guardsAt(atTrial, p, t)
		if lastDue != (due >= 0) {
			push = 0
		}
		lastDue = due >= 0
		if lastDue {
			high = t
			k = due
			atHigh, atTrial = atTrial, atHigh
		} else {
			low = t
			atLow, atTrial = atTrial, atLow
		}
	}
	return high
}
