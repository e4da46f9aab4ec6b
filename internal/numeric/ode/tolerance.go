package ode

import "math"

// Floor is the fraction of a state's largest size so far below which its error
// is controlled absolutely, and no longer relatively.
const Floor = 1e-6

const (
	// Sensitivities have a tolerance sensitivitySlack times that of the states.
	sensitivitySlack = 100
	// tiniest keeps error control clear of underflow.
	tiniest = 1e-300
)

func (in *Integrator) noteSizes() {
	size := in.size[:len(in.y)]
	for e, v := range in.y {
		v = math.Abs(v)
		if v > size[e] {
			size[e] = v
		}
	}
}

// allow sets the error allowed in each entry over a step from y to next.
// The tolerance for sensitivities is slack times that for states.
func (in *Integrator) allow(slack float64) {
	y := in.y
	next := in.next[:len(y)]
	size := in.size[:len(y)]
	noise := in.noise[:len(y)]
	allowed := in.allowed[:len(y)]
	const magnitude = 1<<63 - 1
	loose := slack * in.tolerance
	for e := range y {
		// Sizes order as their bits do, which needs no branch.
		atEnds := max(math.Float64bits(y[e])&magnitude, math.Float64bits(next[e])&magnitude)
		largest := max(atEnds, math.Float64bits(Floor*size[e]))
		allowed[e] = loose*math.Float64frombits(largest) + noise[e] + tiniest
	}
	for i := range in.states {
		e := i * in.stride
		allowed[e] = (allowed[e]-noise[e])/slack + noise[e] + tiniest
	}
}

// measure returns the largest ratio of an error to that allowed, and where it is.
// The ratio is not finite if any error is not.
func (in *Integrator) measure(errors []float64) (ratio float64, worst int) {
	allowed := in.allowed[:len(errors)]
	largest := uint64(0)
	for e, v := range errors {
		if bits := math.Float64bits(v/allowed[e]) &^ (1 << 63); bits > largest {
			largest = bits
			worst = e
		}
	}
	return math.Float64frombits(largest), worst
}

// findErrorFloors follows a rejected step. It looks for the two causes that no shorter
// step would cure: an entry that has no size yet, and one that is all rounding.
func (in *Integrator) findErrorFloors(h float64) {
	if in.size[in.worst] == 0 {
		in.predictSizes(h)
	}
	// Rounding matters only to an entry far smaller than the terms of its rate,
	// which is seldom, so not every rejection pays for the search.
	in.rejections++
	const searchEvery = 4
	if in.rejections%searchEvery == 0 && !in.noisyNewton {
		in.findNoise(h)
	}
}

// predictSizes gives entries that have always been 0 the size that they are about to
// have. One that grows as a high power of time has the same relative error
// however short the step, and only a floor lets it start.
func (in *Integrator) predictSizes(h float64) {
	const attempts = 60
	for attempt := range attempts {
		if probe := in.extrapolate(h); in.withinTimeScale(probe, h) {
			for e, v := range probe {
				if v == 0 && attempt == 0 && e == in.worst {
					v = in.next[e]
				}
				if in.size[e] == 0 {
					in.size[e] = finiteOrZero(math.Abs(v))
				}
			}
			return
		}
		h /= 2
	}
}

// extrapolate guesses the vector after a time h. Entries without a size are iterated, each
// round reaching a further link of a chain, or the next term where the first ones cancel.
func (in *Integrator) extrapolate(h float64) []float64 {
	const (
		quietRounds = 3
		newTerm     = 100 // an entry that grows by this factor has met a new leading term
	)
	probe := in.point
	rate := in.work
	combine(probe, in.y, in.f, []float64{1}, h)
	quiet := 0
	for round := 0; quiet < quietRounds && round < 2*in.states+2*quietRounds; round++ {
		quiet++
		in.derive(rate, in.t+h, probe)
		for e, old := range probe {
			if v := finiteOrZero(h * rate[e]); in.size[e] == 0 && v != 0 {
				probe[e] = v
				if math.Abs(v) > newTerm*math.Abs(old) {
					quiet = 0
				}
			}
		}
	}
	return probe
}

// withinTimeScale reports whether h is within the system's own time scale at the guess.
func (in *Integrator) withinTimeScale(guess []float64, h float64) bool {
	// Along a chain that is just starting, the estimate is near 1/h whatever h is.
	const mostRate, mostDamping = 2, 0.8 // times 1/h
	ok := h*in.fastestRate(in.t+h, guess) <= mostRate
	for i := range in.states {
		ok = ok && h*in.damping(i) <= mostDamping
	}
	return ok
}
