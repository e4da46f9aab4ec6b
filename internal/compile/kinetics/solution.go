package kinetics

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// solution is a scheme at some rates. It is a [block.Operator].
type solution struct {
	*Scheme
	blocks  *blocks // nil if the rates are not finite
	entries []float64
	// latest is shared by the scheme's solutions, since the columns and the
	// coefficients of every goroutine ask for the same rates in turn.
	latest *atomic.Pointer[solvedAt]
	// valuesOnly says that the modes which only derivatives need may be left out.
	valuesOnly bool
	// inSums says that the modes serve only in sums, and columns and shares are space for those of a cluster.
	inSums          bool
	columns, shares []float64
	// moments and sums are space for one point of a cluster's modes.
	moments, sums []complex128
}

// solvedAt is what a solution computes from its rates. It is never changed.
type solvedAt struct {
	rates, entries []float64
	blocks         *blocks
}

// Update solves the scheme and returns the coefficients of its modes.
func (s *solution) Update(rates []float64) []float64 {
	if known := s.latest.Load(); known != nil && sameBits(known.rates, rates) {
		s.entries = known.entries
		s.blocks = known.blocks
	} else {
		s.solve(rates)
		s.latest.Store(&solvedAt{slices.Clone(rates), s.entries, s.blocks})
	}
	return s.entries
}

func (s *solution) solve(rates []float64) {
	s.entries = make([]float64, s.derivativeEntry(len(s.Steps), 0, 0))
	s.blocks = s.decompose(rates)
	if s.blocks == nil {
		kernel.Fill(s.entries, math.NaN())
		return
	}
	bl := s.blocks
	bySource := make([]chains, len(s.Sources))
	for source := range s.Sources {
		bySource[source] = bl.chains(s.sourceVector(source))
		for power := range powers {
			bl.storeValues(s.entries[s.valueEntry(power, source, 0):], s.States, bySource[source], power)
		}
	}
	for step := range s.Steps {
		e, w := bl.perturb(s.Steps[step])
		for source, chains := range bySource {
			bl.storeAllDerivatives(s.entries[s.derivativeEntry(step, source, 0):], chains, s.sourceVector(source), e, w)
		}
	}
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

// blocksAt decomposes a part, or remembers the last time: its columns and coefficients ask in turn.
func (p *part) blocksAt(rates []float64) *blocks {
	if known := p.decomposed.Load(); known != nil && sameBits(known.rates, rates) {
		return known.blocks
	}
	bl := p.decompose(rates)
	p.decomposed.Store(&solvedAt{rates: slices.Clone(rates), blocks: bl})
	return bl
}

// decompose block-diagonalises the scheme's matrix, or returns nil if the rates are not finite.
func (s *Scheme) decompose(rates []float64) *blocks {
	if s.general {
		return s.decomposeGeneral(rates)
	}
	z, t, ok := s.schur(rates)
	if !ok {
		return nil
	}
	const tolerable = 1e3 // three digits
	within := func(closeness float64) *blocks { return separate(z, t, closeness, s.Horizon, absoluteRate) }
	return chooseBlocks(within, (*blocks).growth, tolerable)
}

func (s *solution) sourceVector(source int) []complex128 {
	y := make([]complex128, s.States)
	for i := range y {
		y[i] = s.blocks.y[i][s.Sources[source]]
	}
	return y
}
