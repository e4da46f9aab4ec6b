package fit

import (
	"context"
	"math"
	"slices"

	"github.com/fitscript/fitscript/internal/estimate/noise"
	"github.com/fitscript/fitscript/internal/estimate/search"
	"github.com/fitscript/fitscript/internal/read/spec"
	"github.com/fitscript/fitscript/internal/resolve/model"
	"github.com/fitscript/fitscript/solver"
)

// relabel moves the fit to the equivalent solution nearest the start.
func (f *Fit) relabel(ctx context.Context) error { return f.approach(ctx, f.labelledStart()) }

// Approach moves a finished fit to the equivalent solution nearest a point.
func (f *Fit) Approach(ctx context.Context, point []float64) error {
	before := f.Estimate
	if err := f.approach(ctx, point); err != nil || f.Estimate == before ||
		f.Model.Job.Intervals.Method != spec.Sandwich {
		return err
	}
	return f.sandwich(ctx)
}

func (f *Fit) approach(ctx context.Context, point []float64) error {
	values := slices.Clone(f.Estimate.Values)
	if f.Succession != nil || !f.labeller().approach(values, point, f.Estimate.Errors) {
		return nil
	}
	return f.moveTo(ctx, values)
}

// settle moves the fit to the nearest of the solutions that only the data show to
// be equivalent. Where the job's start has led to one, it stays but for whole turns.
func (f *Fit) settle(ctx context.Context) error {
	if !f.found && !f.periodic {
		return nil
	}
	s, err := f.projecting()
	if err != nil {
		return err
	}
	e := search.Equivalents{
		Model:     f.Model,
		Structure: f.structure(),
		Solver:    s,
		Minimum:   f.Minimum,
		Values:    f.Estimate.Values,
	}
	if f.Model.Noise.Has(noise.NoResponse) {
		return nil
	}
	if f.criterion.hasPilot() {
		// What gives the same means fits as well under the pilot.
		e.Minimum, err = s.Minimise(ctx, e.Values, solver.Settings{Tolerance: math.Inf(1)})
		if err != nil {
			return err
		}
	}
	var others [][]float64
	if f.found {
		if err := f.preparePlain(); err != nil {
			return err
		}
		err = e.Mirror(ctx)
		if err == nil {
			err = e.Reflect(ctx)
		}
		if err == nil && f.plain != nil {
			err = e.Permute(ctx, f.plain)
		}
		if err == nil {
			others, err = e.Reorder(ctx)
		}
	}
	if err == nil {
		err = e.Unwind(ctx, f.found)
	}
	if err == nil && e.Moved {
		err = f.moveTo(ctx, e.Values)
	}
	for i := 0; i < len(others) && err == nil && f.determined; i++ {
		if f.changesAmplitudes(others[i]) {
			var rival Solution
			rival, err = f.criterion.descend(ctx, others[i])
			if isUndefined(err) {
				err = nil
			} else {
				f.Rivals = append(f.Rivals, rival)
			}
		}
	}
	return err
}

// changesAmplitudes reports whether a point has a linear parameter of a size that
// none has in the fit, so that it is more than a relabelling.
func (f *Fit) changesAmplitudes(point []float64) bool {
	const rounding = 1e-6 // relative, for a fit so exact that its errors leave no room
	e := f.Estimate
	sigma := math.Sqrt(f.variance(f.Solution))
	linear := slices.DeleteFunc(slices.Clone(f.Model.Parameters), func(p *model.Parameter) bool { return !p.IsLinear })
	for _, p := range linear {
		for level := range p.Count() {
			size := math.Abs(point[p.First+level])
			blur := sigma * e.Errors[p.First+level]
			if blur > 0 && !slices.ContainsFunc(linear, func(other *model.Parameter) bool {
				return other.Grouping == p.Grouping &&
					math.Abs(math.Abs(e.Values[other.First+level])-size) <= blur+rounding*size
			}) {
				return true
			}
		}
	}
	return false
}

// moveTo makes the fit the equivalent solution at values.
func (f *Fit) moveTo(ctx context.Context, values []float64) error {
	settings := f.settings
	if !f.Minimum.Status.Converged() {
		settings.Tolerance = math.Inf(1) // stay where the iteration ended
	}
	moved, err := f.criterion.minimise(ctx, values, settings)
	// Bounds that differ between two terms can make their exchange a worse fit.
	if isUndefined(err) || err == nil && !f.asGood(moved) {
		return nil
	}
	if err != nil {
		return err
	}
	f.Minimum.Values = moved.Values
	f.Minimum.RSS = moved.RSS
	f.Minimum.Iterations += moved.Iterations
	f.Minimum.Evaluations += moved.Evaluations
	return f.assess(ctx, &f.Solution)
}

func (f *Fit) asGood(other solver.Minimum) bool {
	const tie = 1e-9 // equivalent solutions differ by rounding alone
	highest := f.Minimum.RSS + tie*math.Abs(f.Minimum.RSS) + f.Minimum.Rounding + other.Rounding
	return other.RSS <= highest && other.Status.Converged()
}

// Aligned returns another solution's values, labelled as nearly like the fit's as
// the model's symmetries allow.
func (f *Fit) Aligned(other *solver.Estimate) []float64 {
	values := slices.Clone(other.Values)
	f.labeller().approach(values, f.Estimate.Values, f.Estimate.Errors)
	return values
}
