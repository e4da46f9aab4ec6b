package fit

import (
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/compile/panels"
	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/infer/pattern"
	"github.com/fitscript/fitscript/internal/numeric/kernel"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// detail says which unknowns a hat matrix describes. Each costs more than the one before.
type detail uint8

const (
	noUnknowns detail = iota
	// ownUnknowns are those that one segment alone determines.
	ownUnknowns
	allUnknowns
)

// guessedDirection is what a direction that is only roughly known counts for, where a wholly unknown one counts 1.
const guessedDirection = 0.5

// projection describes what a fit takes out of the noise in each segment.
type projection struct {
	fit      *Fit
	estimate *solver.Estimate
	jacobian *panels.Jacobian
	// users counts the segments that use each unknown, and is 0 for one that takes nothing out.
	users []int32
	// conditioned marks the unknowns of penalties and active constraints.
	conditioned []bool
}

func (f *Fit) newProjection() *projection {
	problem := f.objective().means()
	p := &projection{fit: f, estimate: f.Estimate}
	if f.Succession != nil {
		p.estimate = f.Succession.Refit
	}
	p.jacobian = problem.NewJacobian(p.estimate.Values)
	p.users = make([]int32, len(problem.Parameters))
	p.conditioned = make([]bool, len(problem.Parameters))
	for _, panel := range problem.Panels {
		for _, trace := range panel.Traces {
			for _, q := range trace.Parameters {
				p.users[q]++
			}
		}
	}
	for q, pilot := range f.Problem.Parameters {
		// The pilot holds the random effects, which are drawn anew for the tested residuals.
		if state := p.estimate.States[q]; state == solver.AtBound || state == solver.Inert || pilot.Min == pilot.Max {
			p.users[q] = 0
		}
	}
	for i, c := range problem.Conditions {
		if c.Kind == solver.Inequality && i < len(p.estimate.Active) && !p.estimate.Active[i] {
			continue
		}
		for _, q := range c.Parameters {
			p.conditioned[q] = true
		}
	}
	return p
}

func (p *projection) isOwn(q int32) bool { return p.users[q] == 1 && !p.conditioned[q] }

// count returns the numbers of a response's own and shared unknowns.
func (p *projection) count(r *model.Response) (own, shared float64) {
	seen := make([]bool, len(p.users))
	for _, s := range r.Segments {
		for _, q := range p.jacobian.Unknowns(s) {
			switch {
			case p.isOwn(q):
				own++
			case p.users[q] > 0 && !seen[q]:
				shared++
			}
			seen[q] = true
		}
	}
	return own, shared
}

// dof returns about how many degrees of freedom a segment keeps, each unknown being shared equally among its users.
func (p *projection) dof(s *model.Segment) float64 {
	dof := float64(s.Rows.Len())
	for _, q := range p.jacobian.Unknowns(s) {
		if p.users[q] > 0 {
			dof -= 1 / float64(p.users[q])
		}
	}
	return max(dof, 0)
}

// slots lists a segment's own unknowns and then, for allUnknowns, the others.
func (p *projection) slots(s *model.Segment, level detail) []int {
	var own, shared []int
	for slot, q := range p.jacobian.Unknowns(s) {
		switch {
		case p.isOwn(q):
			own = append(own, slot)
		case p.users[q] > 0 && level == allUnknowns:
			shared = append(shared, slot)
		}
	}
	return append(own, shared...)
}

// hats returns the hat of each of a response's segments, and how many unknown directions their guesses count for.
func (p *projection) hats(one *Fitted, level detail) (hats []*pattern.Hat, unknown float64) {
	hats = make([]*pattern.Hat, len(one.Segments))
	if level == noUnknowns {
		return hats, 0
	}
	var before []int
	for i, s := range one.Segments {
		slots := p.slots(s, level)
		switch {
		case slots == nil:
		case level == ownUnknowns && one.Sigmas == nil && slices.Equal(slots, before) &&
			p.jacobian.Alike(s, one.Segments[i-1], slots):
			hats[i] = hats[i-1]
		default:
			var guessed float64
			hats[i], guessed = p.hat(one, s, slots)
			unknown += guessedDirection * guessed
		}
		before = slots
	}
	return hats, unknown
}

// hat returns a segment's block of the hat matrix, and the number of directions in it that are guesses.
func (p *projection) hat(one *Fitted, s *model.Segment, slots []int) (hat *pattern.Hat, guessed float64) {
	columns := p.jacobian.Derivatives(s, slots)
	if one.Weighted() {
		weights := make([]float64, s.Rows.Len())
		for i := range weights {
			weights[i] = one.Multiplier(s.Rows.At(i), s.Line)
		}
		for _, column := range columns {
			kernel.Mul(column, column, weights)
		}
	}
	unknowns := make([]int, len(slots))
	for i, slot := range slots {
		unknowns[i] = int(p.jacobian.Unknowns(s)[slot])
	}
	basis, from, products := pattern.Orthonormalise(columns)
	hat = &pattern.Hat{Basis: basis, Images: slices.Clone(basis)}
	for hat.Own < len(basis) && p.isOwn(int32(unknowns[from[hat.Own]])) {
		hat.Own++
	}
	if one.Noise.Has(noise.MixesRows) {
		guessed = float64(hat.Own)
	}

	shared := basis[hat.Own:]
	covariance := p.covariance(unknowns, products[hat.Own:])
	for i, q := range shared {
		image := make([]float64, len(q))
		hat.Images[hat.Own+i] = image
		if covariance == nil {
			share := 1 / float64(p.users[unknowns[from[hat.Own+i]]])
			kernel.MulScalar(image, q, share)
			guessed += share
			continue
		}
		for j, other := range shared {
			kernel.Axpy(image, covariance[i*len(shared)+j], other)
		}
	}
	return hat, guessed
}

// covariance returns that of some linear functions of the unknowns, row after row, under noise of
// unit variance. It is nil if the estimate does not give it.
func (p *projection) covariance(unknowns []int, functions [][]float64) []float64 {
	// Each pair costs a triangular solution, which for more than this would outweigh the fit.
	const mostFunctions = 16
	f := p.fit
	count := len(functions)
	if count == 0 || count > mostFunctions || f.Noise != nil || f.Model.Job.Intervals.Method == spec.Sandwich {
		return nil
	}
	variance := func(function []float64) float64 {
		deviation := p.estimate.Propagate(unknowns, function)
		return deviation * deviation
	}
	covariance := make([]float64, count*count)
	sum := make([]float64, len(unknowns))
	for i, function := range functions {
		covariance[i*count+i] = variance(function)
		for j := range i {
			kernel.Add(sum, function, functions[j])
			covariance[i*count+j] = (variance(sum) - covariance[i*count+i] - covariance[j*count+j]) / 2
			covariance[j*count+i] = covariance[i*count+j]
		}
	}
	// No entry of a hat matrix exceeds 1, unless the estimate has lost its digits.
	const largest = 1.001
	if slices.ContainsFunc(covariance, func(v float64) bool { return !(math.Abs(v) <= largest) }) {
		return nil
	}
	return covariance
}

// Room returns the degrees of freedom of a response's residuals, and the most that any one line of its frame keeps.
func (f *Fit) Room(one *Fitted) (dof float64, inLine int) {
	p := f.newProjection()
	lines := make([]int, one.Frame.Lines)
	for _, s := range one.Segments {
		dof += p.dof(s)
		lines[s.Line] += s.Rows.Len()
		for _, q := range p.jacobian.Unknowns(s) {
			if p.isOwn(q) && p.estimate.States[q] == solver.Determined {
				lines[s.Line]--
			}
		}
	}
	// Redundant and constrained unknowns take out less than their number.
	all := 0.0
	for _, users := range p.users {
		all += float64(min(users, 1))
	}
	if rank := float64(f.objective().parameters()); rank < all {
		cells := float64(observed(one))
		dof = cells - (cells-dof)*rank/all
	}
	return dof, slices.Max(lines)
}

func observed(one *Fitted) int {
	from, to := one.Span()
	return to - from
}
