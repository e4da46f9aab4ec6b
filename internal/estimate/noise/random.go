package noise

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/difference"
	"github.com/fitscript/fitscript/internal/parallel"
	"github.com/fitscript/fitscript/solver"
)

// Random makes some linear parameters random effects.
var Random = (&part{
	name:   "random-effects",
	aspect: ofEffects,
	traits: LatentEffects | NoOrigin,
	lacks:  anyAspect,
	remedy: "their likelihood is exact only for independent normal errors, with a weight or a known sigma",
	newLaw: func(b base) law { return newRandom(b) },
	wording: wording{
		cost: func(m *Model) string {
			if m.Restricted {
				return "-2 times the restricted log-likelihood (REML), with the random effects integrated out"
			}
			return "-2 times the log-likelihood (ML), with the random effects integrated out"
		},
		errors: "A standard deviation is estimated for each random effect, " +
			"and the standard errors allow for the variation between levels.",
	},
}).likelihood()

// Effect is the linear parameters from First on, which are drawn from one normal distribution about 0.
type Effect struct{ First, Count int }

// random is normal errors together with random effects u, which are integrated out. With τ the ratio of
// an effect's standard deviation to that of the errors, Q = RSS + Σu²/τ² at its least, and Z the
// effects' columns, −2 log L is n·log Q + log det(I + τZᵀZτ), as in Bates, Mächler, Bolker and
// Walker (J. Stat. Softw. 67, 2015). The restricted likelihood integrates out the other linear parameters too.
//
// A visit sets the ratios and the linear parameters to their best, so only nonlinear ones are left to iterate.
type random struct {
	base
	design *design
	// effectOf has the effect of each of the design's unknowns, or −1, and tied marks the parameters of conditions.
	effectOf []int
	tied     []bool
	// sizes has, for each effect, log(1 + (τ·unit)²), unit being the usual norm of its columns. That is
	// linear in the variance near its bound, and logarithmic far from it.
	sizes, units []float64

	values                   []float64
	x, lower, upper, damping []float64
	held                     []bool
	// unexplained is the part of Q that no linear parameter can explain. floor is added to Q, so that exact
	// data have a minimum; it is no less than rounding, the square of the observations' resolution.
	unexplained, floor, rounding float64
	// integrated counts the other parameters that are integrated out, and gram is their log det XᵀX.
	integrated int
	gram       float64
	// q and determinant are at the best ratios.
	q, determinant float64
	// completed is set by assess.
	completed []float64
}

// largestSize keeps errors that are 0 beside the effects from sending a ratio to infinity.
const largestSize = 60

func newRandom(b base) *random {
	l := &random{
		base:   b,
		design: newDesign(b.Mean, parallel.Threads(b.threads)),
		tied:   make([]bool, len(b.Mean.Parameters)),
	}
	n := l.design.Len()
	l.x = make([]float64, n)
	l.lower = make([]float64, n)
	l.upper = make([]float64, n)
	l.damping = make([]float64, n)
	l.held = make([]bool, n)
	for _, q := range l.design.parameters {
		l.effectOf = append(l.effectOf, slices.IndexFunc(b.Effects, func(e Effect) bool {
			return q >= e.First && q < e.First+e.Count
		}))
	}
	for _, c := range b.Mean.Conditions {
		for _, q := range c.Parameters {
			l.tied[q] = true
		}
	}
	l.sizes = slices.Repeat([]float64{1}, len(b.Effects))
	l.units = make([]float64, len(b.Effects))
	l.rounding = math.Pow(b.resolution(0, len(b.y)), 2)
	return l
}

func (l *random) ratio(sizes []float64, effect int) float64 {
	return math.Sqrt(math.Expm1(sizes[effect])) / l.units[effect]
}

func (l *random) visit(ctx context.Context, values []float64) error {
	l.values = append(l.values[:0], values...)
	l.q = math.NaN()
	if err := l.centre(ctx); err != nil || !finite(l.design.squares) {
		return err
	}
	l.measureUnits()
	descendNewton(func(sizes []float64) float64 { return l.profiled(ctx, sizes) }, l.sizes, largestSize)
	l.profiled(ctx, l.sizes)
	ridge := 0.0
	for j, q := range l.design.parameters {
		p := &l.Mean.Parameters[q]
		values[q] = max(p.Min, min(l.values[q]+l.x[j], p.Max))
		ridge += square(l.damping[j] * l.x[j])
	}
	copy(l.values, values)
	err := l.base.visit(ctx, values)
	l.q = l.squares(0, len(l.y)) + ridge + l.floor
	return err
}

// centre takes the design with the effects at 0, so that the unknowns are the effects themselves, and
// steps in the other parameters.
func (l *random) centre(ctx context.Context) error {
	for j, q := range l.design.parameters {
		if l.effectOf[j] >= 0 {
			l.values[q] = 0
		}
	}
	if err := l.build(ctx); err != nil {
		return err
	}
	clear(l.x)
	l.unexplained = l.design.squares - l.design.Misfit(l.x)
	l.floor = l.rounding
	if cancelled := 1e-4; l.unexplained < cancelled*l.design.squares {
		return l.measureUnexplained(ctx)
	}
	return nil
}

// measureUnexplained takes it from residuals, where a difference of sums of squares has too few digits.
// It also raises the floor, to keep the ridge from vanishing in the rounding of the columns.
func (l *random) measureUnexplained(ctx context.Context) error {
	const leastNoise = 1e-10 // beside the effects
	solve := func(reach float64) error {
		for j, effect := range l.effectOf {
			l.upper[j] = math.Inf(1)
			if effect >= 0 {
				l.upper[j] = reach
			}
			l.lower[j] = -l.upper[j]
		}
		return l.design.Solve(ctx, l.x, l.lower, l.upper, nil)
	}
	if !l.KnownScale {
		if err := solve(0); err != nil {
			return err
		}
		l.floor += leastNoise * leastNoise * l.design.Misfit(l.x)
	}
	if err := solve(math.Inf(1)); err != nil {
		return err
	}
	squares := 0.0
	err := l.residualsAfter(ctx, l.x, func(_ int, r float64) { squares += r * r })
	l.unexplained = max(0, squares-l.design.Misfit(l.x))
	return err
}

// residualsAfter visits the weighted residuals after a step in the design's unknowns.
func (l *random) residualsAfter(ctx context.Context, step []float64, visit func(i int, residual float64)) error {
	values := slices.Clone(l.values)
	means := make([]float64, len(l.y))
	for j, q := range l.design.parameters {
		values[q] += step[j]
	}
	err := l.predictor.Predict(ctx, means, values)
	for i, mean := range means {
		visit(i, l.multipliers[i]*(l.y[i]-mean))
	}
	return err
}

// build takes the design at l.values.
func (l *random) build(ctx context.Context) (err error) {
	err = l.design.build(ctx, l.values, l.y, l.multipliers)
	if err != nil || !l.Restricted {
		return err
	}
	clear(l.damping)
	for j, effect := range l.effectOf {
		l.held[j] = effect >= 0
	}
	l.gram, l.integrated, err = l.design.LogDeterminant(ctx, l.held, l.damping)
	return err
}

func (l *random) measureUnits() {
	clear(l.units)
	for j, effect := range l.effectOf {
		if effect >= 0 {
			l.units[effect] = math.Hypot(l.units[effect], l.design.sizes[j]/math.Sqrt(float64(l.Effects[effect].Count)))
		}
	}
	for effect, unit := range l.units {
		if unit == 0 {
			l.units[effect] = 1
		}
	}
}

// logDeterminant sets the ridge, and returns the determinant's part of the cost. Under the restricted
// likelihood it is relative to that of XᵀX, or else a nonlinear parameter would gain by shrinking a column of X.
func (l *random) logDeterminant(ctx context.Context, sizes []float64) float64 {
	ridges := make([]float64, len(sizes))
	counts := make([]float64, len(sizes))
	for effect := range sizes {
		ridges[effect] = 1 / l.ratio(sizes, effect)
	}
	for j, effect := range l.effectOf {
		l.damping[j] = 0
		l.held[j] = effect < 0 && !l.Restricted || effect >= 0 && sizes[effect] == 0
		if effect >= 0 && !l.held[j] {
			l.damping[j] = ridges[effect]
			counts[effect]++
		}
	}
	total, _, err := l.design.LogDeterminant(ctx, l.held, l.damping)
	for effect, count := range counts {
		if count > 0 {
			total -= 2 * count * math.Log(ridges[effect])
		}
	}
	if err != nil {
		return math.NaN()
	}
	return total - l.gram
}

// profiled returns the cost at some sizes, with the linear parameters at their best in l.x.
func (l *random) profiled(ctx context.Context, sizes []float64) float64 {
	l.determinant = l.logDeterminant(ctx, sizes)
	for j, q := range l.design.parameters {
		p := &l.Mean.Parameters[q]
		effect := l.effectOf[j]
		l.lower[j] = p.Min - l.values[q]
		l.upper[j] = p.Max - l.values[q]
		// What conditions bear on is left to the solver.
		if l.tied[q] || effect >= 0 && sizes[effect] == 0 {
			l.lower[j] = 0
			l.upper[j] = 0
		}
	}
	if l.design.Solve(ctx, l.x, l.lower, l.upper, l.damping) != nil {
		return math.NaN()
	}
	q := l.unexplained + l.design.Misfit(l.x)
	for j, x := range l.x {
		q += l.damping[j] * x * l.damping[j] * x
	}
	l.q = q + l.floor
	return l.cost()
}

// free counts the observations that tell of the variances.
func (l *random) free() float64 { return l.count() - float64(l.integrated) }

func (l *random) cost() float64 {
	if l.KnownScale {
		return l.q + l.determinant
	}
	return l.free()*math.Log(l.q) + l.determinant
}

func (l *random) sigma() float64 {
	if l.KnownScale {
		return 1
	}
	return math.Sqrt(l.q / l.free())
}

// penalised returns Henderson's problem: the mean's, with a row that draws each effect towards 0.
func (l *random) penalised(sigma float64, deviations []float64) *recast.Builder {
	b := recast.Extend(l.reweighted(func(int) float64 { return 1 / sigma }))
	b.Parameters = slices.Clone(b.Parameters)
	groups := l.Mean.Groups()
	for effect, e := range l.Effects {
		if deviations[effect] > 0 {
			b.AddRidge(e.First, groups[e.First:][:e.Count], 1/deviations[effect])
			continue
		}
		for q := e.First; q < e.First+e.Count; q++ {
			b.Parameters[q].Min = 0
			b.Parameters[q].Max = 0
		}
	}
	return b
}

func (l *random) deviations() (all []float64) {
	for effect := range l.Effects {
		all = append(all, l.sigma()*l.ratio(l.sizes, effect))
	}
	return all
}

// surrogate adds, for each nonlinear parameter, a row that has the determinant's derivative and next to no curvature.
func (l *random) surrogate(ctx context.Context, _ float64) (*solver.Problem, error) {
	const residual = 3
	b := l.penalised(l.sigma(), l.deviations())
	at := slices.Clone(l.values)
	groups := l.Mean.Groups()
	var differ difference.Differ
	for _, q := range l.design.movers() {
		// The offset stands for the terms of the determinant, which may cancel.
		offset := l.count()
		derivative := []float64{0}
		differ.Slope(derivative, []float64{offset + l.determinant}, at[q], func(dst []float64, x float64) {
			l.values[q] = x
			dst[0] = math.NaN()
			if l.build(ctx) == nil && finite(l.design.squares) {
				dst[0] = offset + l.logDeterminant(ctx, l.sizes)
			}
		})
		l.values[q] = at[q]
		if finite(derivative[0]) {
			b.AddRows(recast.Rows{
				Parameters: []int32{int32(q)},
				Matrix:     []float64{-derivative[0] / (2 * residual)},
				Residuals:  []float64{residual},
				At:         at,
				Group:      groups[q],
			})
		}
	}
	return &b.Problem, l.build(ctx)
}

func (l *random) describe(r *Residuals, _ *Assessment) {
	l.describeNormal(r, 0, len(l.y), l.sigma())
	r.Normalised = l.completed
}
