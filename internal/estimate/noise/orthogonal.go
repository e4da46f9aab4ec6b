package noise

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/recast"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/solver"
)

// ErrorsInVariables means errors in the predictors too.
var ErrorsInVariables = (&part{
	name:   "errors-in-variables",
	aspect: ofCorrelation,
	traits: LatentPredictors | Joint | NoSandwich,
	lacks:  anyAspect,
	remedy: "give sigma for the responses only",
	newLaw: func(b base) law { return newOrthogonal(b) },
	wording: wording{
		cost:     always("χ² of responses and predictors, whose true values are further unknowns"),
		residual: "orthogonal residual",
	},
}).likelihood()

// orthogonal is orthogonal distance regression. Each row's predictors move by u standard
// deviations to where ‖r‖² + ‖u‖² is least, r being its weighted residuals. With B the
// derivatives of the weighted model by u, the row then tells as much as r + Bu would with the
// covariance I + BBᵀ (Britt and Luecke, Technometrics 15, 1973). Rows cost nothing jointly.
type orthogonal struct {
	base
	builder         *recast.Builder
	moved           recast.Indexed
	differentiators []*recast.Predictor
	// These have, for each predictor, a value for each observation.
	x, derivatives [][]float64
	blocks         []*shifted
	targets        []float64
	first          [][]int
	total          float64
	// passes counts the evaluations of the model.
	passes int
}

// shifted is a block of a table.
type shifted struct {
	first []int // of each response
	rows  int
	// u is where each row stands, best its least cost so far, at from. Each has a value for
	// each predictor of a row in turn.
	u, from, best []float64
	// inverse has entry (j, k) of each row's L⁻¹, for k ≤ j, where LLᵀ = I + BBᵀ.
	inverse [][][]float64
	b, l, e []float64
}

func newOrthogonal(b base) *orthogonal {
	l := &orthogonal{base: b, targets: make([]float64, len(b.y))}
	for _, p := range b.Predictors {
		l.x = append(l.x, slices.Clone(p.Values))
		l.derivatives = append(l.derivatives, make([]float64, len(b.y)))
	}
	moved, derivatives := b.Move(l.x)
	l.moved = moved
	l.builder = recast.New(b.Mean.Problem)
	l.predictor = moved.NewPredictor(b.threads)
	for _, s := range derivatives {
		l.differentiators = append(l.differentiators, s.NewPredictor(b.threads))
	}
	for _, table := range b.Tables {
		for _, block := range table.Blocks {
			l.addBlock(block)
		}
	}
	return l
}

func (l *orthogonal) addBlock(block []recast.Ref) {
	rows := len(l.moved.At(block[0]).Y)
	m := len(block)
	k := len(l.x)
	s := &shifted{
		rows: rows, u: make([]float64, rows*k), from: make([]float64, rows*k), best: make([]float64, rows),
		b: make([]float64, m*k), l: make([]float64, m*m), e: make([]float64, m), inverse: make([][][]float64, m),
	}
	for j, r := range block {
		from, to := l.moved.Span(r)
		blend := recast.Blend{Y: [][]float64{l.targets[from:to]}, Shares: [][]float64{slices.Repeat([]float64{1}, j+1)}}
		for i, other := range block[:j+1] {
			factors := make([]float64, rows)
			s.inverse[j] = append(s.inverse[j], factors)
			blend.Members = append(blend.Members, recast.Member{Input: i, Trace: other.Trace})
			blend.Inputs = append(blend.Inputs, recast.Input{Panel: other.Panel, Factors: factors})
		}
		l.builder.AddBlend(l.moved, blend)
		s.first = append(s.first, from)
		l.first = append(l.first, []int{from})
	}
	l.blocks = append(l.blocks, s)
}

// evaluate computes the model and its derivatives where the rows stand.
func (l *orthogonal) evaluate(ctx context.Context, values []float64) error {
	l.passes++
	for _, s := range l.blocks {
		for p, predictor := range l.Predictors {
			for _, first := range s.first {
				for row := range s.rows {
					l.x[p][first+row] = predictor.Values[first+row] + predictor.Sigmas[first+row]*s.u[row*len(l.x)+p]
				}
			}
		}
	}
	for p, differentiator := range l.differentiators {
		if err := differentiator.Predict(ctx, l.derivatives[p], values); err != nil {
			return err
		}
	}
	return l.base.visit(ctx, values)
}

// factorise sets a row's B, L and e = L⁻¹(r + Bu), and returns its cost.
func (l *orthogonal) factorise(s *shifted, row int) float64 {
	m, k := len(s.first), len(l.x)
	u := s.u[row*k:][:k]
	cost := dot(u, u)
	for j, first := range s.first {
		i := first + row
		b := s.b[j*k:][:k]
		for p := range b {
			b[p] = 0
			if l.Predictors[p].Sigmas[i] > 0 {
				b[p] = l.multipliers[i] * l.derivatives[p][i] * l.Predictors[p].Sigmas[i]
			}
		}
		own := s.l[j*m:][:j+1]
		for other := range j {
			own[other] = (dot(b, s.b[other*k:]) - dot(own[:other], s.l[other*m:])) / s.l[other*m+other]
		}
		own[j] = math.Sqrt(max(1, 1+dot(b, b)-dot(own[:j], own)))
		r := l.residual(i)
		s.e[j] = (r + dot(b, u) - dot(own[:j], s.e)) / own[j]
		cost += r * r
	}
	if !finite(dot(s.e, s.e)) {
		return math.NaN()
	}
	return cost
}

// dot suits vectors too short for a kernel. b may be longer than a.
func dot(a, b []float64) (sum float64) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// advance takes a Gauss-Newton step in a row, or half the last one back if that cost
// more. It returns the length of the step.
func (l *orthogonal) advance(s *shifted, row int) (length float64) {
	m, k := len(s.first), len(l.x)
	u := s.u[row*k:][:k]
	from := s.from[row*k:][:k]
	cost := l.factorise(s, row)
	if !(cost <= s.best[row]*(1+1e-12)+1e-12) || !finite(cost) {
		for p := range u {
			u[p] = (u[p] + from[p]) / 2
			length = max(length, math.Abs(u[p]-from[p]))
		}
		return length
	}
	s.best[row] = cost
	copy(from, u)
	for j := m - 1; j >= 0; j-- {
		for later := j + 1; later < m; later++ {
			s.e[j] -= s.l[later*m+j] * s.e[later]
		}
		s.e[j] /= s.l[j*m+j]
	}
	for p := range u {
		u[p] = 0
		for j, e := range s.e {
			u[p] += s.b[j*k+p] * e
		}
		// What the step moves the model by counts too.
		length = max(length, math.Abs(u[p]-from[p])*s.l[0])
	}
	return length
}

// visit starts each row from its measured predictors, so that the cost depends on the
// parameters alone.
func (l *orthogonal) visit(ctx context.Context, values []float64) error {
	for _, s := range l.blocks {
		clear(s.u)
	}
	err := l.settle(ctx, values)
	if err == nil && l.Curved {
		err = l.tryBranches(ctx, values)
	}
	if err != nil {
		return err
	}
	l.total = 0
	for _, s := range l.blocks {
		copy(s.u, s.from)
		for _, cost := range s.best {
			l.total += cost
		}
	}
	return l.evaluate(ctx, values)
}

// settle takes each row from where it stands to its nearest minimum.
func (l *orthogonal) settle(ctx context.Context, values []float64) error {
	const settled = 1e-9
	mostSteps := 100
	if !l.Curved {
		// The first step is exact, and the second finds its cost. More would chase rounding error.
		mostSteps = 2
	}
	for _, s := range l.blocks {
		copy(s.from, s.u)
		kernel.Fill(s.best, math.Inf(1))
	}
	for step, longest := 0, math.Inf(1); step < mostSteps && longest > settled; step++ {
		if err := l.evaluate(ctx, values); err != nil {
			return err
		}
		longest = 0
		for _, s := range l.blocks {
			for row := range s.rows {
				longest = max(longest, l.advance(s, row))
			}
		}
	}
	return nil
}

func (l *orthogonal) cost() float64 { return l.total }

func (l *orthogonal) surrogate(_ context.Context, stiffness float64) (*solver.Problem, error) {
	root := math.Sqrt(stiffness)
	for _, s := range l.blocks {
		for row := range s.rows {
			l.factorise(s, row)
			for j, first := range s.first {
				own := s.l[j*len(s.first):]
				target := s.e[j] / root
				for k, factors := range s.inverse[j] {
					entry := 0.0
					if k == j {
						entry = root
					}
					for between := k; between < j; between++ {
						entry -= own[between] * s.inverse[between][k][row]
					}
					factors[row] = entry / own[j]
					target += factors[row] * l.multipliers[s.first[k]+row] * l.means[s.first[k]+row]
				}
				l.targets[first+row] = target
			}
		}
	}
	return &l.builder.Problem, nil
}

// assess gives the likelihood of the responses given the measured predictors, to first order.
func (l *orthogonal) assess(ctx context.Context, a *assessor) error {
	p, _ := l.surrogate(ctx, 1)
	a.Squares = l.total
	a.LogLikelihood = l.logMultipliers() - (l.count()*math.Log(2*math.Pi)+l.total)/2
	for _, s := range l.blocks {
		for j := range s.first {
			for _, factor := range s.inverse[j][j] {
				a.LogLikelihood += math.Log(factor)
			}
		}
	}
	err := a.examine(ctx, p, nil)
	a.leverFrom(l.first)
	return err
}

// describe leaves the means to be found at the measured predictors.
func (l *orthogonal) describe(r *Residuals, _ *Assessment) {
	r.Predictors = l.x
	for _, s := range l.blocks {
		for row := range s.rows {
			l.factorise(s, row)
			for j, first := range s.first {
				own := s.l[j*len(s.first):][:j+1]
				r.Sigmas[first+row] = math.Sqrt(dot(own, own)) / l.multipliers[first+row]
				r.Standardised[first+row] = s.e[j]
			}
		}
	}
}
