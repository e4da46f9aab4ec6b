package search

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/resolve/model"
)

// On an evenly spaced axis, frequencies that differ by whole cycles in each step give the same values, and so
// do their mirror images. Of those aliases, the one to report is the nearest to the start, or else the lowest.

// nyquist is the highest frequency that an evenly spaced axis shows, in cycles for each step.
const nyquist = 0.5

// linearity is the relative error within which an angle counts as linear in a parameter or
// along an axis. It is far above the rounding error of a difference of angles.
const linearity = 1e-6

// unalias replaces a minimum by its preferred alias. It drops one that only escapes a bound by aliasing.
func (s *Search) unalias(ctx context.Context, w *worker, c Candidate) (Candidate, error) {
	// An axis that was rounded when it was written makes aliases differ a little, by chance.
	const variances = 4
	if c.Values == nil || !s.structure.HasWaves() {
		return c, nil
	}
	var tried []float64
	// A mirrored alias has the other sign, which only a linear amplitude can make up for.
	for _, mirror := range []bool{true, false} {
		f := s.structure.fold(c.Values, mirror)
		if f.escapes {
			return Candidate{}, nil
		}
		if !f.shifted || slices.Equal(f.point, tried) {
			break
		}
		tried = f.point
		alias, err := s.descend(ctx, w, f.point)
		if err != nil || alias.Values != nil && alias.RSS <= c.RSS+variances*s.variance(c)+c.Rounding+alias.Rounding {
			return alias, err
		}
	}
	return c, nil
}

// Mirror gives each frequency the sign of its start, or a positive one, where its phase and
// the linear parameters can make up for that.
func (e *Equivalents) Mirror(ctx context.Context) error {
	point := e.Structure.fold(e.Values, true).point
	if slices.Equal(point, e.Values) {
		return nil
	}
	same, err := e.fitsAsWell(ctx, point)
	if same {
		e.Values = point
		e.Moved = true
	}
	return err
}

// folding is a point with its waves moved to their preferred aliases.
type folding struct {
	prober
	point, start []float64
	mirror       bool
	// shifted says that some frequency has changed by more than its sign.
	shifted bool
	// escapes says that some frequency is far from its start, while the alias near that is out of bounds.
	escapes bool
}

func (s *Structure) fold(point []float64, mirror bool) *folding {
	fold := &folding{prober: newProber(len(point)), point: slices.Clone(point), start: s.model.Start, mirror: mirror}
	for _, f := range s.formulas {
		for i, w := range f.waves {
			for level := 0; level < mostLevels(w.parameters) && w.step > 0; level++ {
				fold.load(f, fold.point, level)
				if !fold.isHarmonic(i) {
					fold.foldWave(w, level)
				}
			}
		}
	}
	return fold
}

// foldWave moves one level of one wave, which is loaded.
func (f *folding) foldWave(w wave, level int) {
	frequency, phase := f.roles(w)
	if frequency == nil || level >= frequency.Count() {
		return
	}
	q := frequency.First + level
	cycles := f.cycles(w)
	origin := f.at(w.axis, 0)
	angle := f.angle(w, origin)
	// The middle of the lowest band has every frequency of that band nearer to it than their aliases are.
	target := nyquist / 2 * math.Copysign(1, cycles*f.point[q])
	hasStart := !math.IsNaN(f.start[q])
	if hasStart {
		f.set(frequency, f.start[q])
		target = f.cycles(w)
	}
	for _, a := range f.aliases(cycles, target) {
		if a.cycles == cycles {
			return
		}
		value := f.valueFor(w, frequency, f.point[q], cycles, a.cycles)
		if math.IsNaN(value) {
			return
		}
		if !allowed(frequency, value) {
			f.escapes = f.escapes || hasStart && math.Abs(cycles-target) > nyquist
			continue
		}
		f.point[q] = value
		f.shifted = f.shifted || a.cycles != -cycles
		if phase != nil && phase.Count() == frequency.Count() {
			f.point[phase.First+level] = f.phaseFor(w, phase, origin, a.sign*angle)
		}
		return
	}
}

// alias is a number of cycles in each step, and -1 if it is a mirror image, or else 1.
type alias struct{ cycles, sign float64 }

// aliases returns those of a wave that lie around a target, the nearest first.
func (f *folding) aliases(cycles, target float64) (all []alias) {
	// Bounds may ask for a band above the lowest, but hardly for one beyond this.
	const mostBands = 8
	signs := []float64{1}
	if f.mirror {
		signs = append(signs, -1)
	}
	for _, sign := range signs {
		for band := -mostBands; band <= mostBands; band++ {
			all = append(all, alias{sign*cycles - (math.Round(sign*cycles-target) + float64(band)), sign})
		}
	}
	slices.SortStableFunc(all, func(a, b alias) int {
		return cmp.Compare(math.Abs(a.cycles-target), math.Abs(b.cycles-target))
	})
	return all
}

// valueFor sets a frequency or a period, whose value gives a wave some cycles a step, to give it others. It returns the
// new value, or NaN if the parameter is neither.
func (p *prober) valueFor(w wave, parameter *model.Parameter, value, cycles, wanted float64) float64 {
	for _, scaled := range []float64{value * wanted / cycles, value * cycles / wanted} {
		p.set(parameter, scaled)
		if math.Abs(p.cycles(w)/wanted-1) < linearity {
			return scaled
		}
	}
	return math.NaN()
}

// angle returns that of a wave at a place on its axis.
func (p *prober) angle(w wave, place float64) float64 {
	args := p.nodes[w.call].args
	angle := p.given(args[0], w.axis, place)
	if len(args) > 1 {
		angle *= p.at(args[2], 0)
	}
	return angle
}

// cycles returns those that a wave makes in one step of its axis, or NaN if that is not the same at every step.
func (p *prober) cycles(w wave) float64 {
	const steps = 16 // enough for a chirp to show
	origin := p.at(w.axis, 0)
	first := p.angle(w, origin+w.step) - p.angle(w, origin)
	mean := (p.angle(w, origin+steps*w.step) - p.angle(w, origin)) / steps
	if !(math.Abs(first-mean) <= linearity*math.Abs(mean)) {
		return math.NaN()
	}
	return mean / (2 * math.Pi)
}

// isHarmonic reports whether a slower wave has the same frequency parameter as wave number i.
func (p *prober) isHarmonic(i int) bool {
	own := p.waves[i]
	frequency, _ := p.roles(own)
	return slices.ContainsFunc(p.waves, func(other wave) bool {
		return slices.Contains(other.parameters, frequency) && math.Abs(p.cycles(other)) < math.Abs(p.cycles(own))
	})
}

// roles returns the one parameter that sets a wave's frequency, and one that only shifts it. Either may be nil.
func (p *prober) roles(w wave) (frequency, phase *model.Parameter) {
	const (
		nudge   = 1e-3 // the relative change in a parameter
		unmoved = 1e-7 // a relative change in the frequency below this is rounding error
	)
	cycles := p.cycles(w)
	count := 0
	for _, own := range w.parameters {
		value := p.values[own.First]
		p.set(own, value*(1+nudge))
		if math.Abs(p.cycles(w)-cycles) > unmoved*math.Abs(cycles) {
			frequency = own
			count++
		} else {
			phase = own
		}
		p.set(own, value)
	}
	if count != 1 {
		return nil, nil
	}
	return frequency, phase
}

// phaseFor returns the nearest value of a phase parameter that gives a wave some angle at a place.
func (p *prober) phaseFor(w wave, phase *model.Parameter, place, angle float64) float64 {
	value := p.values[phase.First]
	present := p.angle(w, place)
	step := max(math.Abs(value), w.step)
	p.set(phase, value+step)
	shifted := value + step*math.Remainder(angle-present, 2*math.Pi)/(p.angle(w, place)-present)
	if !allowed(phase, shifted) {
		return value
	}
	return shifted
}
