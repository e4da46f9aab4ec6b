package pattern

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

const (
	// oversampling is the number of frequencies tried within the width of a peak.
	oversampling = 3
	// Uneven times have no Nyquist limit, and can show a period far shorter than their mean gap. The scan goes
	// to cyclesOfPoint cycles for each observation or mostCycles in all, but to no fewer than leastCyclesOfPoint.
	cyclesOfPoint, mostCycles, leastCyclesOfPoint = 80, 10000, 1
	// longestTransform bounds the memory, at 32 MB. It leaves out high frequencies only among half a million
	// uneven times.
	longestTransform = 1 << 22
	// mostPeaks is enough to hold the true frequency among its aliases.
	mostPeaks = 24
)

// Periodogram is the frequencies that stand out in some traces, by Schuster's periodogram. Uneven
// observations are spread onto a fine grid, after Press and Rybicki (Astrophys. J. 338, 1989).
type Periodogram struct {
	// Peaks are in cycles per unit of the predictor, the strongest first.
	Peaks []float64
	// P is about the probability that noise gives as strong a peak in any of the traces.
	P float64
	// Points counts those that were transformed, which measures the work.
	Points int
}

// Strongest returns at most so many traces, those with the largest residuals.
func Strongest(traces []Trace, most int) []Trace {
	if len(traces) <= most {
		return traces
	}
	sizes := make([]float64, len(traces))
	order := make([]int, len(traces))
	for i, t := range traces {
		sizes[i] = kernel.Norm(t.Residuals)
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	strongest := make([]Trace, most)
	for i := range strongest {
		strongest[i] = traces[order[i]]
	}
	return strongest
}

// NewPeriodogram adds up the power of some traces. step is that of an evenly spaced predictor, or 0.
func NewPeriodogram(traces []Trace, step float64) Periodogram {
	const fewest = 5 // a line and a tone take four
	g := Periodogram{P: 1}
	span := 0.0
	points := 0
	for _, t := range traces {
		span = max(span, slices.Max(t.Predictor)-slices.Min(t.Predictor))
		points = max(points, len(t.Predictor))
	}
	if points < fewest || !(span > 0) || math.IsInf(span, 0) {
		return g
	}
	spacing, length, usable := grid(span, step, points)
	transform := fourier.NewFFT(length)
	samples := make([]float64, length)
	coefficients := make([]complex128, length/2+1)
	power := make([]float64, usable)
	for _, t := range traces {
		squares := t.spreadOnto(samples, spacing)
		transform.Coefficients(coefficients, samples)
		largest := 0.0
		for k := range power {
			own := real(coefficients[k])*real(coefficients[k]) + imag(coefficients[k])*imag(coefficients[k])
			power[k] += own
			largest = max(largest, own)
		}
		// The share of the squares that one of so many independent tones explains by chance (Fisher, 1929).
		n := float64(len(t.Residuals))
		chance := math.Pow(max(0, 1-2*largest/n/squares), max(0, n-3)/2)
		if p := chance * float64(usable*len(traces)) / oversampling; p < g.P {
			g.P = p
		}
		g.Points += length
	}
	for _, k := range peaksOf(power) {
		g.Peaks = append(g.Peaks, k/(float64(length)*spacing))
	}
	return g
}

// grid returns the spacing and the length of the grid to transform, and how many of its frequencies count.
func grid(span, step float64, points int) (spacing float64, length, usable int) {
	powerOfTwo := func(least float64) int { return 1 << bits.Len(uint(min(least, longestTransform)-1)) }
	cycles := float64(max(leastCyclesOfPoint*points, min(cyclesOfPoint*points, mostCycles)))
	if step > 0 && span/step <= 2*cycles && span/step < longestTransform {
		length = powerOfTwo(oversampling * (span/step + 1))
		return step, length, length/2 + 1
	}
	// Spreading onto two points damps a tone with three points to a cycle by a third, and faster ones more.
	const pointsOfCycle = 3
	length = powerOfTwo(oversampling * pointsOfCycle * cycles)
	return oversampling * span / float64(length), length, length / pointsOfCycle
}

// spreadOnto shares each residual, less a straight line through them all, between its two nearest
// points of a grid. It returns their sum of squares.
func (t Trace) spreadOnto(samples []float64, spacing float64) (squares float64) {
	n := float64(len(t.Residuals))
	origin := slices.Min(t.Predictor)
	var meanX, meanY, xx, xy float64
	for i, y := range t.Residuals {
		meanX += (t.Predictor[i] - origin) / spacing / n
		meanY += y / n
	}
	for i, y := range t.Residuals {
		x := (t.Predictor[i]-origin)/spacing - meanX
		xx += x * x
		xy += x * y
	}
	slope := 0.0
	if xx > 0 {
		slope = xy / xx
	}
	clear(samples)
	for i, y := range t.Residuals {
		x := (t.Predictor[i] - origin) / spacing
		y -= meanY + slope*(x-meanX)
		below := int(x)
		samples[below%len(samples)] += y * (1 - (x - float64(below)))
		samples[(below+1)%len(samples)] += y * (x - float64(below))
		squares += y * y
	}
	return squares
}

// peaksOf returns the positions of the highest local maxima, each refined by a parabola.
func peaksOf(power []float64) (places []float64) {
	var tops []int
	for k := 1; k+1 < len(power); k++ {
		isTop := power[k] > power[k-1] && power[k] >= power[k+1]
		if !isTop || len(tops) == mostPeaks && power[k] <= power[tops[mostPeaks-1]] {
			continue
		}
		at, _ := slices.BinarySearchFunc(tops, power[k], func(top int, own float64) int {
			return cmp.Compare(own, power[top])
		})
		tops = slices.Insert(tops, at, k)
		tops = tops[:min(len(tops), mostPeaks)]
	}
	for _, k := range tops {
		curvature := power[k-1] - 2*power[k] + power[k+1]
		places = append(places, float64(k)+(power[k-1]-power[k+1])/(2*curvature))
	}
	return places
}
