package bordered

import (
	"context"
	"math"

	"github.com/fitscript/fitscript/internal/numeric/kernel"
)

// LogDeterminant returns that of AᵀA + D², D being the diagonal matrix of damping, without the unknowns
// that are held or dependent. It also returns how many are left. The system must have no links.
func (s *System) LogDeterminant(
	ctx context.Context, held []bool, damping []float64,
) (logarithm float64, rank int, err error) {
	if err := s.triangulate(ctx, held, damping); err != nil {
		return 0, 0, err
	}
	// One logarithm of the product serves for all, with its exponent kept apart.
	product := 1.0
	exponent := 0
	add := func(t trapezoid) {
		for j := range t.n {
			if d := t.diagonal(j); d != 0 {
				fraction, own := math.Frexp(product * d)
				product = fraction
				exponent += own
				rank++
			}
		}
	}
	for i := range s.groups {
		add(s.top(s.work, &s.groups[i]))
	}
	add(s.base(s.work))
	return 2 * (math.Log(math.Abs(product)) + float64(exponent)*math.Ln2), rank, nil
}

// triangulate leaves in s.work the triangular factor of AᵀA + D².
func (s *System) triangulate(ctx context.Context, held []bool, damping []float64) error {
	s.rest()
	s.all.damping = damping
	copy(s.all.held, held)
	if err := s.eliminate(ctx); err != nil {
		return err
	}
	scratch := s.worker(0).scratch
	base := s.base(s.work)
	border := s.borderUnknowns()
	base.damp(&border, scratch, nil)
	base.release(&border, scratch, nil)
	return nil
}

// Correlate turns x, of unit covariance, into one whose covariance is the inverse of the matrix of
// [System.LogDeterminant]. The unknowns left out of that become 0.
func (s *System) Correlate(ctx context.Context, x []float64, held []bool, damping []float64) error {
	if err := s.triangulate(ctx, held, damping); err != nil {
		return err
	}
	s.eliminated.held = s.eliminated.held[:0] // its right-hand sides are overwritten
	solve := func(t trapezoid, own, border []float64) {
		for j := range t.n {
			t.row(j)[t.width-1] = own[j]
			own[j] = 0
		}
		t.backSolve(own, border)
	}
	border := x[s.border.first:]
	solve(s.base(s.work), border, nil)
	for i := range s.groups {
		solve(s.top(s.work, &s.groups[i]), x[s.groups[i].first:], border)
	}
	return nil
}

// Misfit returns ‖b − Ax‖², less the part that no x can explain.
func (s *System) Misfit(x []float64) (squares float64) {
	border := x[s.border.first:]
	add := func(t trapezoid, own, border []float64) {
		for j := range t.n {
			row := t.row(j)
			residual := row[t.width-1] - kernel.ShortDot(row[j:t.n],
				own[j:]) - kernel.ShortDot(row[t.n:t.width-1], border)
			squares += residual * residual
		}
	}
	for i := range s.groups {
		add(s.top(s.built, &s.groups[i]), x[s.groups[i].first:], border)
	}
	add(s.base(s.built), border, nil)
	return squares
}
