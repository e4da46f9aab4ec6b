package calibrate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Reading is new responses, with their model as a function of the unknowns.
type Reading struct {
	Y      []float64
	Ranges []Range
	// Model sets the means at x, and for each unknown their slopes by it.
	Model func(x, means []float64, slopes [][]float64)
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

// view is the whitened residuals and slopes at a point.
type view struct {
	Noise
	residuals []float64
	slopes    [][]float64
	squares   float64
}

// look describes a point, under its own noise unless another is given.
func (r *Reading) look(x []float64, noise *Noise) view {
	v := view{residuals: make([]float64, len(r.Y)), slopes: make([][]float64, len(x))}
	for k := range x {
		v.slopes[k] = make([]float64, len(r.Y))
	}
	if r.Model(x, v.residuals, v.slopes); noise != nil {
		v.Noise = *noise
	} else {
		v.Noise = r.Noise(v.residuals)
	}
	floats.SubTo(v.residuals, r.Y, v.residuals)
	v.whiten(v.residuals)
	for _, column := range v.slopes {
		v.whiten(column)
	}
	if v.squares = floats.Dot(v.residuals, v.residuals); !finite(v.squares) {
		v.squares = math.Inf(1)
	}
	return v
}

// pseudoInverse returns the rows of that of a matrix with these columns, or nil if they
// are dependent.
func pseudoInverse(columns [][]float64) [][]float64 {
	if len(columns[0]) < len(columns) {
		return nil
	}
	unit, sizes := mat.NewDense(len(columns[0]), len(columns), nil), make([]float64, len(columns))
	for k, column := range columns {
		if sizes[k] = floats.Norm(column, 2); !(sizes[k] > 1e-150 && finite(sizes[k])) {
			return nil
		}
		for i, v := range column {
			unit.Set(i, k, v/sizes[k])
		}
	}
	var svd mat.SVD
	if !svd.Factorize(unit, mat.SVDThin) || !(svd.Cond() < 1e10) {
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
	const iterations, halvings = 200, 40
	x, step, moved := slices.Clone(start), make([]float64, len(start)), make([]float64, len(start))
	for range iterations {
		v := r.look(x, nil)
		inverse := pseudoInverse(v.slopes)
		if inverse == nil || !finite(v.squares) {
			break
		}
		// The longest part of the step, in standard errors and in the size of the unknown.
		var inErrors, inSizes float64
		for k, row := range inverse {
			step[k] = floats.Dot(row, v.residuals)
			inErrors = max(inErrors, math.Abs(step[k])/floats.Norm(row, 2))
			inSizes = max(inSizes, math.Abs(step[k])/(math.Abs(x[k])+r.Ranges[k].width()))
		}
		falls := false
		for i := 0; i < halvings && !falls && inErrors > 1e-9; i++ {
			falls = r.look(floats.AddScaledTo(moved, x, math.Ldexp(1, -i), step), &v.Noise).squares < v.squares
		}
		if !falls {
			// On the way to an asymptote the steps stay long, however little they gain.
			return Solution{x, v.squares}, inSizes < 1e-9 || inSizes < 1e-3 && inErrors < 1e-4*math.Sqrt(1+v.squares)
		}
		copy(x, moved)
	}
	return Solution{}, false
}

// starts returns the points from which to descend.
func (r *Reading) starts() [][]float64 {
	centre := make([]float64, len(r.Ranges))
	for k, own := range r.Ranges {
		centre[k] = own.Low + (own.High-own.Low)/2
	}
	if r.Affine && finite(r.look(centre, nil).squares) {
		return [][]float64{centre}
	}
	var tried []Solution
	try := func(x ...float64) { tried = append(tried, Solution{x, r.look(x, nil).squares}) }
	if len(centre) == 1 {
		for _, x := range r.Ranges[0].grid() {
			try(x)
		}
		all := slices.Clone(tried)
		tried = tried[:0]
		for i := 1; i+1 < len(all); i++ {
			if all[i].Squares < all[i-1].Squares && all[i].Squares <= all[i+1].Squares {
				tried = append(tried, all[i])
			}
		}
	}
	// Roberts's low-discrepancy sequence, over the ranges and over a box three times as wide.
	ratio := 2.0
	for range 30 {
		ratio = math.Pow(1+ratio, 1/float64(len(centre)+1))
	}
	for i := 0; i < 128*len(centre) && len(centre) > 1; i++ {
		x := slices.Clone(centre)
		for k := range x {
			_, share := math.Modf(float64(i/2+1) * math.Pow(ratio, -float64(k+1)))
			x[k] += (share - 0.5) * r.Ranges[k].width() * float64(1+2*(i%2))
		}
		try(x...)
	}
	const most = 16
	slices.SortStableFunc(tried, func(a, b Solution) int { return cmp.Compare(a.Squares, b.Squares) })
	starts := [][]float64{centre}
	for _, s := range tried[:min(most, len(tried))] {
		starts = append(starts, s.X)
	}
	return starts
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
	var found []Solution
	least := math.Inf(1)
	for _, start := range r.starts() {
		s, ok := r.descend(start)
		isSame := func(other Solution) bool {
			for k, own := range r.Ranges {
				if math.Abs(s.X[k]-other.X[k]) > 1e-4*(own.width()+math.Abs(s.X[k])) {
					return false
				}
			}
			return true
		}
		if ok && !slices.ContainsFunc(found, isSame) {
			found, least = append(found, s), min(least, s.Squares)
		}
	}
	found = slices.DeleteFunc(found, func(s Solution) bool { return s.Squares > least+rise })
	// Half a width outside is near enough for the better fit to decide.
	remoteness := func(s Solution) float64 { return max(r.beyond(s), 0.5) }
	merit := func(s Solution) float64 { return s.Squares + 1e-6*r.beyond(s) }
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
	v, errors := r.look(x, nil), slices.Repeat([]float64{math.NaN()}, len(x))
	for k, row := range pseudoInverse(v.slopes) {
		own := floats.Norm(row, 2)
		v.weigh(row)
		errors[k] = math.Hypot(own, r.Spread(row))
	}
	return errors
}

// Squares returns (y − f)ᵀΣ⁻¹(y − f) at x, which is infinite where it is not defined.
func (r *Reading) Squares(x []float64) float64 { return r.look(x, nil).squares }

// Disagreement returns the squares at x, less the share that the errors of the parameters
// explain along the residuals. For a multivariate regression that divides them by
// 1 + leverage, which is exact; otherwise it errs on the low side.
func (r *Reading) Disagreement(x []float64) float64 {
	v := r.look(x, nil)
	if v.squares == 0 {
		return 0
	}
	floats.Scale(1/math.Sqrt(v.squares), v.residuals)
	v.weigh(v.residuals)
	spread := r.Spread(v.residuals)
	return v.squares / (1 + spread*spread)
}
