package ode

import "math"

// Floor is the fraction of a state's largest size so far below which its error
// is controlled absolutely, and no longer relatively.
const Floor = 1e-6

const (
	// Slopes have a tolerance slopeSlack times that of the states, and a floor of their own.
	slopeSlack, slopeFloor = 100, 1e-3
	// tiniest keeps error control clear of underflow.
	tiniest = 1e-300
	// noiseMargin allows for the weights with which error estimates sum the rates.
	noiseMargin = 8
)

func (in *Integrator) noteSizes() {
	size := in.size[:len(in.y)]
	for e, v := range in.y {
		if v = math.Abs(v); v > size[e] {
			size[e] = v
		}
	}
}

// allow sets the error allowed in each entry over a step from y to next.
func (in *Integrator) allow() {
	y := in.y
	next, size, noise, allowed := in.next[:len(y)], in.size[:len(y)], in.noise[:len(y)], in.allowed[:len(y)]
	entry := func(e int, tolerance, floor float64) {
		// Sizes order as their bits do, which needs no branch.
		const magnitude = 1<<63 - 1
		largest := max(math.Float64bits(y[e])&magnitude, math.Float64bits(next[e])&magnitude, math.Float64bits(floor*size[e]))
		allowed[e] = tolerance*math.Float64frombits(largest) + noise[e] + tiniest
	}
	for e := range y {
		entry(e, slopeSlack*in.tolerance, slopeFloor)
	}
	for i := range in.states {
		entry(i*in.stride, in.tolerance, Floor)
	}
}

// measure returns the largest ratio of an error to that allowed, and where it is.
// The ratio is not finite if any error is not.
func (in *Integrator) measure(errors []float64) (ratio float64, worst int) {
	allowed, largest := in.allowed[:len(errors)], uint64(0)
	for e, v := range errors {
		if bits := math.Float64bits(v/allowed[e]) &^ (1 << 63); bits > largest {
			largest, worst = bits, e
		}
	}
	return math.Float64frombits(largest), worst
}

// relax follows a rejected step. It looks for the two causes that no shorter
// step would cure: an entry that has no size yet, and one that is all rounding.
func (in *Integrator) relax(h float64) {
	if in.size[in.worst] == 0 {
		in.foresee(h)
	}
	// Rounding matters only to an entry far smaller than the terms of its rate,
	// which is seldom, so not every rejection pays for the search.
	if in.rejections++; in.rejections%4 == 0 || in.noisy {
		in.findNoise(h)
	}
}

// foresee gives entries that have always been 0 the size that they are about to
// have. One that grows as a high power of time has the same relative error
// however short the step, and only a floor lets it start.
func (in *Integrator) foresee(h float64) {
	probe, rate := in.point, in.work
	for range 30 {
		for e := range probe {
			probe[e] = in.y[e] + h*in.f[e]
		}
		for grew := true; grew; {
			grew = false
			in.derive(rate, in.t+h, probe)
			for e, v := range probe {
				if v == 0 && in.size[e] == 0 && finiteOrZero(h*rate[e]) != 0 {
					probe[e], grew = h*rate[e], true
				}
			}
		}
		// The guess is worth something only within the system's own time scale.
		if h*in.fastestRate(in.t+h, probe) <= 2 {
			for e, v := range probe {
				if in.size[e] == 0 {
					in.size[e] = finiteOrZero(math.Abs(v))
				}
			}
			return
		}
		h /= 4
	}
}

// findNoise bounds what rounding in the rates adds to each entry in a step of length h.
func (in *Integrator) findNoise(h float64) {
	// doubt is the error of an entry as an operand. One that is itself noise passes that on.
	doubt := in.work
	for e, v := range in.y {
		if doubt[e] = epsilon * math.Abs(v); in.size[e] < 1000*in.noise[e] {
			doubt[e] += in.noise[e] / noiseMargin
		}
	}
	in.load(in.t, in.y)
	in.partials()
	in.bounds[0] = epsilon * math.Abs(in.r[0])
	for i := range in.states {
		in.bounds[1+i] = doubt[i*in.stride]
	}
	in.withPartials.propagate(in.r, in.bounds)
	in.noisy = false
	for i := range in.rates {
		rate, row := &in.rates[i], in.noise[i*in.stride:][:1+in.columns]
		clear(row)
		row[0] = in.bounds[rate.value]
		if in.columns > 0 {
			for _, p := range rate.byInput {
				row[1+p.by] = in.bounds[p.register]
			}
		}
		for _, p := range rate.byState {
			for c, first := 1, int(p.by)*in.stride; c < len(row); c++ {
				row[c] += in.bounds[p.register]*math.Abs(in.y[first+c]) + math.Abs(in.r[p.register])*doubt[first+c]
			}
		}
		memory := noiseMargin / (1/h + noiseMargin*in.damping(i))
		for c := range row {
			row[c] = finiteOrZero(row[c] * memory)
			in.noisy = in.noisy || row[c] > in.allowed[i*in.stride+c]/10
		}
	}
}
