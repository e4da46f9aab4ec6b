package ode

import "math"

// noiseMargin allows for the weights with which error estimates sum the rates.
const noiseMargin = 8

// rateNoise sets noise to a bound on the rounding error of each rate. The
// entries are taken to be wrong by their own rounding and by a share of the noise found before.
func (in *Integrator) rateNoise(share float64) {
	entryError := in.work
	for e, v := range in.y {
		entryError[e] = epsilon*math.Abs(v) + share*in.noise[e]
	}
	in.load(in.t, in.y)
	in.partials()
	in.bounds[0] = epsilon * math.Abs(in.r[0])
	for i := range in.states {
		in.bounds[1+i] = entryError[i*in.stride]
	}
	in.withPartials.propagate(in.r, in.bounds)
	clear(in.noise)
	for i := range in.rates {
		rate := &in.rates[i]
		row := in.noise[i*in.stride:][:1+in.columns]
		row[0] = in.bounds[rate.value]
		if in.columns > 0 {
			for _, p := range rate.byInput {
				row[1+p.by] = in.bounds[p.register]
			}
		}
		for _, p := range rate.byState {
			first := int(p.by) * in.stride
			for c := 1; c < len(row); c++ {
				row[c] += in.bounds[p.register]*math.Abs(in.y[first+c]) + math.Abs(in.r[p.register])*entryError[first+c]
			}
		}
	}
}

// findNoise bounds what rounding in the rates adds to each entry in a step of length h.
func (in *Integrator) findNoise(h float64) {
	// Noise passes from entry to entry, in a share that no loop among them can amplify.
	in.rateNoise(1 / (noiseMargin * max(1, 2*h*in.fastestRate(in.t, in.y))))
	for i := range in.states {
		row := in.noise[i*in.stride:][:in.stride]
		memory := noiseMargin / (1/h + noiseMargin*in.damping(i))
		for c := range row {
			row[c] = finiteOrZero(row[c] * memory)
		}
	}
	in.noisy = in.keepNoise()
}

// findImplicitNoise is findNoise through the implicit method's factors. It sees the
// rounding of fast rates that nearly cancel build up in a slow mode.
func (in *Integrator) findImplicitNoise() {
	in.rateNoise(0)
	clear(in.spare)
	in.factors[0].solve(in.noise, in.spare, in.layout)
	for e, v := range in.noise {
		in.noise[e] = finiteOrZero(math.Abs(v) + math.Abs(in.spare[e]))
	}
	in.noisyNewton = in.keepNoise()
}

// keepNoise reports whether the noise matters anywhere, and forgets it if not.
func (in *Integrator) keepNoise() bool {
	const negligible = 1000 // the error allowed over noise that cannot affect a step
	for e, v := range in.noise {
		if v > in.allowed[e]/negligible {
			return true
		}
	}
	clear(in.noise)
	return false
}
