package pattern

import (
	"cmp"
	"slices"
)

// Span is the values from From up to To.
type Span struct{ From, To int }

// Summits returns so many stretches of a curve, around its most prominent maxima and down to half their
// prominence. Where it has too few, the longest are halved. It returns nil if there is no maximum.
func Summits(values []float64, count int) []Span {
	// A running mean over this share of the room for one summit evens out noise, and keeps summits apart.
	const smoothing = 8
	// A maximum with less than this share of the greatest prominence is a ripple.
	const leastShare = 0.03
	smooth := runningMean(values, len(values)/count/smoothing/2)
	type summit struct {
		at         int
		prominence float64
	}
	var summits []summit
	for i := 1; i+1 < len(smooth); i++ {
		if smooth[i] > smooth[i-1] && smooth[i] >= smooth[i+1] {
			summits = append(summits, summit{i, smooth[i] - max(saddle(smooth, i, -1), saddle(smooth, i, 1))})
		}
	}
	slices.SortStableFunc(summits, func(a, b summit) int { return cmp.Compare(b.prominence, a.prominence) })
	var spans []Span
	for _, s := range summits[:min(count, len(summits))] {
		if s.prominence < leastShare*summits[0].prominence {
			break
		}
		span := Span{s.at - 1, s.at + 2}
		for span.From > 0 && smooth[span.From] > smooth[s.at]-s.prominence/2 {
			span.From--
		}
		for span.To < len(smooth) && smooth[span.To-1] > smooth[s.at]-s.prominence/2 {
			span.To++
		}
		spans = append(spans, span)
	}
	for spans != nil && len(spans) < count {
		longest := slices.MaxFunc(spans, func(a, b Span) int { return (a.To - a.From) - (b.To - b.From) })
		middle := (longest.From + longest.To - 1) / 2
		spans[slices.Index(spans, longest)].To = max(middle+1, longest.From+2)
		spans = append(spans, Span{middle, longest.To})
	}
	return spans
}

// saddle returns the least value between a maximum and the next higher value in one direction, or the end.
func saddle(values []float64, top, direction int) float64 {
	least := values[top]
	for i := top; i >= 0 && i < len(values) && values[i] <= values[top]; i += direction {
		least = min(least, values[i])
	}
	return least
}

// runningMean averages each value with so many on either side.
func runningMean(values []float64, reach int) []float64 {
	sums := make([]float64, len(values)+1)
	for i, v := range values {
		sums[i+1] = sums[i] + v
	}
	means := make([]float64, len(values))
	for i := range means {
		from := max(0, i-reach)
		to := min(len(values), i+reach+1)
		means[i] = (sums[to] - sums[from]) / float64(to-from)
	}
	return means
}

// Shares cuts some weights into so many stretches of about equal sums, each of at least two.
func Shares(weights []float64, count int) (spans []Span) {
	sums := make([]float64, len(weights)+1)
	for i, w := range weights {
		sums[i+1] = sums[i] + w
	}
	edge := func(i int) int {
		at, _ := slices.BinarySearch(sums, sums[len(weights)]*float64(i)/float64(count))
		return min(at, len(weights))
	}
	for i := range count {
		from := min(edge(i), len(weights)-2)
		spans = append(spans, Span{from, max(from+2, edge(i+1))})
	}
	return spans
}
