package calibrate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fitscript/fitscript/internal/numeric/damped"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/numeric/multistart"
)

// Reading is new responses, with their model as a function of the unknowns.
type Reading struct {
	Y      []float64
	Ranges []Range
	// Model sets the means at x, and for each unknown their derivatives by it.
	Model func(x, means []float64, derivatives [][]float64)
	// Noise and Spread concern the x last given to Model. Spread returns the standard
	// error that the parameters give a weighted sum of the means.
	Noise  func(means []float64) Noise
	Spread func(weights []float64) float64
	// Affine says that there is one minimum at most.
	Affine bool
}

// Solution is a minimum of (y − f)ᵀΣ⁻¹(y − f), with Σ as it is there.
type Solution struct {
	X       []float64
	Squares float64
}

// linearisation is the whitened residuals and derivatives at a point.
type linearisation struct {
	Noise
	residuals   []float64
	derivatives [][]float64
	squares     float64
}

// linearise describes a point, under its own noise unless another is given.
func (r *Reading) linearise(x []float64, noise *Noise) linearisation {
	v := linearisation{residuals: make([]float64, len(r.Y)), derivatives: make([][]float64, len(x))}
	for k := range x {
		v.derivatives[k] = make([]float64, len(r.Y))
	}
	r.Model(x, v.residuals, v.derivatives)
	if noise != nil {
		v.Noise = *noise
	} else {
		v.Noise = r.Noise(v.residuals)
	}
	floats.SubTo(v.residuals, r.Y, v.residuals)
	v.whiten(v.residuals)
	for _, column := range v.derivatives {
		v.whiten(column)
	}
	v.squares = floats.Dot(v.residuals, v.residuals)
	if !kernel.Finite(v.squares) {
		v.squares = math.Inf(1)
	}
	return v
}

// pseudoInverse returns the rows of that of a matrix with these columns, or nil if they
// are dependent.
func pseudoInverse(columns [][]float64) [][]float64 {
	const (
		shortest       = 1e-150 // the square of a shorter column underflows
		worstCondition = 1e10   // leaves six digits
	)
	if len(columns[0]) < len(columns) {
		return nil
	}
	unit := mat.NewDense(len(columns[0]), len(columns), nil)
	sizes := make([]float64, len(columns))
	for k, column := range columns {
		sizes[k] = floats.Norm(column, 2)
		if !(sizes[k] > shortest && kernel.Finite(sizes[k])) {
			return nil
		}
		for i, v := range column {
			unit.Set(i, k, v/sizes[k])
		}
	}
	var svd mat.SVD
	if !svd.Factorize(unit, mat.SVDThin) || !(svd.Cond() < worstCondition) {
		return nil
	}
	var u, v, inverse mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	values := svd.Values(nil)
	v.Apply(func(k, j int, entry float64) float64 { return entry / values[j] / sizes[k] }, &v)
	inverse.Mul(&v, u.T())
	rows := make([][]float64, len(columns))
	for k := range rows {
		rows[k] = inverse.RawRowView(k)
	}
	return rows
}

// descend iterates by Gauss and Newton, with the noise held during each step. It reports
// whether it came to a minimum that determines every unknown. The solver would need a new
// problem for each step, since the noise moves with the unknowns.
func (r *Reading) descend(start []float64) (Solution, bool) {
	const (
		iterations, halvings = 200, 40
		tolerance            = 1e-9 // a step so short, by either measure, has converged
		// A step that gains nothing has converged too if it is short by both.
		shortInSizes, shortInErrors = 1e-3, 1e-4
	)
	var (
		v          linearisation
		determined bool
		// The longest part of the step, in standard errors and in the size of the unknown.
		inErrors, inSizes float64
	)
	propose := func(x, step []float64) (float64, bool) {
		v = r.linearise(x, nil)
		inverse := pseudoInverse(v.derivatives)
		determined = inverse != nil && kernel.Finite(v.squares)
		inErrors = 0
		inSizes = 0
		for k, row := range inverse {
			step[k] = floats.Dot(row, v.residuals)
			inErrors = max(inErrors, math.Abs(step[k])/floats.Norm(row, 2))
			inSizes = max(inSizes, math.Abs(step[k])/(math.Abs(x[k])+r.Ranges[k].width()))
		}
		return v.squares, determined && inErrors > tolerance
	}
	cost := func(x []float64) float64 { return r.linearise(x, &v.Noise).squares }
	gaussNewton := damped.Iteration{
		Propose: propose, Cost: cost, Shrink: 0.5, MaxSteps: iterations, MaxTrials: halvings,
	}
	x := slices.Clone(start)
	if gaussNewton.Run(x) == damped.Exhausted || !determined {
		return Solution{}, false
	}
	// On the way to an asymptote the steps stay long, however little they gain.
	isShort := inSizes < shortInSizes && inErrors < shortInErrors*math.Sqrt(1+v.squares)
	return Solution{x, v.squares}, inSizes < tolerance || isShort
}

func (r *Reading) centre() []float64 {
	centre := make([]float64, len(r.Ranges))
	for k, own := range r.Ranges {
		centre[k] = own.Low + (own.High-own.Low)/2
	}
	return centre
}

// trials returns the points, besides the centre of the ranges, from which a descent may be worth making.
func (r *Reading) trials(centre []float64) (tried []multistart.Trial) {
	if r.Affine && kernel.Finite(r.Squares(centre)) {
		return nil
	}
	try := func(x ...float64) { tried = append(tried, multistart.Trial{X: x, Cost: r.Squares(x)}) }
	if len(centre) == 1 {
		for _, x := range r.Ranges[0].grid() {
			try(x)
		}
		return multistart.InteriorDips(tried)
	}
	// Roberts's low-discrepancy sequence, over the ranges and over a box three times as wide.
	const (
		ratioSteps = 30  // of the fixed-point iteration for the generalised golden ratio
		pointsEach = 128 // for each unknown
	)
	ratio := 2.0
	for range ratioSteps {
		ratio = math.Pow(1+ratio, 1/float64(len(centre)+1))
	}
	for i := range pointsEach * len(centre) {
		x := slices.Clone(centre)
		for k := range x {
			_, share := math.Modf(float64(i/2+1) * math.Pow(ratio, -float64(k+1)))
			x[k] += (share - 0.5) * r.Ranges[k].width() * float64(1+2*(i%2))
		}
		try(x...)
	}
	return tried
}

// minima returns the distinct ones to which the centre and the best trials lead.
func (r *Reading) minima() (found []Solution) {
	const (
		descents = 16
		same     = 1e-4 // relative distance within which two descents have found one minimum
	)
	visit := func(start []float64) {
		s, ok := r.descend(start)
		isSame := func(other Solution) bool {
			for k, own := range r.Ranges {
				if math.Abs(s.X[k]-other.X[k]) > same*(own.width()+math.Abs(s.X[k])) {
					return false
				}
			}
			return true
		}
		if ok && !slices.ContainsFunc(found, isSame) {
			found = append(found, s)
		}
	}
	centre := r.centre()
	trials := r.trials(centre)
	visit(centre)
	_ = multistart.Run(trials, descents, func(_ int, t multistart.Trial) (multistart.Outcome, error) {
		visit(t.X)
		return multistart.Descended, nil // so Run cannot fail
	})
	return found
}

func (r *Reading) beyond(s Solution) (widths float64) {
	for k, own := range r.Ranges {
		widths = max(widths, own.beyond(s.X[k]))
	}
	return widths
}

// Solve returns the minima whose squares are within rise of the least, those nearest the
// ranges first and the better of these before the worse. It leaves out distant ones as
// [Curve.Solve] does.
func (r *Reading) Solve(rise float64) []Solution {
	const (
		near     = 0.5  // widths outside the range within which the better fit decides
		tieBreak = 1e-6 // orders equally good fits by their distance
	)
	found := r.minima()
	least := math.Inf(1)
	for _, s := range found {
		least = min(least, s.Squares)
	}
	found = slices.DeleteFunc(found, func(s Solution) bool { return s.Squares > least+rise })
	remoteness := func(s Solution) float64 { return max(r.beyond(s), near) }
	merit := func(s Solution) float64 { return s.Squares + tieBreak*r.beyond(s) }
	slices.SortStableFunc(found, func(a, b Solution) int {
		return cmp.Or(cmp.Compare(remoteness(a), remoteness(b)), cmp.Compare(merit(a), merit(b)))
	})
	if far := slices.IndexFunc(found, func(s Solution) bool { return r.beyond(s) > r.beyond(found[0])+1 }); far >= 0 {
		return found[:far]
	}
	return found
}

// Errors returns the standard errors of a solution by the delta method, over the noise of
// the reading and the errors of the parameters.
func (r *Reading) Errors(x []float64) []float64 {
	v := r.linearise(x, nil)
	errors := slices.Repeat([]float64{math.NaN()}, len(x))
	for k, row := range pseudoInverse(v.derivatives) {
		own := floats.Norm(row, 2)
		v.weigh(row)
		errors[k] = math.Hypot(own, r.Spread(row))
	}
	return errors
}

// Squares returns (y − f)ᵀΣ⁻¹(y − f) at x, which is infinite where it is not defined.
func (r *Reading) Squares(x []float64) float64 { return r.linearise(x, nil).squares }

// Disagreement returns the squares at x, less the share that the errors of the parameters
// explain along the residuals. For a multivariate regression that divides them by
// 1 + leverage, which is exact; otherwise it errs on the low side.
func (r *Reading) Disagreement(x []float64) float64 {
	v := r.linearise(x, nil)
	if v.squares == 0 {
		return 0
	}
	floats.Scale(1/math.Sqrt(v.squares), v.residuals)
	v.weigh(v.residuals)
	spread := r.Spread(v.residuals)
	return v.squares / (1 + spread*spread)
}
